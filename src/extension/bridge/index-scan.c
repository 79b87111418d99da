/*
 * Scans. The worker gives a superset of the answer, and lower bounds of distances; the executor
 * rechecks both. After a crash an entry may be repeated, or name a tuple that is not there or is
 * another row's, and all that is passed over here. An index that is set aside gives every tuple.
 */
#include "index.h"

#include <math.h>

#include "access/relscan.h"
#include "access/table.h"
#include "access/tableam.h"
#include "common/hashfn.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/bufmgr.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

typedef struct GivenKey
{
	int64		key;
	char		status;
} GivenKey;

#define SH_PREFIX given
#define SH_ELEMENT_TYPE GivenKey
#define SH_KEY_TYPE int64
#define SH_KEY key
#define SH_HASH_KEY(table, key) murmurhash32((uint32) ((key) ^ ((key) >> 32)))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

#define ST_SORT sort_keys
#define ST_ELEMENT_TYPE int64
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* What starts afresh with each set of keys. */
typedef struct Progress
{
	int64	   *keys;
	/* Only in a nearest-first scan. NaN stands for NULL. */
	double	   *bounds;
	Size		count;
	Size		capacity;
	Size		next;
	/* The answers so far, and where the worker is to go on, if it has more. */
	uint32		answers;
	bool		has_more;
	double		resume_at;
	given_hash *given;
	double		last_bound;
	/* The scan's filter refuses whatever its conditions would, and they would refuse little. */
	bool		skips_recheck;
	/* Every key from `heap_key` on is to be given, since the index is set aside. */
	bool		reads_heap;
	int64		heap_key;
} Progress;

typedef struct TupleScan
{
	IndexScanDesc descriptor;
	/* Tells the worker's cursor for this scan from those of the connection's others. */
	uint32		number;
	MemoryContext context;
	Sender		sender;
	/* The table has at least so many blocks, and our lock keeps it from shrinking. */
	BlockNumber blocks;
	Progress	progress;

	/* Only for a partial index, from its first tuple on. */
	EState	   *executor;
	ExprState  *predicate;
	IndexFetchTableData *fetch;
} TupleScan;

IndexScanDesc
index_scan_begin(Relation index, int conditions, int orderings)
{
	IndexScanDesc descriptor = RelationGetIndexScan(index, conditions, orderings);
	TupleScan  *scan = palloc0(sizeof(TupleScan));

	scan->descriptor = descriptor;
	scan->context = AllocSetContextCreate(CurrentMemoryContext, "festival scan", ALLOCSET_DEFAULT_SIZES);
	sender_init(&scan->sender, index->rd_opcintype[0], CurrentMemoryContext);
	descriptor->xs_orderbyvals = palloc0(orderings * sizeof(Datum));
	descriptor->xs_orderbynulls = palloc0(orderings * sizeof(bool));
	descriptor->opaque = scan;
	return descriptor;
}

void
index_scan_restart(IndexScanDesc descriptor, ScanKey conditions, int condition_count pg_attribute_unused(),
				   ScanKey orderings, int ordering_count pg_attribute_unused())
{
	static uint32 scans;
	TupleScan  *scan = descriptor->opaque;

	if (conditions != NULL && descriptor->numberOfKeys > 0)
		memmove(descriptor->keyData, conditions, descriptor->numberOfKeys * sizeof(ScanKeyData));
	if (orderings != NULL && descriptor->numberOfOrderBys > 0)
		memmove(descriptor->orderByData, orderings, descriptor->numberOfOrderBys * sizeof(ScanKeyData));
	MemoryContextReset(scan->context);
	scan->progress = (Progress) {.has_more = true,.last_bound = -INFINITY};
	if (scan->number == 0)
		scan->number = ++scans;
	/* The operators are strict, so no row satisfies a condition on NULL. */
	for (int i = 0; i < descriptor->numberOfKeys; i++)
		if (descriptor->keyData[i].sk_flags & SK_ISNULL)
			scan->progress.has_more = false;
}

static void
put_operand(StringInfo out, TupleScan *scan, ScanKey key)
{
	put_integer(out, key->sk_strategy);
	put_shape(out, &scan->sender, key->sk_argument, (key->sk_flags & SK_ISNULL) != 0);
}

static void
put_arguments(void *state, StringInfo out)
{
	TupleScan  *scan = state;
	IndexScanDesc descriptor = scan->descriptor;

	if (descriptor->numberOfOrderBys > 0)
	{
		put_integer(out, scan->number);
		put_integer(out, scan->progress.answers);
		put_number(out, scan->progress.resume_at);
		put_operand(out, scan, &descriptor->orderByData[0]);
	}
	for (int i = 0; i < descriptor->numberOfKeys; i++)
		put_operand(out, scan, &descriptor->keyData[i]);
}

static void *
grown(void *items, Size bytes)
{
	return items == NULL ? MemoryContextAllocHuge(CurrentMemoryContext, bytes) : repalloc_huge(items, bytes);
}

static void
take_keys(Progress *progress, Reader *payload, bool with_bounds)
{
	Size		count = (payload->end - payload->at) / (with_bounds ? 16 : 8);

	if (progress->count + count > progress->capacity)
	{
		progress->capacity = Max(progress->count + count, 2 * progress->capacity);
		progress->keys = grown(progress->keys, progress->capacity * sizeof(int64));
		if (with_bounds)
			progress->bounds = grown(progress->bounds, progress->capacity * sizeof(double));
	}
	if (count > 0)
		memcpy(progress->keys + progress->count, take(payload, count * 8), count * 8);
	if (count > 0 && with_bounds)
		memcpy(progress->bounds + progress->count, take(payload, count * 8), count * 8);
	progress->count += count;
}

/* Answers like a query with one row: the ordering operator's distance between two texts. */
static void
measure(TupleScan *scan, Link *link, Reader *payload)
{
	ScanKey		ordering = &scan->descriptor->orderByData[0];
	Datum		ends[2];
	Oid			input;
	Oid			parameter;
	double		distance;

	getTypeInputInfo(scan->sender.type, &input, &parameter);
	for (int i = 0; i < 2; i++)
		ends[i] = OidInputFunctionCall(input, take_text(payload), parameter, -1);
	distance = DatumGetFloat8(FunctionCall2(&ordering->sk_func, ends[0], ends[1]));
	frame_begin(link, FRAME_BATCH);
	put_number(&link->out, distance);
	frame_end(link);
	frame_put_end(link, 1, 0, 0);
	link_flush(link);
}

static bool
has_only_implied_conditions(IndexScanDesc descriptor)
{
	for (int i = 0; i < descriptor->numberOfKeys; i++)
		if (descriptor->keyData[i].sk_collation != IMPLIED_CONDITION)
			return false;
	return true;
}

static void
on_frame(void *state, Call *call, FrameKind kind, Reader *payload)
{
	TupleScan  *scan = state;
	bool		is_ordered = scan->descriptor->numberOfOrderBys > 0;

	if (kind == FRAME_TUPLES)
		take_keys(&scan->progress, payload, is_ordered);
	else if (kind == FRAME_TIGHT && !is_ordered)
		scan->progress.skips_recheck = has_only_implied_conditions(scan->descriptor);
	else if (kind == FRAME_RESUME_AT && is_ordered)
	{
		scan->progress.has_more = true;
		scan->progress.resume_at = take_f64(payload);
	}
	else if (kind == FRAME_MEASURE && is_ordered)
		measure(scan, call->link, payload);
	else
		malformed_frame();
}

static void
ask_worker(TupleScan *scan)
{
	IndexScanDesc descriptor = scan->descriptor;
	Progress   *progress = &scan->progress;
	MemoryContext previous = MemoryContextSwitchTo(scan->context);
	IndexCall	call;

	call.call.was_sent_ahead = false;
	call.index = descriptor->indexRelation;
	call.put_arguments = put_arguments;
	call.on_frame = on_frame;
	call.state = scan;
	if (progress->answers == 0)
		pgstat_count_index_scan(descriptor->indexRelation);
	index_send_insertions();
	progress->count = progress->next = 0;
	progress->has_more = false;
	if (!index_call(&call, descriptor->numberOfOrderBys > 0 ? "am nearest" : "am search"))
	{
		progress->count = 0;
		progress->has_more = progress->skips_recheck = false;
		progress->reads_heap = true;
	}
	progress->answers++;
	MemoryContextSwitchTo(previous);
}

static bool
table_has_block(TupleScan *scan, int64 block)
{
	if (block >= scan->blocks)
	{
		Relation	table = table_open(scan->descriptor->indexRelation->rd_index->indrelid, NoLock);

		scan->blocks = RelationGetNumberOfBlocks(table);
		table_close(table, NoLock);
	}
	return block < scan->blocks;
}

static bool
table_may_have(TupleScan *scan, int64 key)
{
	int64		offset = key % KEYS_PER_BLOCK;

	return offset >= FirstOffsetNumber && offset <= MaxHeapTuplesPerPage &&
		table_has_block(scan, key / KEYS_PER_BLOCK);
}

static bool
next_key(TupleScan *scan, int64 *key)
{
	Progress   *progress = &scan->progress;
	bool		is_ordered = scan->descriptor->numberOfOrderBys > 0;

	while (progress->next == progress->count && progress->has_more)
	{
		ask_worker(scan);
		/* This brings repeats together, and reads each page of the table once. */
		if (!is_ordered)
			sort_keys(progress->keys, progress->count);
	}
	if (progress->reads_heap)
	{
		if (++progress->heap_key % KEYS_PER_BLOCK > MaxHeapTuplesPerPage)
			progress->heap_key += KEYS_PER_BLOCK - MaxHeapTuplesPerPage;
		*key = progress->heap_key;
		return table_has_block(scan, *key / KEYS_PER_BLOCK);
	}
	if (progress->next == progress->count)
		return false;
	if (is_ordered)
		progress->last_bound = progress->bounds[progress->next];
	*key = progress->keys[progress->next++];
	return true;
}

/*
 * Whether the tuple has been given already. In a nearest-first scan it is safe to keep a tuple's
 * first entry, whose bound is the lowest.
 */
static bool
is_repeat(TupleScan *scan, int64 key)
{
	Progress   *progress = &scan->progress;
	bool		was_given;

	if (scan->descriptor->numberOfOrderBys == 0)
		return progress->next > 1 && progress->keys[progress->next - 2] == key;
	if (progress->given == NULL)
		progress->given = given_create(scan->context, 32, NULL);
	given_insert(progress->given, key, &was_given);
	return was_given;
}

/* The executor takes it on trust that a tuple from a partial index satisfies its predicate. */
static bool
satisfies_predicate(TupleScan *scan, ItemPointerData tuple)
{
	IndexScanDesc descriptor = scan->descriptor;
	ExprContext *context;
	bool		has_more_versions = false;
	bool		satisfies;

	if (scan->executor == NULL)
	{
		MemoryContext previous = MemoryContextSwitchTo(scan->context->parent);
		List	   *predicate = RelationGetIndexPredicate(descriptor->indexRelation);

		scan->executor = CreateExecutorState();
		if (predicate != NIL)
		{
			scan->predicate = ExecPrepareQual(predicate, scan->executor);
			scan->fetch = table_index_fetch_begin(descriptor->heapRelation);
			GetPerTupleExprContext(scan->executor)->ecxt_scantuple =
				table_slot_create(descriptor->heapRelation, NULL);
		}
		MemoryContextSwitchTo(previous);
	}
	if (scan->predicate == NULL)
		return true;
	context = GetPerTupleExprContext(scan->executor);
	satisfies = table_index_fetch_tuple(scan->fetch, &tuple, descriptor->xs_snapshot,
										context->ecxt_scantuple, &has_more_versions, NULL) &&
		ExecQual(scan->predicate, context);
	ResetExprContext(context);
	return satisfies;
}

bool
index_scan_next(IndexScanDesc descriptor, ScanDirection direction pg_attribute_unused())
{
	TupleScan  *scan = descriptor->opaque;
	int64		key;

	if (descriptor->xs_want_itup)
		elog(ERROR, "a festival index cannot be scanned without its table");
	while (next_key(scan, &key))
	{
		CHECK_FOR_INTERRUPTS();
		if (!table_may_have(scan, key) || is_repeat(scan, key))
			continue;
		tuple_of_key(key, &descriptor->xs_heaptid);
		if (!satisfies_predicate(scan, descriptor->xs_heaptid))
			continue;
		descriptor->xs_recheck = !scan->progress.skips_recheck;
		descriptor->xs_recheckorderby = true;
		for (int i = 0; i < descriptor->numberOfOrderBys; i++)
		{
			descriptor->xs_orderbyvals[i] = Float8GetDatum(i == 0 ? scan->progress.last_bound : -INFINITY);
			descriptor->xs_orderbynulls[i] = i == 0 && isnan(scan->progress.last_bound);
		}
		return true;
	}
	return false;
}

/* A bitmap scan rechecks the predicate of a partial index too. */
int64
index_scan_bitmap(IndexScanDesc descriptor, TIDBitmap *bitmap)
{
	TupleScan  *scan = descriptor->opaque;
	Progress   *progress = &scan->progress;

	if (progress->has_more)
		ask_worker(scan);
	for (BlockNumber block = 0; progress->reads_heap && table_has_block(scan, block); block++)
		tbm_add_page(bitmap, block);
	for (Size i = 0; i < progress->count; i++)
	{
		ItemPointerData tuple;

		CHECK_FOR_INTERRUPTS();
		if (!table_may_have(scan, progress->keys[i]))
			continue;
		tuple_of_key(progress->keys[i], &tuple);
		tbm_add_tuples(bitmap, &tuple, 1, true);
	}
	return progress->count;
}

void
index_scan_end(IndexScanDesc descriptor)
{
	TupleScan  *scan = descriptor->opaque;

	if (scan->predicate != NULL)
	{
		ExecDropSingleTupleTableSlot(GetPerTupleExprContext(scan->executor)->ecxt_scantuple);
		table_index_fetch_end(scan->fetch);
	}
	if (scan->executor != NULL)
		FreeExecutorState(scan->executor);
	MemoryContextDelete(scan->context);
	pfree(descriptor->xs_orderbyvals);
	pfree(descriptor->xs_orderbynulls);
	pfree(scan);
}

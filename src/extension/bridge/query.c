/*
 * Runs a worker's SQL in this backend, so that it sees the caller's uncommitted
 * rows and temporary tables and has the caller's rights. Rows go out in batches
 * as the executor finds them, and the worker handles one while the next is read.
 */
#include "bridge.h"

#include "access/xact.h"
#include "common/hashfn.h"
#include "executor/spi.h"
#include "tcop/pquery.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/plancache.h"
#include "utils/snapmgr.h"

#define BATCH_BYTES (32 * 1024)
/* Candidates are few, and smaller batches let their tests overlap their fetching. */
#define KEPT_BATCH_BYTES (4 * 1024)
#define MAX_PARAMETERS 32
#define PLANS_KEPT 128

typedef struct CachedQuery
{
	uint32		hash;
	char	   *sql;
	int			options;
	int			parameter_count;
	Oid			types[MAX_PARAMETERS];
	SPIPlanPtr	plan;
} CachedQuery;

typedef struct Batcher
{
	DestReceiver receiver;
	Call	   *call;
	uint8		flags;
	Sender	   *senders;
	MemoryContext scratch;
	bool		batch_is_open;
	uint64		rows;
	double		wall_began;
	double		cpu_began;
	/* Time spent handing batches over, which is not the query's. */
	double		wall_waited;
} Batcher;

static List *plans;

/* Only between calls, when no plan is running. */
void
query_trim_plans(void)
{
	while (list_length(plans) > PLANS_KEPT)
	{
		CachedQuery *oldest = linitial(plans);

		plans = list_delete_first(plans);
		SPI_freeplan(oldest->plan);
		pfree(oldest->sql);
		pfree(oldest);
	}
}

static SPIPlanPtr
plan_for(CachedQuery *wanted)
{
	MemoryContext previous;
	ListCell   *cell;

	wanted->hash = hash_bytes((unsigned char *) wanted->sql, strlen(wanted->sql));
	foreach(cell, plans)
	{
		CachedQuery *known = lfirst(cell);

		if (known->hash == wanted->hash && known->options == wanted->options &&
			memcmp(known->types, wanted->types, sizeof(known->types)) == 0 &&
			strcmp(known->sql, wanted->sql) == 0)
			return known->plan;
	}

	wanted->plan = SPI_prepare_cursor(wanted->sql, wanted->parameter_count, wanted->types,
									  wanted->options);
	if (wanted->plan == NULL || SPI_keepplan(wanted->plan) != 0)
		elog(ERROR, "could not prepare a query: %s", SPI_result_code_string(SPI_result));
	previous = MemoryContextSwitchTo(TopMemoryContext);
	wanted->sql = pstrdup(wanted->sql);
	plans = lappend(plans, memcpy(palloc(sizeof(CachedQuery)), wanted, sizeof(CachedQuery)));
	MemoryContextSwitchTo(previous);
	return wanted->plan;
}

/* Holds on to a row's last column, so that the worker can return it without a copy crossing. */
static void
keep(Call *call, Datum value, bool is_null)
{
	MemoryContext previous = MemoryContextSwitchTo(call->kept_context);

	if (call->kept_count == call->kept_capacity)
	{
		call->kept_capacity = Max(256, 2 * call->kept_capacity);
		call->kept = call->kept_count == 0
			? palloc(call->kept_capacity * sizeof(Datum))
			: repalloc(call->kept, call->kept_capacity * sizeof(Datum));
	}
	call->kept[call->kept_count++] = is_null ? (Datum) 0 : datumCopy(value, false, -1);
	MemoryContextSwitchTo(previous);
}

void
query_forget_kept(Call *call)
{
	if (call->kept_context != NULL)
		MemoryContextReset(call->kept_context);
	call->kept_count = call->kept_capacity = 0;
}

static void
begin_rows(DestReceiver *receiver, int operation pg_attribute_unused(), TupleDesc columns)
{
	Batcher    *batcher = (Batcher *) receiver;
	Call	   *call = batcher->call;
	int			last = columns->natts - 1;

	batcher->senders = MemoryContextAlloc(batcher->scratch->parent, columns->natts * sizeof(Sender));
	for (int i = 0; i <= last; i++)
		sender_init(&batcher->senders[i], TupleDescAttr(columns, i)->atttypid,
					batcher->scratch->parent);

	if (batcher->flags & QUERY_TO_RESULT)
	{
		if (call->store == NULL || columns->natts != call->columns->natts)
			malformed_frame();
		for (int i = 0; i <= last; i++)
			if (batcher->senders[i].type != TupleDescAttr(call->columns, i)->atttypid)
				malformed_frame();
	}
	if (batcher->flags & QUERY_KEEP)
	{
		if (last < 0 || TupleDescAttr(columns, last)->attlen != -1 ||
			(call->kept_count > 0 && call->kept_type != batcher->senders[last].type))
			malformed_frame();
		call->kept_type = batcher->senders[last].type;
		if (call->kept_context == NULL)
			call->kept_context = AllocSetContextCreate(call->context, "festival kept values",
													   ALLOCSET_DEFAULT_SIZES);
	}
}

/* Ends the open batch and sends it. Returns the time that took. */
double
batch_hand_over(Call *call)
{
	Link	   *link = call->link;
	double		began = wall_clock();
	FrameKind	kind;
	Reader		payload;

	frame_end(link);
	link_flush(link);
	while (link_read_aside(link, &kind, &payload))
		handle_aside(call, kind, &payload);
	return wall_clock() - began;
}

static bool
receive_row(TupleTableSlot *slot, DestReceiver *receiver)
{
	Batcher    *batcher = (Batcher *) receiver;
	Call	   *call = batcher->call;
	Link	   *link = call->link;
	int			count = slot->tts_tupleDescriptor->natts;
	MemoryContext previous;

	batcher->rows++;
	slot_getallattrs(slot);
	if (batcher->flags & QUERY_TO_RESULT)
	{
		tuplestore_putvalues(call->store, call->columns, slot->tts_values, slot->tts_isnull);
		return true;
	}
	if (batcher->flags & QUERY_KEEP)
		keep(call, slot->tts_values[count - 1], slot->tts_isnull[count - 1]);

	previous = MemoryContextSwitchTo(batcher->scratch);
	if (!batcher->batch_is_open)
		frame_begin(link, FRAME_BATCH);
	batcher->batch_is_open = true;
	for (int i = 0; i < count; i++)
		put_datum(&link->out, &batcher->senders[i], slot->tts_values[i], slot->tts_isnull[i]);
	if (link->out.len >= (batcher->flags & QUERY_KEEP ? KEPT_BATCH_BYTES : BATCH_BYTES))
	{
		batcher->wall_waited += batch_hand_over(call);
		batcher->batch_is_open = false;
	}
	MemoryContextSwitchTo(previous);
	MemoryContextReset(batcher->scratch);
	return true;
}

static void
do_nothing(DestReceiver *receiver pg_attribute_unused())
{
}

/* Returns the memory context for the query's own allocations, which end_query deletes. */
static MemoryContext
begin_query(Batcher *batcher, Call *call)
{
	MemoryContext context;

	period_add_bridge_time(call);
	*batcher = (Batcher) {
		.receiver = {receive_row, begin_rows, do_nothing, do_nothing, DestNone},
		.call = call,
		.wall_began = call->clock_mark,
		.cpu_began = cpu_clock(),
	};
	if (!call->in_spi && SPI_connect() != SPI_OK_CONNECT)
		elog(ERROR, "could not connect to SPI");
	call->in_spi = true;
	context = AllocSetContextCreate(call->context, "festival query", ALLOCSET_DEFAULT_SIZES);
	batcher->scratch = AllocSetContextCreate(context, "festival row", ALLOCSET_DEFAULT_SIZES);
	return context;
}

static void
end_query(Batcher *batcher)
{
	Call	   *call = batcher->call;
	Link	   *link = call->link;
	double		wall = wall_clock() - batcher->wall_began - batcher->wall_waited;
	double		cpu = cpu_clock() - batcher->cpu_began;

	if (batcher->batch_is_open)
		frame_end(link);
	frame_put_end(link, batcher->rows, wall, Min(wall, cpu));
	call->clock_mark += wall;
	link_flush(link);

	MemoryContextSwitchTo(call->context);
	MemoryContextDelete(batcher->scratch->parent);
}

static void
close_cursor(Call *call)
{
	if (call->cursor != NULL)
		SPI_cursor_close(call->cursor);
	call->cursor = NULL;
}

/*
 * Locks come first, as for any statement: to an older snapshot, a table that was
 * rewritten while we waited for it would look empty.
 */
static Snapshot
call_snapshot(Call *call, SPIPlanPtr plan)
{
	ListCell   *cell;

	if (call->snapshot != NULL)
		return call->snapshot;
	foreach(cell, SPI_plan_get_plan_sources(plan))
		CachedPlanGetTargetList(lfirst(cell), NULL);
	/* Shows the caller's own rows, even those of the command that is calling us. */
	CommandCounterIncrement();
	call->snapshot = RegisterSnapshot(GetTransactionSnapshot());
	return call->snapshot;
}

void
query_run(Call *call, Reader *payload)
{
	Batcher		batcher;
	CachedQuery query = {0};
	SPIExecuteOptions options = {.dest = &batcher.receiver};
	SPIPlanPtr	plan;

	MemoryContextSwitchTo(begin_query(&batcher, call));
	batcher.flags = take_u8(payload);
	query.options = CURSOR_OPT_NO_SCROLL |
		(batcher.flags & QUERY_GENERIC_PLAN ? CURSOR_OPT_GENERIC_PLAN : 0);
	query.sql = take_text(payload);
	query.parameter_count = take_u8(payload);
	if (query.sql == NULL || query.parameter_count > MAX_PARAMETERS)
		malformed_frame();

	options.params = makeParamList(query.parameter_count);
	for (int i = 0; i < query.parameter_count; i++)
	{
		ParamExternData *parameter = &options.params->params[i];

		parameter->value = take_datum(payload, call, &query.types[i], &parameter->isnull);
		parameter->ptype = query.types[i];
		parameter->pflags = PARAM_FLAG_CONST;
	}

	plan = plan_for(&query);
	/* SPI gives a query a snapshot of its own, unless it is told that the query only reads. */
	options.read_only = (batcher.flags & QUERY_IN_SNAPSHOT) != 0;
	if (options.read_only)
		PushCopiedSnapshot(call_snapshot(call, plan));
	if (batcher.flags & QUERY_CURSOR)
	{
		close_cursor(call);
		call->cursor = SPI_cursor_open_with_paramlist(NULL, plan, options.params, options.read_only);
	}
	else if (SPI_execute_plan_extended(plan, &options) < 0)
		elog(ERROR, "could not run a query of the festival worker");
	if (options.read_only)
		PopActiveSnapshot();
	end_query(&batcher);
}

void
query_fetch(Call *call, Reader *payload)
{
	Batcher		batcher;

	if (call->cursor == NULL)
		malformed_frame();
	MemoryContextSwitchTo(begin_query(&batcher, call));
	PortalRunFetch(call->cursor, FETCH_FORWARD, take_u32(payload), &batcher.receiver);
	end_query(&batcher);
}

void
query_finish(Call *call)
{
	close_cursor(call);
	UnregisterSnapshot(call->snapshot);
	if (call->kept_context != NULL)
		MemoryContextDelete(call->kept_context);
	if (call->in_spi)
		SPI_finish();
	MemoryContextSwitchTo(call->context);
}

/*
 * Insertions are sent in batches, and the worker takes one in while the next is gathered. All are
 * waited for at the end of their statement, and in any case before whatever could miss them: a
 * scan, an FT_* call, DDL, a parallel query, a commit or a PREPARE.
 */
#include "index.h"

#include "access/relation.h"
#include "access/xact.h"
#include "executor/executor.h"
#include "storage/predicate.h"
#include "tcop/utility.h"
#include "utils/memutils.h"

#define BATCH_BYTES (32 * 1024)
#define MAX_BATCHES 64

/* Rows of one index, inserted by one subtransaction. */
typedef struct Batch
{
	Oid			index;
	SubTransactionId subtransaction;
	/* It may be on its way, and takes no more rows. */
	bool		is_closed;
	StringInfoData rows;
} Batch;

/* Oldest first. They live in TopTransactionContext. */
static List *batches;
/* The call for the oldest batch, which may have been sent ahead. */
static IndexCall oldest;
static bool is_sending;
/* Set after our pre-commit callback. Rows that another callback inserts must then go at once. */
static bool is_committing;

static ExecutorStart_hook_type next_executor_start;
static ExecutorFinish_hook_type next_executor_finish;
static ProcessUtility_hook_type next_utility;

static void
put_rows(void *batch, StringInfo out)
{
	put_bytes(out, ((Batch *) batch)->rows.data, ((Batch *) batch)->rows.len);
}

static void
free_batch(Batch *batch)
{
	if (oldest.state == batch)
		call_give_up(&oldest.call);
	pfree(batch->rows.data);
	pfree(batch);
}

/* Starts the call for the oldest batch or, if it `waits`, sees it through. */
static void
send_oldest(bool waits)
{
	Batch	   *batch = linitial(batches);

	oldest.put_arguments = put_rows;
	oldest.state = batch;
	batch->is_closed = true;
	if ((oldest.index = try_relation_open(batch->index, RowExclusiveLock)) != NULL)
	{
		index_build_if_unbuilt(oldest.index);
		if (waits)
		{
			index_call(&oldest, "am insert");
			/* A SERIALIZABLE reader may have scanned the index since PostgreSQL looked, and missed these rows. */
			CheckForSerializableConflictIn(oldest.index, NULL, InvalidBlockNumber);
		}
		else
			index_call_ahead(&oldest, "am insert");
		relation_close(oldest.index, RowExclusiveLock);
	}
	if (!waits)
		return;
	free_batch(batch);
	batches = list_delete_first(batches);
}

/*
 * Sends the batches up to `last`, for which it does not wait; or else all. One that fails is kept:
 * it may be an outer transaction's, and a second entry does no harm.
 */
static void
send_batches(Batch *last)
{
	if (batches == NIL || is_sending)
		return;
	is_sending = true;
	PG_TRY();
	{
		while (batches != NIL && linitial(batches) != last)
			send_oldest(true);
		if (batches != NIL)
			send_oldest(false);
	}
	PG_CATCH();
	{
		is_sending = false;
		call_give_up(&oldest.call);
		PG_RE_THROW();
	}
	PG_END_TRY();
	is_sending = false;
}

void
index_send_insertions(void)
{
	send_batches(NULL);
}

static Batch *
batch_for(Oid index)
{
	SubTransactionId subtransaction = GetCurrentSubTransactionId();
	MemoryContext previous;
	Batch	   *batch;

	for (int i = list_length(batches) - 1; i >= 0; i--)
	{
		batch = list_nth(batches, i);
		if (batch->index == index && batch->subtransaction == subtransaction && !batch->is_closed)
			return batch;
	}
	if (list_length(batches) >= MAX_BATCHES)
		index_send_insertions();
	previous = MemoryContextSwitchTo(TopTransactionContext);
	batch = palloc0(sizeof(Batch));
	batch->index = index;
	batch->subtransaction = subtransaction;
	initStringInfo(&batch->rows);
	batches = lappend(batches, batch);
	MemoryContextSwitchTo(previous);
	return batch;
}

bool
index_insert_row(Relation index, Datum *values, bool *nulls, ItemPointer tuple,
				 Relation table pg_attribute_unused(), IndexUniqueCheck uniqueness pg_attribute_unused(),
				 bool is_unchanged pg_attribute_unused(), IndexInfo *info)
{
	Batch	   *batch = batch_for(RelationGetRelid(index));

	if (info->ii_AmCache == NULL)
	{
		Sender	   *sender = MemoryContextAlloc(info->ii_Context, sizeof(Sender));

		sender_init(sender, index->rd_opcintype[0], info->ii_Context);
		info->ii_AmCache = sender;
	}
	/* An error halfway through the row aborts the subtransaction, and so drops the batch. */
	put_index_row(&batch->rows, info->ii_AmCache, tuple, values[0], nulls[0]);
	if (batch->rows.len >= BATCH_BYTES || is_committing)
		send_batches(is_committing ? NULL : batch);
	return false;
}

static void
on_transaction(XactEvent event, void *state pg_attribute_unused())
{
	is_committing = event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE;
	if (is_committing)
		index_send_insertions();
	else
	{
		call_give_up(&oldest.call);
		batches = NIL;
	}
}

/* Drops an aborted subtransaction's batches. Ids ascend, so greater ones are its children's. */
static void
on_subtransaction(SubXactEvent event, SubTransactionId own, SubTransactionId parent pg_attribute_unused(),
				  void *state pg_attribute_unused())
{
	while (event == SUBXACT_EVENT_ABORT_SUB && batches != NIL &&
		   ((Batch *) llast(batches))->subtransaction >= own)
	{
		free_batch(llast(batches));
		batches = list_delete_last(batches);
	}
}

static void
executor_start(QueryDesc *query, int flags)
{
	if (query->plannedstmt->parallelModeNeeded)
		index_send_insertions();
	(next_executor_start != NULL ? next_executor_start : standard_ExecutorStart) (query, flags);
}

/*
 * Sends at the end of a statement, but not of a plain SELECT: one in a function or a foreign key's
 * check would cut short the batches of the statement around it.
 */
static void
executor_finish(QueryDesc *query)
{
	(next_executor_finish != NULL ? next_executor_finish : standard_ExecutorFinish) (query);
	if (query->operation != CMD_SELECT || query->plannedstmt->hasModifyingCTE)
		index_send_insertions();
}

static void
run_utility(PlannedStmt *statement, const char *text, bool is_shared, ProcessUtilityContext context,
			ParamListInfo parameters, QueryEnvironment *environment, DestReceiver *receiver,
			QueryCompletion *completion)
{
	bool		may_send = !IsA(statement->utilityStmt, TransactionStmt);

	if (may_send)
		index_send_insertions();
	(next_utility != NULL ? next_utility : standard_ProcessUtility)
		(statement, text, is_shared, context, parameters, environment, receiver, completion);
	if (may_send)
		index_send_insertions();
}

void
index_insertions_init(void)
{
	RegisterXactCallback(on_transaction, NULL);
	RegisterSubXactCallback(on_subtransaction, NULL);
	next_executor_start = ExecutorStart_hook;
	ExecutorStart_hook = executor_start;
	next_executor_finish = ExecutorFinish_hook;
	ExecutorFinish_hook = executor_finish;
	next_utility = ProcessUtility_hook;
	ProcessUtility_hook = run_utility;
}

/* What a worker may send at any moment of a call: rows, notices, counts and errors. */
#include "bridge.h"

#include "access/htup_details.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#define MAX_COLUMNS 32

void
result_begin(Call *call, TupleDesc columns, bool is_composite)
{
	ReturnSetInfo *set = (ReturnSetInfo *) call->fcinfo->resultinfo;
	MemoryContext previous;

	if (columns->natts > MAX_COLUMNS)
		elog(ERROR, "the result has too many columns");
	call->columns = columns;
	call->is_composite = is_composite;
	call->value_is_null = true;
	if (!call->fcinfo->flinfo->fn_retset)
		return;

	if (set == NULL || !IsA(set, ReturnSetInfo) || !(set->allowedModes & SFRM_Materialize))
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("set-valued function called in context that cannot accept a set")));
	previous = MemoryContextSwitchTo(set->econtext->ecxt_per_query_memory);
	call->store = tuplestore_begin_heap((set->allowedModes & SFRM_Materialize_Random) != 0,
										false, work_mem);
	set->returnMode = SFRM_Materialize;
	set->setResult = call->store;
	set->setDesc = CreateTupleDescCopy(columns);
	MemoryContextSwitchTo(previous);
}

static void
result_add_rows(Call *call, Reader *payload)
{
	Datum		values[MAX_COLUMNS];
	bool		nulls[MAX_COLUMNS];
	MemoryContext scratch = NULL;
	MemoryContext previous;

	if (call->columns == NULL)
		malformed_frame();
	if (call->store != NULL)
		scratch = AllocSetContextCreate(call->context, "festival rows", ALLOCSET_DEFAULT_SIZES);
	previous = MemoryContextSwitchTo(scratch != NULL ? scratch : call->context);

	while (payload->at < payload->end)
	{
		for (int i = 0; i < call->columns->natts; i++)
		{
			Oid			type = TupleDescAttr(call->columns, i)->atttypid;

			values[i] = take_datum(payload, call, &type, &nulls[i]);
		}
		if (call->store != NULL)
			tuplestore_putvalues(call->store, call->columns, values, nulls);
		else if (call->is_composite)
		{
			call->value = HeapTupleGetDatum(heap_form_tuple(call->columns, values, nulls));
			call->value_is_null = false;
		}
		else
		{
			call->value = values[0];
			call->value_is_null = nulls[0];
		}
	}

	MemoryContextSwitchTo(previous);
	if (scratch != NULL)
		MemoryContextDelete(scratch);
}

void
report_from_worker(int level, Reader *payload)
{
	const char *state = take(payload, 5);
	char	   *message = take_text(payload);
	char	   *detail = take_text(payload);
	char	   *hint = take_text(payload);

	if (message == NULL)
		malformed_frame();
	ereport(level,
			(errcode(MAKE_SQLSTATE(state[0], state[1], state[2], state[3], state[4])),
			 errmsg_internal("%s", message),
			 detail != NULL ? errdetail_internal("%s", detail) : 0,
			 hint != NULL ? errhint("%s", hint) : 0,
			 level < ERROR ? errhidestmt(true) : 0));
}

void
handle_aside(Call *call, FrameKind kind, Reader *payload)
{
	switch (kind)
	{
		case FRAME_ROWS:
			result_add_rows(call, payload);
			break;
		case FRAME_NOTICE:
			report_from_worker(take_u8(payload) ? WARNING : NOTICE, payload);
			break;
		case FRAME_TALLY:
			period_add_tally(payload);
			break;
		case FRAME_IO_ORDER:
			period_add_io_order(payload);
			break;
		case FRAME_TRACE:
			trace_add(payload);
			break;
		case FRAME_ERROR:
			report_from_worker(ERROR, payload);
			break;
		default:
			malformed_frame();
	}
}

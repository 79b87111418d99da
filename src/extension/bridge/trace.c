/*
 * The requests to storage that an experiment's step makes. Unlike the I/O order they are no part
 * of the statistics period, so the step's own SQL cannot end or restart their recording.
 */
#include "bridge.h"

#include "utils/memutils.h"

/* src/engine/core/trace.ts has the layout. */
#define REQUEST_BYTES ((int) (4 * sizeof(double)))
#define MOST_REQUESTS 20000000

static bool is_on;
static StringInfoData kept;
static int	room;
static int64 bytes_seen;

bool
trace_is_on(void)
{
	return is_on;
}

void
trace_add(Reader *payload)
{
	int			length = payload->end - payload->at;

	if (!is_on)
		return;
	bytes_seen += length;
	appendBinaryStringInfo(&kept, payload->at, Min(length, room - kept.len));
}

static void
forget(void)
{
	if (kept.data != NULL)
		pfree(kept.data);
	memset(&kept, 0, sizeof(kept));
	is_on = false;
	bytes_seen = 0;
}

PG_FUNCTION_INFO_V1(festival_begin_trace);
PG_FUNCTION_INFO_V1(festival_read_trace);
PG_FUNCTION_INFO_V1(festival_end_trace);

Datum
festival_begin_trace(PG_FUNCTION_ARGS)
{
	int32		most = PG_GETARG_INT32(0);
	MemoryContext previous;

	if (most < 0 || most > MOST_REQUESTS)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("a trace keeps from 0 to %d requests", MOST_REQUESTS)));
	forget();
	previous = MemoryContextSwitchTo(TopMemoryContext);
	initStringInfo(&kept);
	MemoryContextSwitchTo(previous);
	room = most * REQUEST_BYTES;
	is_on = true;
	PG_RETURN_VOID();
}

Datum
festival_read_trace(PG_FUNCTION_ARGS)
{
	int64		from = Min((int64) Max(0, PG_GETARG_INT32(0)) * REQUEST_BYTES, kept.len);
	int64		length = Min((int64) Max(0, PG_GETARG_INT32(1)) * REQUEST_BYTES, kept.len - from);
	bytea	   *piece = palloc(VARHDRSZ + length);

	SET_VARSIZE(piece, VARHDRSZ + length);
	if (length > 0)
		memcpy(VARDATA(piece), kept.data + from, length);
	PG_RETURN_BYTEA_P(piece);
}

Datum
festival_end_trace(FunctionCallInfo fcinfo pg_attribute_unused())
{
	int64		requests = bytes_seen / REQUEST_BYTES;

	forget();
	PG_RETURN_INT64(requests);
}

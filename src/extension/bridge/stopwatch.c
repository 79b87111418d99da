/* Times each operation of an experiment's step. PL/pgSQL's own means would cost several times more. */
#include "bridge.h"

#include "utils/memutils.h"

/* Milliseconds, as doubles. */
static StringInfoData laps;
static double began;

PG_FUNCTION_INFO_V1(festival_start_lap);
PG_FUNCTION_INFO_V1(festival_stop_lap);
PG_FUNCTION_INFO_V1(festival_read_laps);

/* Lap 1 forgets the earlier ones. */
Datum
festival_start_lap(PG_FUNCTION_ARGS)
{
	if (laps.data == NULL)
	{
		MemoryContext previous = MemoryContextSwitchTo(TopMemoryContext);

		initStringInfo(&laps);
		MemoryContextSwitchTo(previous);
	}
	if (PG_GETARG_INT32(0) == 1)
		resetStringInfo(&laps);
	began = wall_clock();
	PG_RETURN_BOOL(true);
}

Datum
festival_stop_lap(FunctionCallInfo fcinfo pg_attribute_unused())
{
	double		took = wall_clock() - began;

	if (laps.data != NULL)
		appendBinaryStringInfo(&laps, (char *) &took, sizeof(took));
	PG_RETURN_BOOL(true);
}

Datum
festival_read_laps(FunctionCallInfo fcinfo pg_attribute_unused())
{
	bytea	   *all = palloc(VARHDRSZ + laps.len);

	SET_VARSIZE(all, VARHDRSZ + laps.len);
	if (laps.len > 0)
		memcpy(VARDATA(all), laps.data, laps.len);
	PG_RETURN_BYTEA_P(all);
}

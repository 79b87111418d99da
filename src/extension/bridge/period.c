/*
 * The connection's statistics period. It lives here so that it spans workers and
 * outlasts them; what each slot of the tally means is the workers' business.
 */
#include "bridge.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

/* Times are in milliseconds. */
static struct
{
	bool		was_started;
	double		wall_began;
	double		cpu_began;
	double		bridge_time;
	uint8		predicate;
	/* How many of last_index and previous_index were used since the start. */
	int			used_indices;
	double		tally[TALLY_SLOTS];
}			period;

/* These outlast the start of a period. */
static bool recording;
static StringInfoData io_order;
static char *private_name;
static char *last_index;
static char *previous_index;

static void
clear_io_order(void)
{
	MemoryContext previous = MemoryContextSwitchTo(TopMemoryContext);
	char	   *old = io_order.data;

	initStringInfo(&io_order);
	if (old != NULL)
		pfree(old);
	MemoryContextSwitchTo(previous);
}

/* The first period is open from the start of the connection. */
void
period_init(void)
{
	period.wall_began = wall_clock() - (GetCurrentTimestamp() - MyStartTimestamp) / 1e3;
	clear_io_order();
}

void
period_start(void)
{
	memset(&period, 0, sizeof(period));
	clear_io_order();
	period.was_started = true;
	period.cpu_began = work_clock();
	period.wall_began = wall_clock();
}

void
period_stop_recording(void)
{
	recording = false;
	clear_io_order();
}

/* -1 while recording is off. */
int32
period_recorded_bytes(void)
{
	return recording ? io_order.len : -1;
}

void
period_add_tally(Reader *payload)
{
	while (payload->at < payload->end)
	{
		uint8		slot = take_u8(payload);

		period.tally[slot] += take_f64(payload);
	}
}

void
period_add_io_order(Reader *payload)
{
	appendBinaryStringInfo(&io_order, payload->at, payload->end - payload->at);
}

void
period_add_bridge_time(Call *call)
{
	double		now = wall_clock();

	period.bridge_time += now - call->clock_mark;
	call->clock_mark = now;
}

PeriodMark
period_mark(Call *call)
{
	return (PeriodMark) {call->clock_mark, work_clock(), period.bridge_time};
}

/* Takes the time since the mark out of the period. */
void
period_leave_out(Call *call, PeriodMark since)
{
	call->clock_mark = wall_clock();
	if (period.wall_began > since.wall)
		return;
	period.wall_began += call->clock_mark - since.wall;
	period.cpu_began += work_clock() - since.cpu;
	period.bridge_time = since.bridge_time;
}

static void
remember(char **slot, const char *value)
{
	char	   *old = *slot;

	if (old != NULL && value != NULL && strcmp(old, value) == 0)
		return;
	*slot = value == NULL ? NULL : MemoryContextStrdup(TopMemoryContext, value);
	if (old != NULL)
		pfree(old);
}

void
period_note_index(const char *path)
{
	bool		is_same = last_index != NULL && path != NULL && strcmp(last_index, path) == 0;

	if (!is_same)
	{
		remember(&previous_index, last_index);
		remember(&last_index, path);
	}
	if (period.used_indices == 0 || !is_same)
		period.used_indices = Min(period.used_indices + 1, 2);
}

void
period_note_predicate(uint8 predicate)
{
	period.predicate = predicate;
}

/* Answers like a query with one row. */
void
period_send(Link *link)
{
	StringInfo	out = &link->out;

	frame_begin(link, FRAME_BATCH);
	put_number(out, wall_clock() - period.wall_began);
	put_number(out, Max(0, work_clock() - period.cpu_began));
	put_number(out, period.bridge_time);
	put_number(out, period.predicate);
	put_text(out, private_name);
	put_bytes(out, period.tally, sizeof(period.tally));
	if (recording)
		put_bytes(out, io_order.data, io_order.len);
	else
		put_u8(out, TAG_NULL);
	put_number(out, period.was_started);
	put_text(out, period.used_indices > 0 ? last_index : NULL);
	put_text(out, period.used_indices > 1 ? previous_index : NULL);
	frame_end(link);
	frame_put_end(link, 1, 0, 0);
	link_flush(link);
}

PG_FUNCTION_INFO_V1(festival_start_window);
PG_FUNCTION_INFO_V1(festival_record_io_order);
PG_FUNCTION_INFO_V1(festival_set_private_name);
PG_FUNCTION_INFO_V1(festival_last_index);

/* The name is stored in the catalogue of every database that has the extension. */
Datum
festival_start_window(PG_FUNCTION_ARGS)
{
	index_send_insertions();
	recording |= PG_GETARG_BOOL(0);
	period_start();
	PG_RETURN_BOOL(true);
}

Datum
festival_record_io_order(FunctionCallInfo fcinfo pg_attribute_unused())
{
	recording = true;
	PG_RETURN_BOOL(true);
}

Datum
festival_set_private_name(PG_FUNCTION_ARGS)
{
	remember(&private_name, PG_ARGISNULL(0) ? NULL : text_to_cstring(PG_GETARG_TEXT_PP(0)));
	PG_RETURN_BOOL(true);
}

Datum
festival_last_index(FunctionCallInfo fcinfo pg_attribute_unused())
{
	if (last_index == NULL)
		ereport(ERROR,
				(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				 errmsg("this connection has not used an index yet"),
				 errhint("Name the index in the call.")));
	PG_RETURN_TEXT_P(cstring_to_text(last_index));
}

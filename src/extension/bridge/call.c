/* Takes a call to the worker that owns its index, and serves that worker until it is done. */
#include "bridge.h"

#include "access/xact.h"
#include "common/hashfn.h"
#include "miscadmin.h"

#define ROUTES 1024
/* Workers may be restarting, or an index changing hands; this many tries is a fault. */
#define MAX_TRIES 200

/* Who owned a path when last asked. A wrong entry only costs a redirection. */
typedef struct Route
{
	bool		is_known;
	uint32		hash;
	int			worker;
} Route;

static Route routes[ROUTES];
static int	calls_in_progress;

/* False if the other side is gone. */
static bool
put_call(Call *call)
{
	Link	   *link = call->link;

	link->in_call = true;
	context_send_if_changed(link);
	if (!link_greet(link))
		return false;
	frame_begin(link, FRAME_CALL);
	put_f64(&link->out, GetCurrentStatementStartTimestamp());
	put_u8(&link->out, (XactReadOnly ? CALL_READ_ONLY : 0) | (trace_is_on() ? CALL_TRACED : 0));
	put_u32(&link->out, period_recorded_bytes());
	put_text(&link->out, call->name);
	put_text(&link->out, call->path);
	call->put_arguments(call);
	frame_end(link);
	return true;
}

/* Serves the worker until the call is done (true) or belongs to another worker (false). */
static bool
converse(Call *call, int *worker)
{
	Link	   *link = call->link;
	/* Taken only when needed, since the CPU clock is slow to read. */
	PeriodMark	began = {0};

	for (;;)
	{
		Reader		payload;
		FrameKind	kind = link_read(link, &payload);

		if (kind == FRAME_DONE || kind == FRAME_MOVED || kind == FRAME_ERROR)
			link->in_call = false;
		if (began.wall == 0 && (kind == FRAME_QUERY || kind == FRAME_SCAN_TABLE || kind == FRAME_MOVED))
			began = period_mark(call);
		switch (kind)
		{
			case FRAME_QUERY:
				query_run(call, &payload);
				break;
			case FRAME_FETCH:
				query_fetch(call, &payload);
				break;
			case FRAME_FORGET:
				query_forget_kept(call);
				break;
			case FRAME_START_PERIOD:
				period_start();
				call->clock_mark = wall_clock();
				frame_put_end(link, 0, 0, 0);
				link_flush(link);
				break;
			case FRAME_READ_PERIOD:
				period_add_bridge_time(call);
				period_send(link);
				break;
			case FRAME_STOP_RECORDING:
				period_stop_recording();
				break;
			case FRAME_PREDICATE:
				period_note_predicate(take_u8(&payload));
				break;
			case FRAME_LABEL:
				snprintf(link->label, sizeof(link->label), "%.*s",
						 (int) (payload.end - payload.at), payload.at);
				break;
			case FRAME_MOVED:
				/* Starting a worker, and work that it will repeat, are no cost of the index. */
				if (link->worker != THE_POOL)
					period_leave_out(call, began);
				*worker = take_u8(&payload);
				return false;
			case FRAME_DONE:
				if (take_u8(&payload))
					period_note_index(call->path);
				return true;
			default:
				if (kind >= FRAME_SCAN_TABLE && call->on_frame != NULL)
					call->on_frame(call, kind, &payload);
				else
					handle_aside(call, kind, &payload);
		}
	}
}

static uint32
hash_of(const char *path)
{
	return path == NULL ? 0 : hash_bytes((const unsigned char *) path, strlen(path));
}

static int
likely_owner(uint32 hash)
{
	Route	   *route = &routes[hash % ROUTES];

	return route->is_known && route->hash == hash ? route->worker : THE_POOL;
}

/*
 * Lets the worker begin while the backend does something else. It must ask for no query. Whatever
 * happens, call_run or call_give_up must follow.
 */
void
call_send_ahead(Call *call)
{
	int			worker = likely_owner(hash_of(call->path));

	if (worker == THE_POOL || (call->link = link_acquire(worker)) == NULL)
		return;
	call->was_sent_ahead = put_call(call) && link_try_flush(call->link);
	if (!call->was_sent_ahead)
		call_give_up(call);
}

void
call_give_up(Call *call)
{
	if (call->link != NULL)
		link_release(call->link);
	call->link = NULL;
	call->was_sent_ahead = false;
}

static void
deliver(Call *call)
{
	uint32		hash = hash_of(call->path);
	int			worker = call->was_sent_ahead ? call->link->worker : likely_owner(hash);

	for (int tries = 0; tries < MAX_TRIES; tries++)
	{
		int			asked = worker;
		bool		was_sent;
		bool		is_done;

		CHECK_FOR_INTERRUPTS();
		if (!call->was_sent_ahead)
			call->link = link_acquire(asked);
		/* Nobody has acted on a call that was not sent, so trying again is safe. */
		was_sent = call->link != NULL && (call->was_sent_ahead || put_call(call)) &&
			link_offer_call(call->link);
		is_done = was_sent && converse(call, &worker);
		if (call->link != NULL)
			call_give_up(call);
		else if (asked == THE_POOL)
			pool_start();
		else if (tries > 2)
			pg_usleep(10000);

		if (is_done)
		{
			routes[hash % ROUTES] = (Route) {true, hash, asked};
			return;
		}
		if (!was_sent)
			worker = THE_POOL;
	}
	ereport(ERROR,
			(errcode(ERRCODE_CONNECTION_FAILURE),
			 errmsg("could not reach a festival worker"),
			 errhint("The server log may say why.")));
}

static void
give_context(void *state)
{
	Call	   *call = state;

	/* A worker that is stuck or dead cannot say whose code it ran, so it says so beforehand. */
	if (call->link != NULL && call->link->label[0] != '\0')
		errcontext("%s", call->link->label);
	if (call->index_name != NULL)
		errcontext("festival index \"%s\"", call->index_name);
}

static void
leave(Call *call)
{
	calls_in_progress--;
	call_give_up(call);
}

void
call_run(Call *call)
{
	ErrorContextCallback naming = {error_context_stack, give_context, call};

	call->context = CurrentMemoryContext;
	call->clock_mark = wall_clock();
	check_stack_depth();
	termination_interrupts_postgis();
	if (calls_in_progress == 0)
		query_trim_plans();
	calls_in_progress++;
	PG_TRY();
	{
		/* The end of PG_TRY takes it off again. */
		error_context_stack = &naming;
		deliver(call);
	}
	PG_CATCH();
	{
		leave(call);
		/* Some PostGIS functions report a cancel as an internal error. */
		if (QueryCancelPending && geterrcode() == ERRCODE_INTERNAL_ERROR)
			CHECK_FOR_INTERRUPTS();
		PG_RE_THROW();
	}
	PG_END_TRY();
	leave(call);

	query_finish(call);
	period_add_bridge_time(call);
}

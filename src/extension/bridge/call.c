/*
 * festival_call is the body of every FT_* function that needs a worker. It sends
 * the function's own name and arguments, so there is no raw bridge to call.
 */
#include "bridge.h"

#include "access/htup_details.h"
#include "access/xact.h"
#include "catalog/pg_proc.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/syscache.h"

#define ROUTES 1024
/* Workers may be restarting, or an index changing hands; this many tries is a fault. */
#define MAX_TRIES 200

/* What is worked out once per call site. */
typedef struct Signature
{
	char		name[NAMEDATALEN];
	/* The index is one argument `apath`, or `index_name` and the one after it. */
	int			path_position;
	int			path_arguments;
	TupleDesc	columns;
	bool		is_composite;
	Sender		senders[FLEXIBLE_ARRAY_MEMBER];
} Signature;

/* Who owned a path when last asked. A wrong entry only costs a redirection. */
typedef struct Route
{
	bool		is_known;
	uint32		hash;
	int			worker;
} Route;

static Route routes[ROUTES];
static int	calls_in_progress;

static Signature *
describe(FunctionCallInfo fcinfo)
{
	MemoryContext previous = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
	HeapTuple	tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(fcinfo->flinfo->fn_oid));
	Signature  *signature = palloc0(sizeof(Signature) + PG_NARGS() * sizeof(Sender));
	Oid		   *types;
	char	  **names;
	char	   *modes;
	Oid			result_type;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", fcinfo->flinfo->fn_oid);
	strlcpy(signature->name, NameStr(((Form_pg_proc) GETSTRUCT(tuple))->proname), NAMEDATALEN);
	get_func_arg_info(tuple, &types, &names, &modes);
	ReleaseSysCache(tuple);

	for (int i = 0; i < PG_NARGS(); i++)
	{
		bool		is_name = names != NULL && strcmp(names[i], "index_name") == 0;

		sender_init(&signature->senders[i], types[i], CurrentMemoryContext);
		if (is_name || (names != NULL && strcmp(names[i], "apath") == 0))
		{
			signature->path_position = i;
			signature->path_arguments = is_name ? 2 : 1;
		}
	}

	signature->is_composite =
		get_call_result_type(fcinfo, &result_type, &signature->columns) == TYPEFUNC_COMPOSITE;
	if (signature->is_composite)
		BlessTupleDesc(signature->columns);
	else
	{
		signature->columns = CreateTemplateTupleDesc(1);
		TupleDescInitEntry(signature->columns, 1, NULL, result_type, -1, 0);
	}
	MemoryContextSwitchTo(previous);
	return signature;
}

/* NULL if the function names no index, or part of the name is NULL. */
static char *
path_of(FunctionCallInfo fcinfo, Signature *signature)
{
	int			first = signature->path_position;
	int			last = first + signature->path_arguments - 1;
	char	   *name;
	char	   *directory;

	if (last < first || PG_ARGISNULL(first) || PG_ARGISNULL(last))
		return NULL;
	name = text_to_cstring(PG_GETARG_TEXT_PP(first));
	if (last == first)
		return name;
	directory = text_to_cstring(PG_GETARG_TEXT_PP(last));
	if (*directory == '\0')
		return name;
	return psprintf(directory[strlen(directory) - 1] == '/' ? "%s%s" : "%s/%s", directory, name);
}

/* False if the other side was gone before it had the call, so that trying again is safe. */
static bool
send_call(Call *call, Signature *signature, const char *path)
{
	FunctionCallInfo fcinfo = call->fcinfo;
	Link	   *link = call->link;

	link->in_call = true;
	context_send_if_changed(link);
	frame_begin(link, FRAME_CALL);
	put_f64(&link->out, GetCurrentStatementStartTimestamp());
	put_u8(&link->out, XactReadOnly);
	put_u32(&link->out, window_recorded_bytes());
	put_text(&link->out, signature->name);
	put_text(&link->out, path);
	for (int i = 0; i < PG_NARGS(); i++)
		if (i < signature->path_position || i >= signature->path_position + signature->path_arguments)
			put_datum(&link->out, &signature->senders[i], PG_GETARG_DATUM(i), PG_ARGISNULL(i));
	frame_end(link);
	return link_offer_call(link);
}

/* Serves the worker until the call is done (true) or belongs to another worker (false). */
static bool
converse(Call *call, const char *path, int *worker)
{
	Link	   *link = call->link;
	/* Taken only when needed, since the CPU clock is slow to read. */
	WindowMark	began = {0};

	for (;;)
	{
		Reader		payload;
		FrameKind	kind = link_read(link, &payload);

		if (kind == FRAME_DONE || kind == FRAME_MOVED || kind == FRAME_ERROR)
			link->in_call = false;
		if (began.wall == 0 && (kind == FRAME_QUERY || kind == FRAME_MOVED))
			began = window_mark(call);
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
			case FRAME_START_WINDOW:
				window_start();
				call->clock_mark = wall_clock();
				frame_put_end(link, 0, 0, 0);
				link_flush(link);
				break;
			case FRAME_READ_WINDOW:
				window_add_bridge_time(call);
				window_send(link);
				break;
			case FRAME_STOP_RECORDING:
				window_stop_recording();
				break;
			case FRAME_PREDICATE:
				window_note_predicate(take_u8(&payload));
				break;
			case FRAME_LABEL:
				snprintf(link->label, sizeof(link->label), "%.*s",
						 (int) (payload.end - payload.at), payload.at);
				break;
			case FRAME_MOVED:
				/* Starting a worker, and work that it will repeat, are no cost of the index. */
				if (link->worker != THE_POOL)
					window_leave_out(call, began);
				*worker = take_u8(&payload);
				return false;
			case FRAME_DONE:
				if (take_u8(&payload))
					window_note_index(path);
				return true;
			default:
				handle_aside(call, kind, &payload);
		}
	}
}

static void
deliver(Call *call, Signature *signature)
{
	const char *path = path_of(call->fcinfo, signature);
	uint32		hash = path == NULL ? 0 : hash_bytes((const unsigned char *) path, strlen(path));
	Route	   *route = &routes[hash % ROUTES];
	int			worker = route->is_known && route->hash == hash ? route->worker : THE_POOL;

	for (int tries = 0; tries < MAX_TRIES; tries++)
	{
		int			asked = worker;
		bool		was_sent;
		bool		is_done;

		CHECK_FOR_INTERRUPTS();
		call->link = link_acquire(asked);
		was_sent = call->link != NULL && send_call(call, signature, path);
		is_done = was_sent && converse(call, path, &worker);
		if (call->link != NULL)
			link_release(call->link);
		else if (asked == THE_POOL)
			pool_start();
		else if (tries > 2)
			pg_usleep(10000);
		call->link = NULL;

		if (is_done)
		{
			*route = (Route) {true, hash, asked};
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

/* A worker that is stuck or dead cannot say whose code it ran, so it says so beforehand. */
static void
name_the_worker(void *call)
{
	Link	   *link = ((Call *) call)->link;

	if (link != NULL && link->label[0] != '\0')
		errcontext("%s", link->label);
}

static void
leave(Call *call)
{
	calls_in_progress--;
	if (call->link != NULL)
		link_release(call->link);
}

PG_FUNCTION_INFO_V1(festival_call);

Datum
festival_call(PG_FUNCTION_ARGS)
{
	Call	   *call = palloc0(sizeof(Call));
	ErrorContextCallback naming = {error_context_stack, name_the_worker, call};
	Signature  *signature;

	call->fcinfo = fcinfo;
	call->context = CurrentMemoryContext;
	call->clock_mark = wall_clock();
	if (fcinfo->flinfo->fn_extra == NULL)
		fcinfo->flinfo->fn_extra = describe(fcinfo);
	signature = fcinfo->flinfo->fn_extra;
	result_begin(call, signature->columns, signature->is_composite);

	check_stack_depth();
	termination_interrupts_postgis();
	if (calls_in_progress == 0)
		query_trim_plans();
	calls_in_progress++;
	PG_TRY();
	{
		/* The end of PG_TRY takes it off again. */
		error_context_stack = &naming;
		deliver(call, signature);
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
	window_add_bridge_time(call);
	fcinfo->isnull = call->store == NULL && call->value_is_null;
	return call->value;
}

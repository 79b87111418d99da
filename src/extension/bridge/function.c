/*
 * festival_call is the body of every FT_* function that needs a worker. It sends
 * the function's own name and arguments, so there is no raw bridge to call.
 */
#include "bridge.h"

#include "access/htup_details.h"
#include "catalog/pg_proc.h"
#include "utils/builtins.h"
#include "utils/syscache.h"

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

static void
put_arguments(Call *call)
{
	FunctionCallInfo fcinfo = call->fcinfo;
	Signature  *signature = fcinfo->flinfo->fn_extra;

	for (int i = 0; i < PG_NARGS(); i++)
		if (i < signature->path_position || i >= signature->path_position + signature->path_arguments)
			put_datum(&call->link->out, &signature->senders[i], PG_GETARG_DATUM(i), PG_ARGISNULL(i));
}

static void
on_frame(Call *call, FrameKind kind, Reader *payload)
{
	if (kind != FRAME_SCAN_TABLE)
		malformed_frame();
	index_send_visible_rows(call, payload);
}

PG_FUNCTION_INFO_V1(festival_call);

Datum
festival_call(PG_FUNCTION_ARGS)
{
	Call		call = {.fcinfo = fcinfo,.put_arguments = put_arguments,.on_frame = on_frame};
	Signature  *signature;

	index_send_insertions();
	if (fcinfo->flinfo->fn_extra == NULL)
		fcinfo->flinfo->fn_extra = describe(fcinfo);
	signature = fcinfo->flinfo->fn_extra;
	call.name = signature->name;
	call.path = path_of(fcinfo, signature);
	result_begin(&call, signature->columns, signature->is_composite);
	call_run(&call);
	fcinfo->isnull = call.store == NULL && call.value_is_null;
	return call.value;
}

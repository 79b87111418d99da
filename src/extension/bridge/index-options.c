/*
 * An index's options. Any names pass PostgreSQL's own check, so a worker is asked: a mistake that
 * waited for the next build would fail a TRUNCATE or a restore.
 */
#include "index.h"

#include "access/relation.h"
#include "access/reloptions.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/objectaccess.h"
#include "commands/defrem.h"
#include "miscadmin.h"
#include "storage/proc.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

typedef struct OptionsCheck
{
	Call		call;
	List	   *options;
	/* NULL while it is not known which index they are for. */
	Relation	index;
} OptionsCheck;

/* The options that PostgreSQL last gave to be checked, without their index, and in which command. */
static struct
{
	List	   *options;
	LocalTransactionId transaction;
	CommandId	command;
}			checked;

static object_access_hook_type next_access;

List *
index_options(Relation index)
{
	HeapTuple	tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(RelationGetRelid(index)));
	bool		is_null;
	Datum		stored;
	List	   *options;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for index %u", RelationGetRelid(index));
	stored = SysCacheGetAttr(RELOID, tuple, Anum_pg_class_reloptions, &is_null);
	options = is_null ? NIL : untransformRelOptions(stored);
	ReleaseSysCache(tuple);
	return options;
}

static char *
column_name(Relation table, Relation index)
{
	AttrNumber	column = index->rd_index->indkey.values[0];

	if (column != InvalidAttrNumber)
		return get_attname(RelationGetRelid(table), column, false);
	return psprintf("(%s)", deparse_expression(linitial(RelationGetIndexExpressions(index)),
											   deparse_context_for(RelationGetRelationName(table),
																   RelationGetRelid(table)),
											   false, false));
}

static void
put_options(StringInfo out, List *options)
{
	ListCell   *cell;

	foreach(cell, options)
	{
		put_text(out, lfirst_node(DefElem, cell)->defname);
		put_text(out, defGetString(lfirst(cell)));
	}
}

/* In the order of TableFacts, in src/extension/service/access-method/definition.ts. */
void
put_index_facts(StringInfo out, Relation index, List *options, bool may_have_rows)
{
	Relation	table = table_open(index->rd_index->indrelid, AccessShareLock);
	Datum		id = ObjectIdGetDatum(RelationGetRelid(index));

	put_text(out, RelationGetRelationName(index));
	put_integer(out, RelationGetRelid(index));
	put_text(out, TextDatumGetCString(DirectFunctionCall1(pg_relation_filepath, id)));
	put_integer(out, RelationGetRelid(table));
	put_text(out, get_namespace_name_or_temp(RelationGetNamespace(table)));
	put_text(out, RelationGetRelationName(table));
	put_integer(out, index->rd_index->indkey.values[0]);
	put_text(out, column_name(table, index));
	put_text(out, format_type_extended(index->rd_opcintype[0], -1, FORMAT_TYPE_FORCE_QUALIFY));
	put_integer(out, TupleDescAttr(RelationGetDescr(index), 0)->atttypmod);
	put_text(out, get_opname(index_overlap_operator(index)));
	put_u8(out, may_have_rows ? TAG_TRUE : TAG_FALSE);
	put_options(out, options);
	table_close(table, AccessShareLock);
}

static void
put_arguments(Call *call)
{
	OptionsCheck *check = (OptionsCheck *) call;

	if (check->index != NULL)
		put_index_facts(&call->link->out, check->index, check->options, false);
	else
		put_options(&call->link->out, check->options);
}

bytea *
index_check_options(Datum options, bool validate)
{
	OptionsCheck check = {.call = {.name = "am options",.put_arguments = put_arguments}};
	MemoryContext previous;

	if (!validate || IsBinaryUpgrade)
		return NULL;
	previous = MemoryContextSwitchTo(TopTransactionContext);
	check.options = untransformRelOptions(options);
	MemoryContextSwitchTo(previous);
	call_run(&check.call);
	checked.options = check.options;
	checked.transaction = MyProc->lxid;
	checked.command = GetCurrentCommandId(false);
	return NULL;
}

/* After ALTER INDEX … SET: do they suit this index? Its owner is asked, as in a build. */
static void
check_altered_index(Oid id)
{
	OptionsCheck check = {
		.call = {.name = "am alter",.put_arguments = put_arguments},
		.options = checked.options,
		.index = relation_open(id, NoLock),
	};
	Oid			user;
	int			security;

	checked.options = NIL;
	if (is_festival_index(check.index))
	{
		GetUserIdAndSecContext(&user, &security);
		SetUserIdAndSecContext(check.index->rd_rel->relowner, security | SECURITY_RESTRICTED_OPERATION);
		call_run(&check.call);
		SetUserIdAndSecContext(user, security);
	}
	relation_close(check.index, NoLock);
}

static void
on_access(ObjectAccessType access, Oid catalogue, Oid object, int part, void *details)
{
	if (next_access != NULL)
		next_access(access, catalogue, object, part, details);
	if (access == OAT_POST_ALTER && catalogue == RelationRelationId && checked.options != NIL &&
		checked.transaction == MyProc->lxid && checked.command == GetCurrentCommandId(false))
		check_altered_index(object);
}

void
index_options_init(void)
{
	next_access = object_access_hook;
	object_access_hook = on_access;
}

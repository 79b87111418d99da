/* The access method's handler, and the SQL functions that look at one of its indices. */
#include "index.h"

#include "access/relation.h"
#include "access/xlog.h"
#include "commands/vacuum.h"
#include "storage/bufmgr.h"
#include "utils/builtins.h"

/* A scan takes any operator: one that the worker does not know narrows nothing. */
static bool
accept_operator_class(Oid class pg_attribute_unused())
{
	return true;
}

PG_FUNCTION_INFO_V1(festival_index_handler);
Datum
festival_index_handler(FunctionCallInfo fcinfo pg_attribute_unused())
{
	IndexAmRoutine *method = makeNode(IndexAmRoutine);

	method->amcanorderbyop = true;
	method->amoptionalkey = true;
	method->amparallelvacuumoptions = VACUUM_OPTION_NO_PARALLEL;

	method->amvalidate = accept_operator_class;
	method->amoptions = index_check_options;
	method->ambuild = index_build_files;
	method->ambuildempty = index_build_unlogged;
	method->aminsert = index_insert_row;
	method->ambulkdelete = index_remove_dead;
	method->amvacuumcleanup = index_after_vacuum;
	method->amcostestimate = index_estimate_cost;
	method->ambeginscan = index_scan_begin;
	method->amrescan = index_scan_restart;
	method->amgettuple = index_scan_next;
	method->amgetbitmap = index_scan_bitmap;
	method->amendscan = index_scan_end;
	PG_RETURN_POINTER(method);
}

bool
is_festival_index(Relation relation)
{
	return relation->rd_rel->relkind == RELKIND_INDEX && relation->rd_indam->ambuild == index_build_files;
}

PG_FUNCTION_INFO_V1(festival_index_path);
Datum
festival_index_path(PG_FUNCTION_ARGS)
{
	Relation	index = relation_open(PG_GETARG_OID(0), AccessShareLock);
	IndexPage	page;
	char		path[INDEX_FULL_PATH_BYTES];

	if (!is_festival_index(index))
		ereport(ERROR,
				(errcode(ERRCODE_WRONG_OBJECT_TYPE),
				 errmsg("\"%s\" is not an index that was created USING festival", RelationGetRelationName(index)),
				 index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX
				 ? errhint("A partitioned index has no files. fds.Indexes lists those of its partitions.")
				 : errhint("fds.Indexes lists those that were.")));
	if (!RecoveryInProgress())
		index_build_if_unbuilt(index);
	index_verify(index, &page);
	relation_close(index, AccessShareLock);
	PG_RETURN_TEXT_P(cstring_to_text(index_file_path(&page, path)));
}

/* Its path, if it has files, and why it is set aside, if it is. NULL for an index that cannot be read. */
PG_FUNCTION_INFO_V1(festival_index_state);
Datum
festival_index_state(PG_FUNCTION_ARGS)
{
	Relation	index = try_relation_open(PG_GETARG_OID(0), AccessShareLock);
	TupleDesc	columns;
	Datum		values[2];
	bool		nulls[2] = {true, true};
	IndexPage	page;
	char		path[INDEX_FULL_PATH_BYTES];

	if (index == NULL)
		PG_RETURN_NULL();
	if (is_festival_index(index) && !RELATION_IS_OTHER_TEMP(index) &&
		(RelationIsPermanent(index) || !RecoveryInProgress()) && RelationGetNumberOfBlocks(index) > 0)
	{
		nulls[1] = index_verify(index, &page);
		nulls[0] = page.path[0] == '\0';
		values[0] = CStringGetTextDatum(index_file_path(&page, path));
		values[1] = CStringGetTextDatum(page.reason);
	}
	relation_close(index, AccessShareLock);
	get_call_result_type(fcinfo, NULL, &columns);
	return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(columns), values, nulls));
}

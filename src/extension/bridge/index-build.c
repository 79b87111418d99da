/* Building an index's files. */
#include "index.h"

#include "access/table.h"
#include "catalog/index.h"
#include "commands/defrem.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/snapmgr.h"

#define NAME_PREFIX "pg_index_"
#define RANDOM_BYTES 12

typedef struct Build
{
	Call		call;
	List	   *options;
	Relation	table;
	Relation	index;
	/* NULL if the table is known to be empty. */
	IndexInfo  *info;
	IndexPage	page;
	IndexBuildResult result;
} Build;

static void
put_facts(Call *call)
{
	Build	   *build = (Build *) call;

	put_index_facts(&call->link->out, build->index, build->options, build->info != NULL);
}

static void
on_frame(Call *call, FrameKind kind, Reader *payload)
{
	Build	   *build = (Build *) call;
	char	   *path;

	if (kind == FRAME_SCAN_TABLE && build->info != NULL)
		build->result = index_send_table(call, build->table, build->index, build->info);
	else if (kind == FRAME_REQUESTS)
		for (int i = 0; i < 2; i++)
			build->page.requests[i] = (uint64) take_f64(payload);
	else if (kind == FRAME_BUILT && (path = take_text(payload)) != NULL && strlen(path) < INDEX_PATH_BYTES)
	{
		strcpy(build->page.path, path);
		build->page.state = INDEX_READY;
	}
	else
		malformed_frame();
}

static void
choose_name(char *name)
{
	char		random[RANDOM_BYTES];
	char	   *digits = stpcpy(name, NAME_PREFIX);

	if (!pg_strong_random(random, sizeof(random)))
		elog(ERROR, "could not generate a random name");
	digits[hex_encode(random, sizeof(random), digits)] = '\0';
}

/* The files' path as a user would write it: in the option `directory`, if that is given. */
static char *
wanted_path(List *options, const char *name)
{
	ListCell   *cell;

	foreach(cell, options)
		if (strcmp(lfirst_node(DefElem, cell)->defname, "directory") == 0 && *defGetString(lfirst(cell)))
			return psprintf("%s/%s", defGetString(lfirst(cell)), name);
	return pstrdup(name);
}

/* Runs as the table's owner, whose rights decide where the files may go. */
static IndexBuildResult
build_files(Relation table, Relation index, IndexInfo *info)
{
	Build		build = {.options = index_options(index),.table = table,.index = index,.info = info};

	page_read(index, &build.page);
	choose_name(build.page.name);
	page_write(index, &build.page);
	/* The pool looks for the name in the relation's file, and removes files that it does not find there. */
	FlushRelationBuffers(index);

	build.call = (Call) {
		.name = "am build",
		.path = wanted_path(build.options, build.page.name),
		.index_name = RelationGetRelationName(index),
		.put_arguments = put_facts,
		.on_frame = on_frame,
	};
	call_run(&build.call);
	if (build.page.state != INDEX_READY)
		malformed_frame();
	page_write(index, &build.page);
	return build.result;
}

static void
require_member(Relation table)
{
	Oid			members = get_role_oid("festival_user", true);

	if (!superuser_arg(table->rd_rel->relowner) &&
		!(OidIsValid(members) && is_member_of_role(table->rd_rel->relowner, members)))
		ereport(ERROR,
				(errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				 errmsg("permission denied to create a festival index on \"%s\"",
						RelationGetRelationName(table)),
				 errdetail("The table's owner must be a member of festival_user."),
				 errhint("GRANT festival_user TO %s;",
						 quote_identifier(GetUserNameFromId(table->rd_rel->relowner, false)))));
}

IndexBuildResult *
index_build_files(Relation table, Relation index, IndexInfo *info)
{
	IndexBuildResult *result = palloc0(sizeof(IndexBuildResult));
	/* ON COMMIT DELETE ROWS builds without a snapshot, and the worker's queries need one. */
	bool		lacks_snapshot = !ActiveSnapshotSet();

	page_create(index, MAIN_FORKNUM);
	/* pg_upgrade runs no pool, and then puts the old cluster's page here. */
	if (IsBinaryUpgrade)
		return result;
	/*
	 * Only a new index needs membership. TRUNCATE, VACUUM FULL and plain REINDEX must go on
	 * working.
	 */
	if (index->rd_createSubid != InvalidSubTransactionId || info->ii_Concurrent)
		require_member(table);
	if (lacks_snapshot)
		PushActiveSnapshot(GetTransactionSnapshot());
	*result = build_files(table, index, info);
	if (lacks_snapshot)
		PopActiveSnapshot();
	return result;
}

void
index_build_unlogged(Relation index)
{
	page_create(index, INIT_FORKNUM);
}

/* Gives the index of an unlogged table new files, after a crash has emptied both. */
void
index_build_if_unbuilt(Relation index)
{
	IndexPage	page;

	page_read(index, &page);
	if (page.state != INDEX_UNBUILT)
		return;
	LockPage(index, 0, ExclusiveLock);
	page_read(index, &page);
	if (page.state == INDEX_UNBUILT)
	{
		Relation	table = table_open(index->rd_index->indrelid, AccessShareLock);
		Oid			user;
		int			security;

		GetUserIdAndSecContext(&user, &security);
		SetUserIdAndSecContext(table->rd_rel->relowner, security | SECURITY_RESTRICTED_OPERATION);
		build_files(table, index, NULL);
		SetUserIdAndSecContext(user, security);
		table_close(table, AccessShareLock);
	}
	UnlockPage(index, 0, ExclusiveLock);
}

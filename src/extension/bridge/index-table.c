/* Sends a worker the rows that an index should hold, for a build or for FT_CheckIndex. */
#include "index.h"

#include "access/table.h"
#include "access/tableam.h"
#include "catalog/index.h"
#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/memutils.h"

#define BATCH_BYTES (32 * 1024)

typedef struct TableSender
{
	Call	   *call;
	Sender		sender;
	MemoryContext scratch;
	bool		batch_is_open;
	double		rows;
	double		wall_waited;
} TableSender;

static void
send_row(Relation index pg_attribute_unused(), ItemPointer tuple, Datum *values, bool *nulls,
		 bool is_alive pg_attribute_unused(), void *state)
{
	TableSender *own = state;
	Link	   *link = own->call->link;
	MemoryContext previous = MemoryContextSwitchTo(own->scratch);

	if (!own->batch_is_open)
		frame_begin(link, FRAME_BATCH);
	own->batch_is_open = true;
	own->rows++;
	put_index_row(&link->out, &own->sender, tuple, values[0], nulls[0]);
	if (link->out.len >= BATCH_BYTES)
	{
		own->wall_waited += batch_hand_over(own->call);
		own->batch_is_open = false;
	}
	MemoryContextSwitchTo(previous);
	MemoryContextReset(own->scratch);
}

/* Answers like a query. The scan starts at the first block, so that the same table gives the same tree. */
IndexBuildResult
index_send_table(Call *call, Relation table, Relation index, IndexInfo *info)
{
	TableSender own = {.call = call};
	IndexBuildResult result;
	double		wall;

	period_add_bridge_time(call);
	own.scratch = AllocSetContextCreate(CurrentMemoryContext, "festival row", ALLOCSET_DEFAULT_SIZES);
	sender_init(&own.sender, index->rd_opcintype[0], CurrentMemoryContext);
	result.heap_tuples = table_index_build_scan(table, index, info, false, true, send_row, &own, NULL);
	result.index_tuples = own.rows;
	MemoryContextDelete(own.scratch);

	if (own.batch_is_open)
		frame_end(call->link);
	wall = wall_clock() - call->clock_mark - own.wall_waited;
	frame_put_end(call->link, own.rows, wall, 0);
	call->clock_mark += wall;
	link_flush(call->link);
	return result;
}

static Relation
open_index_named(Relation table, const char *name)
{
	ListCell   *cell;

	foreach(cell, RelationGetIndexList(table))
	{
		Relation	index = index_open(lfirst_oid(cell), AccessShareLock);
		IndexPage	page;

		if (is_festival_index(index))
		{
			page_read(index, &page);
			if (strcmp(page.name, name) == 0)
				return index;
		}
		index_close(index, AccessShareLock);
	}
	ereport(ERROR,
			(errcode(ERRCODE_UNDEFINED_OBJECT),
			 errmsg("no index of \"%s\" has the files \"%s\" any more",
					RelationGetRelationName(table), name),
			 errhint("FT_IndexPath gives an index's present path.")));
}

/* The rows that are visible now. The index's expressions run as the table's owner, as in a build. */
void
index_send_visible_rows(Call *call, Reader *payload)
{
	Relation	table = table_open(take_u32(payload), AccessShareLock);
	char	   *name = take_text(payload);
	Relation	index = open_index_named(table, name != NULL ? name : "");
	IndexInfo  *info = BuildIndexInfo(index);
	int			settings = NewGUCNestLevel();
	Oid			user;
	int			security;

	GetUserIdAndSecContext(&user, &security);
	SetUserIdAndSecContext(table->rd_rel->relowner, security | SECURITY_RESTRICTED_OPERATION);
	info->ii_Concurrent = true;
	index_send_table(call, table, index, info);
	AtEOXact_GUC(false, settings);
	SetUserIdAndSecContext(user, security);
	index_close(index, NoLock);
	table_close(table, NoLock);
}

/* Calls about a built index, each of which may find that it cannot be trusted. */
#include "index.h"

#include "access/parallel.h"
#include "access/xlog.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

/* The names of the files of the indices that this connection has warned of. */
static List *warned;

char *
index_file_path(const IndexPage *page, char path[INDEX_FULL_PATH_BYTES])
{
	char	   *end = path;

	if (!is_absolute_path(page->path))
		end = stpcpy(stpncpy(path, DataDir, Min(strlen(DataDir), MAXPGPATH - 1)), "/");
	strcpy(end, page->path);
	return path;
}

static void
warn_once(Relation index, const IndexPage *page)
{
	MemoryContext previous;
	ListCell   *cell;

	if (IsParallelWorker())
		return;
	foreach(cell, warned)
		if (strcmp(lfirst(cell), page->name) == 0)
			return;
	previous = MemoryContextSwitchTo(TopMemoryContext);
	warned = lappend(warned, pstrdup(page->name));
	MemoryContextSwitchTo(previous);

	/* Cached plans that use the index would go on reading the whole table through it. */
	if (!RecoveryInProgress())
		CacheInvalidateRelcacheByRelid(index->rd_index->indrelid);
	ereport(WARNING,
			(errcode(ERRCODE_WARNING),
			 errmsg("index \"%s\" is set aside, so queries do without it", RelationGetRelationName(index)),
			 errdetail_internal("%s", page->reason),
			 RecoveryInProgress()
			 ? errhint("Query the primary.")
			 : errhint("REINDEX INDEX %s builds it again.",
					   quote_qualified_identifier(get_namespace_name_or_temp(RelationGetNamespace(index)),
												  RelationGetRelationName(index))),
			 errhidestmt(true), errhidecontext(true)));
}

/* On a standby every index counts as set aside. Only our copy of the page can say so. */
static void
read_state(Relation index, IndexPage *page)
{
	page_read(index, page);
	if (!RecoveryInProgress())
		return;
	page->state = INDEX_SET_ASIDE;
	strlcpy(page->reason, "This server is a standby, and the index's files are not replicated.",
			INDEX_REASON_BYTES);
}

static void
put_arguments(Call *call)
{
	IndexCall  *own = (IndexCall *) call;

	put_number(&call->link->out, own->page.requests[0]);
	put_number(&call->link->out, own->page.requests[1]);
	if (own->put_arguments != NULL)
		own->put_arguments(own->state, &call->link->out);
}

static void
on_frame(Call *call, FrameKind kind, Reader *payload)
{
	IndexCall  *own = (IndexCall *) call;

	if (kind == FRAME_REQUESTS)
	{
		for (int i = 0; i < 2; i++)
			own->page.requests[i] = (uint64) take_f64(payload);
		page_raise_counts(own->index, own->page.requests);
	}
	else if (kind == FRAME_SET_ASIDE)
	{
		char	   *reason = take_text(payload);

		if (reason == NULL)
			malformed_frame();
		page_set_aside(own->index, reason);
		page_read(own->index, &own->page);
	}
	else if (own->on_frame != NULL)
		own->on_frame(own->state, call, kind, payload);
	else
		malformed_frame();
}

/* The page is read first, so the worker's counts are never lower unless it has lost changes. */
static bool
prepare(IndexCall *own, const char *name)
{
	read_state(own->index, &own->page);
	own->call = (Call) {.name = name,.path = own->path,.put_arguments = put_arguments,.on_frame = on_frame};
	index_file_path(&own->page, own->path);
	return own->page.state == INDEX_READY;
}

/* As call_send_ahead. index_call must follow, with the index open again. */
void
index_call_ahead(IndexCall *own, const char *name)
{
	if (prepare(own, name))
		call_send_ahead(&own->call);
}

/* Makes the call if the index is ready. False if it is set aside, now or from before. */
bool
index_call(IndexCall *own, const char *name)
{
	if (own->call.was_sent_ahead || prepare(own, name))
	{
		own->call.index_name = RelationGetRelationName(own->index);
		call_run(&own->call);
	}
	if (own->page.state == INDEX_SET_ASIDE)
		warn_once(own->index, &own->page);
	return own->page.state != INDEX_SET_ASIDE;
}

/* Asks whether the index can be trusted. `page` may be NULL. */
bool
index_verify(Relation index, IndexPage *page)
{
	IndexCall	call = {.index = index};
	bool		is_trusted = index_call(&call, "am verify");

	if (page != NULL)
		*page = call.page;
	return is_trusted;
}

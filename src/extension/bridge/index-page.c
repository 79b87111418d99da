/* The index relation's one page, which is the only part of the index that the WAL covers. */
#include "index.h"

#include "access/generic_xlog.h"
#include "access/xlog.h"
#include "access/xloginsert.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"

#define PAGE_MAGIC 0x54534546	/* "FEST" */
#define PAGE_VERSION 1

/* A change in progress. `contents` is a copy until end_change. */
typedef struct PageChange
{
	Buffer		buffer;
	GenericXLogState *log;
	Page		page;
	IndexPage  *contents;
} PageChange;

static Size
used_bytes(const IndexPage *contents)
{
	return offsetof(IndexPage, path) + strlen(contents->path) + 1;
}

/* The WAL takes what lies beyond pd_lower for a hole. */
static void
mark_end(Page page)
{
	((PageHeader) page)->pd_lower =
		PageGetContents(page) - (char *) page + used_bytes((IndexPage *) PageGetContents(page));
}

/* Adds the page of an index that is INDEX_UNBUILT. */
void
page_create(Relation index, ForkNumber fork)
{
	Buffer		buffer = ReadBufferExtended(index, fork, P_NEW, RBM_NORMAL, NULL);
	Page		page = BufferGetPage(buffer);

	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
	START_CRIT_SECTION();
	PageInit(page, BLCKSZ, 0);
	((IndexPage *) PageGetContents(page))->magic = PAGE_MAGIC;
	((IndexPage *) PageGetContents(page))->version = PAGE_VERSION;
	mark_end(page);
	MarkBufferDirty(buffer);
	if (fork == INIT_FORKNUM || RelationNeedsWAL(index))
		log_newpage_buffer(buffer, true);
	END_CRIT_SECTION();
	UnlockReleaseBuffer(buffer);
}

void
page_read(Relation index, IndexPage *page)
{
	Buffer		buffer = ReadBuffer(index, 0);
	IndexPage  *contents = (IndexPage *) PageGetContents(BufferGetPage(buffer));

	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	if (contents->magic != PAGE_MAGIC || contents->version != PAGE_VERSION ||
		memchr(contents->path, '\0', INDEX_PATH_BYTES) == NULL)
		ereport(ERROR,
				(errcode(ERRCODE_INDEX_CORRUPTED),
				 errmsg("the page of index \"%s\" is damaged, or of a later version",
						RelationGetRelationName(index)),
				 errhint("REINDEX it.")));
	memcpy(page, contents, used_bytes(contents));
	UnlockReleaseBuffer(buffer);
}

static PageChange
begin_change(Relation index)
{
	PageChange	change = {.buffer = ReadBuffer(index, 0)};

	LockBuffer(change.buffer, BUFFER_LOCK_EXCLUSIVE);
	change.log = GenericXLogStart(index);
	change.page = GenericXLogRegisterBuffer(change.log, change.buffer, 0);
	change.contents = (IndexPage *) PageGetContents(change.page);
	return change;
}

static XLogRecPtr
end_change(PageChange change)
{
	XLogRecPtr	end;

	mark_end(change.page);
	end = GenericXLogFinish(change.log);
	UnlockReleaseBuffer(change.buffer);
	return end;
}

void
page_write(Relation index, const IndexPage *page)
{
	PageChange	change = begin_change(index);

	memcpy(change.contents, page, used_bytes(page));
	end_change(change);
}

/* Never lowers a count: connections may report in another order than the worker served them. */
void
page_raise_counts(Relation index, const uint64 requests[2])
{
	PageChange	change = begin_change(index);

	for (int i = 0; i < 2; i++)
		change.contents->requests[i] = Max(change.contents->requests[i], requests[i]);
	end_change(change);
}

/* No rollback undoes this. The first reason stands. */
void
page_set_aside(Relation index, const char *reason)
{
	PageChange	change = begin_change(index);

	if (change.contents->state != INDEX_SET_ASIDE)
		strlcpy(change.contents->reason, reason,
				pg_mbcliplen(reason, strlen(reason), INDEX_REASON_BYTES - 1) + 1);
	change.contents->state = INDEX_SET_ASIDE;
	end_change(change);
}

/* Flushes all WAL so far. The insert position itself may lie in a page header, so it logs a record. */
void
page_flush_wal(Relation index)
{
	if (RelationNeedsWAL(index))
		XLogFlush(end_change(begin_change(index)));
}

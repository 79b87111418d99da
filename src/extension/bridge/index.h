/*
 * The index access method. It passes tuple ids and geometries to a worker, and
 * keeps one page that says where the index's files are and whether to trust them.
 * docs/internals/access-method.md says why that gives no wrong answer.
 */
#ifndef FESTIVAL_INDEX_H
#define FESTIVAL_INDEX_H

#include "bridge.h"

#include "access/amapi.h"
#include "access/genam.h"
#include "access/htup_details.h"
#include "catalog/pg_collation.h"
#include "utils/rel.h"

#define INDEX_NAME_BYTES 40
#define INDEX_REASON_BYTES 512
#define INDEX_PATH_BYTES 4200
#define INDEX_FULL_PATH_BYTES (MAXPGPATH + INDEX_PATH_BYTES)

typedef enum IndexState
{
	/* It has no files. Its table is empty, as an unlogged one is after a crash. */
	INDEX_UNBUILT,
	INDEX_READY,
	INDEX_SET_ASIDE
} IndexState;

/* The contents of the index relation's page. They are stored: see docs/internals/file-format.md. */
typedef struct IndexPage
{
	uint32		magic;
	uint16		version;
	uint16		state;
	/* The requests that the tree and its list are known to have carried out. */
	uint64		requests[2];
	/* Of the files. The pool removes them once no page has this name. */
	char		name[INDEX_NAME_BYTES];
	/* Why it is set aside. */
	char		reason[INDEX_REASON_BYTES];
	/* Relative to the data directory, if it lies inside. The page ends with it. */
	char		path[INDEX_PATH_BYTES];
} IndexPage;

/* A call about an index. Its first arguments are the page's counts. */
typedef struct IndexCall
{
	Call		call;
	Relation	index;
	IndexPage	page;
	char		path[INDEX_FULL_PATH_BYTES];
	/* These two may be NULL. */
	void		(*put_arguments) (void *state, StringInfo out);
	void		(*on_frame) (void *state, Call *call, FrameKind kind, Reader *payload);
	void	   *state;
} IndexCall;

/*
 * The collation of an index condition that the scan's filter implies. Shapes have no collation, so
 * no operator reads it, and nothing else of a plan's condition reaches the scan's keys.
 */
#define IMPLIED_CONDITION C_COLLATION_OID

/* A tuple id as a key. In decimal, (12,7) is 12007. */
#define KEYS_PER_BLOCK (MaxHeapTuplesPerPage < 1000 ? 1000 : 10000)

static inline int64
key_of_tuple(ItemPointer tuple)
{
	return (int64) ItemPointerGetBlockNumber(tuple) * KEYS_PER_BLOCK + ItemPointerGetOffsetNumber(tuple);
}

static inline void
tuple_of_key(int64 key, ItemPointer tuple)
{
	ItemPointerSet(tuple, key / KEYS_PER_BLOCK, key % KEYS_PER_BLOCK);
}

/* index-page.c */
extern void page_create(Relation index, ForkNumber fork);
extern void page_read(Relation index, IndexPage *page);
extern void page_write(Relation index, const IndexPage *page);
extern void page_raise_counts(Relation index, const uint64 requests[2]);
extern void page_set_aside(Relation index, const char *reason);
extern void page_flush_wal(Relation index);

/* index-call.c */
extern char *index_file_path(const IndexPage *page, char path[INDEX_FULL_PATH_BYTES]);
extern void index_call_ahead(IndexCall *call, const char *name);
extern bool index_call(IndexCall *call, const char *name);
extern bool index_verify(Relation index, IndexPage *page);

/* shapes.c */
extern void put_shape(StringInfo out, Sender *sender, Datum value, bool is_null);
extern void put_index_row(StringInfo out, Sender *sender, ItemPointer tuple, Datum value, bool is_null);

/* index-table.c */
extern IndexBuildResult index_send_table(Call *call, Relation table, Relation index,
										 struct IndexInfo *info);

/* index-options.c */
extern List *index_options(Relation index);
extern void put_index_facts(StringInfo out, Relation index, List *options, bool may_have_rows);
extern bytea *index_check_options(Datum options, bool validate);

/* index-build.c */
extern IndexBuildResult *index_build_files(Relation table, Relation index, struct IndexInfo *info);
extern void index_build_unlogged(Relation index);
extern void index_build_if_unbuilt(Relation index);

/* index-insert.c */
extern bool index_insert_row(Relation index, Datum *values, bool *nulls, ItemPointer tuple,
							 Relation table, IndexUniqueCheck uniqueness, bool is_unchanged,
							 struct IndexInfo *info);

/* index-scan.c */
extern IndexScanDesc index_scan_begin(Relation index, int conditions, int orderings);
extern void index_scan_restart(IndexScanDesc scan, ScanKey conditions, int condition_count,
							   ScanKey orderings, int ordering_count);
extern bool index_scan_next(IndexScanDesc scan, ScanDirection direction);
extern int64 index_scan_bitmap(IndexScanDesc scan, TIDBitmap *bitmap);
extern void index_scan_end(IndexScanDesc scan);

/* index-vacuum.c */
extern IndexBulkDeleteResult *index_remove_dead(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
												IndexBulkDeleteCallback is_dead, void *state);
extern IndexBulkDeleteResult *index_after_vacuum(IndexVacuumInfo *info, IndexBulkDeleteResult *stats);

/* index-planner.c */
extern Oid	index_overlap_operator(Relation index);
extern void index_estimate_cost(struct PlannerInfo *root, struct IndexPath *path, double loops,
								Cost *startup, Cost *total, Selectivity *selectivity,
								double *correlation, double *pages);

/* index-method.c */
extern bool is_festival_index(Relation relation);

#endif

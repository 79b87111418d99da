/* What the planner is told of an index. */
#include "index.h"

#include <math.h>

#include "access/stratnum.h"
#include "catalog/pg_am.h"
#include "catalog/pg_amop.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/syscache.h"

#define ENTRIES_PER_PAGE 100
/* A round trip to the worker, in units of cpu_operator_cost. */
#define CALL_COST 200
/* Above anything that the enable_* settings add. */
#define NEVER 1e30

static get_relation_info_hook_type next_relation_info;
static set_rel_pathlist_hook_type next_pathlist;

Oid
index_overlap_operator(Relation index)
{
	return get_opfamily_member(index->rd_opfamily[0], index->rd_opcintype[0], index->rd_opcintype[0],
							   RTOverlapStrategyNumber);
}

/* PostGIS's GiST family, taken to be the oldest that has the operator. */
static Oid
gist_family_with(Oid operator)
{
	CatCList   *uses = SearchSysCacheList1(AMOPOPID, ObjectIdGetDatum(operator));
	Oid			family = InvalidOid;

	for (int i = 0; i < uses->n_members; i++)
	{
		Form_pg_amop use = (Form_pg_amop) GETSTRUCT(&uses->members[i]->tuple);

		if (use->amopmethod == GIST_AM_OID && (!OidIsValid(family) || use->amopfamily < family))
			family = use->amopfamily;
	}
	ReleaseSysCacheList(uses);
	return family;
}

static bool
is_ours(IndexOptInfo *info)
{
	return info->amcostestimate == index_estimate_cost;
}

/*
 * PostGIS turns ST_Intersects and the rest into index conditions only for the families of access
 * methods that it knows. So the planner is shown its GiST family, whose operators ours has too.
 */
static void
describe_indices(PlannerInfo *root, Oid table, bool is_parent, RelOptInfo *relation)
{
	ListCell   *cell;

	foreach(cell, relation->indexlist)
	{
		IndexOptInfo *info = lfirst(cell);
		Relation	index;
		Oid			family;

		if (!is_ours(info) || info->hypothetical)
			continue;
		index = index_open(info->indexoid, NoLock);
		if (OidIsValid(family = gist_family_with(index_overlap_operator(index))))
			info->opfamily[0] = family;
		/* The relation's one page says nothing of the index's size. */
		if (info->indpred != NIL)
			info->tuples = Min(relation->tuples, Max(1, index->rd_rel->reltuples));
		info->pages = 1 + info->tuples / ENTRIES_PER_PAGE;
		index_close(index, NoLock);
	}
	if (next_relation_info != NULL)
		next_relation_info(root, table, is_parent, relation);
}

/* The worker is asked once for each entry of the relation cache. After that the page is enough. */
static bool
is_trusted(Oid id)
{
	Relation	index = index_open(id, NoLock);
	IndexPage	page;
	bool		trusted;

	page_read(index, &page);
	trusted = (index->rd_amcache != NULL && page.state != INDEX_SET_ASIDE) || index_verify(index, NULL);
	if (trusted && index->rd_amcache == NULL)
		index->rd_amcache = MemoryContextAlloc(index->rd_indexcxt, 1);
	index_close(index, NoLock);
	return trusted;
}

/*
 * Once two first distances are NULL, the executor's recheck takes the rows for equal whatever their
 * later distances are. So the scan orders by the first alone, and an incremental sort does the rest.
 */
static void
keep_first_ordering(IndexPath *path)
{
	if (list_length(path->indexorderbys) <= 1)
		return;
	path->indexorderbys = list_make1(linitial(path->indexorderbys));
	path->indexorderbycols = list_make1_int(linitial_int(path->indexorderbycols));
	path->path.pathkeys = list_make1(linitial(path->path.pathkeys));
}

/* The planner keeps a clause such as ST_Intersects as a filter, beside the && that it derives. */
static void
mark_implied_conditions(IndexPath *path)
{
	ListCell   *cell;
	ListCell   *derived;

	foreach(cell, path->indexclauses)
	{
		IndexClause *clause = lfirst_node(IndexClause, cell);

		foreach(derived, clause->lossy ? clause->indexquals : NIL)
		{
			Expr	   *condition = lfirst_node(RestrictInfo, derived)->clause;

			if (IsA(condition, OpExpr))
				((OpExpr *) condition)->inputcollid = IMPLIED_CONDITION;
		}
	}
}

void
index_estimate_cost(PlannerInfo *root, IndexPath *path, double loops, Cost *startup, Cost *total,
					Selectivity *selectivity, double *correlation, double *pages)
{
	GenericCosts costs = {0};
	Cost		descent = (CALL_COST + ceil(log(Max(1, path->indexinfo->tuples)))) * cpu_operator_cost;

	keep_first_ordering(path);
	mark_implied_conditions(path);
	genericcostestimate(root, path, loops, &costs);
	*total = costs.indexTotalCost + descent;
	/* Only a nearest-first scan gives a tuple before it has found them all. */
	*startup = path->indexorderbys != NIL ? costs.indexStartupCost + descent : *total;
	*selectivity = costs.indexSelectivity;
	*correlation = costs.indexCorrelation;
	*pages = costs.numIndexPages;
	/* An index-only scan, as for count(*), would believe entries that only the table can refute. */
	if (path->path.pathtype == T_IndexOnlyScan || !is_trusted(path->indexinfo->indexoid))
		*startup = *total = NEVER;
}

static bool
uses_our_index(Path *path)
{
	List	   *parts = NIL;
	ListCell   *cell;

	if (IsA(path, IndexPath))
		return is_ours(((IndexPath *) path)->indexinfo);
	if (IsA(path, BitmapHeapPath))
		return uses_our_index(((BitmapHeapPath *) path)->bitmapqual);
	if (IsA(path, BitmapAndPath))
		parts = ((BitmapAndPath *) path)->bitmapquals;
	if (IsA(path, BitmapOrPath))
		parts = ((BitmapOrPath *) path)->bitmapquals;
	foreach(cell, parts)
		if (uses_our_index(lfirst(cell)))
			return true;
	return false;
}

/* A parallel worker's scans would be missing from the connection's statistics period. */
static void
keep_scans_in_leader(PlannerInfo *root, RelOptInfo *relation, Index position, RangeTblEntry *entry)
{
	ListCell   *cell;

	foreach(cell, relation->pathlist)
		if (uses_our_index(lfirst(cell)))
			((Path *) lfirst(cell))->parallel_safe = false;
	foreach(cell, relation->partial_pathlist)
		if (uses_our_index(lfirst(cell)))
			relation->partial_pathlist = foreach_delete_current(relation->partial_pathlist, cell);
	if (next_pathlist != NULL)
		next_pathlist(root, relation, position, entry);
}

void
index_planner_init(void)
{
	next_relation_info = get_relation_info_hook;
	get_relation_info_hook = describe_indices;
	next_pathlist = set_rel_pathlist_hook;
	set_rel_pathlist_hook = keep_scans_in_leader;
}

/* VACUUM: the worker lists its keys, is told which are dead, and removes their entries. */
#include "index.h"

#include "commands/vacuum.h"

typedef struct Vacuum
{
	IndexBulkDeleteResult *stats;
	IndexBulkDeleteCallback is_dead;
	void	   *state;
} Vacuum;

/* Answers like a query whose rows are the dead keys. */
static void
find_dead(void *state, Call *call, FrameKind kind, Reader *payload)
{
	Vacuum	   *vacuum = state;
	int			dead = 0;

	if (kind != FRAME_FIND_DEAD)
		malformed_frame();
	period_add_bridge_time(call);
	frame_begin(call->link, FRAME_BATCH);
	while (payload->at < payload->end)
	{
		int64		key = (int64) take_f64(payload);
		ItemPointerData tuple;

		tuple_of_key(key, &tuple);
		vacuum->stats->num_index_tuples++;
		if (!vacuum->is_dead(&tuple, vacuum->state))
			continue;
		put_number(&call->link->out, key);
		dead++;
	}
	frame_end(call->link);
	vacuum->stats->num_index_tuples -= dead;
	vacuum->stats->tuples_removed += dead;
	vacuum_delay_point();
	call->clock_mark = wall_clock();
	frame_put_end(call->link, dead, 0, 0);
	link_flush(call->link);
}

IndexBulkDeleteResult *
index_remove_dead(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
				  IndexBulkDeleteCallback is_dead, void *state)
{
	Vacuum		vacuum = {stats != NULL ? stats : palloc0(sizeof(*stats)), is_dead, state};
	IndexCall	call = {.index = info->index,.on_frame = find_dead,.state = &vacuum};

	/* A crash that lost the WAL of a deletion would bring its tuple back, but not the entry. */
	page_flush_wal(info->index);
	vacuum.stats->num_pages = 1;
	vacuum.stats->num_index_tuples = 0;
	vacuum.stats->estimated_count = !index_call(&call, "am vacuum");
	return vacuum.stats;
}

IndexBulkDeleteResult *
index_after_vacuum(IndexVacuumInfo *info pg_attribute_unused(), IndexBulkDeleteResult *stats)
{
	return stats;
}

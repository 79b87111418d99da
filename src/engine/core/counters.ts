/** What is measured. Members are named after the fds columns that they fill. */
import { Limits } from './limits.js';

/** Summed over the statistics period. */
export enum Counter {
  processed_entries_num,
  reinsertion_num,
  cand_num,
  result_num,
  writes_num,
  reads_num,
  split_int_num,
  split_leaf_num,
  flushing_num,
  nof_unnecessary_flushed_nodes,
  visited_int_nodes_num,
  visited_leaf_nodes_num,
  written_int_nodes_num,
  written_leaf_nodes_num,
  deleted_int_nodes_num,
  deleted_leaf_nodes_num,
  mod_node_buffer_num,
  new_node_buffer_num,
  del_node_buffer_num,
  compaction_log_num,
  writes_log_num,
  flushed_nodes_num,
  merge_back_num,
  std_buffer_page_fault,
  std_buffer_page_hit,
  read_buffer_page_hit,
  read_buffer_page_fault,
  efind_force_node_in_rbuffer,
  efind_write_tc_sequential,
  efind_write_tc_stride,
  efind_write_tc_seqstride,
  efind_write_tc_filled,
  distance_computations_num,
  pages_read,
  pages_written,
  // The rest go to fds.FlashSimulatorStatistics.
  read_count,
  write_count,
  erase_count,
  read_latency,
  write_latency,
  erase_latency,
  log_write_count,
  log_latency,
  log_read_count,
  log_erase_count,
  requested_bytes,
}

/** Timer `x` fills the columns `x_time` and `x_cpu_time`. */
export enum Timer {
  index,
  filter,
  refinement,
  retrieving_objects,
  processing_predicates,
  read,
  write,
  split,
  flushing,
  ret_node_from_buf,
  write_log,
  compaction_log,
  recovery_log,
  std_buffer_find,
  std_buffer_flushing,
  read_buffer_put_node,
  read_buffer_get_node,
  /** Has no CPU column. */
  journal,
  /** All that a worker does for a call. It has no column: it is part of the total CPU time. */
  worker,
}

/** The state of an index's write buffer, read buffer and log. */
export interface Gauges {
  cur_new_node_buffer_num: number;
  cur_mod_node_buffer_num: number;
  cur_del_node_buffer_num: number;
  cur_buffer_size: number;
  cur_log_size: number;
  cur_read_buffer_size: number;
}

export const NO_GAUGES: Readonly<Gauges> = {
  cur_new_node_buffer_num: 0,
  cur_mod_node_buffer_num: 0,
  cur_del_node_buffer_num: 0,
  cur_buffer_size: 0,
  cur_log_size: 0,
  cur_read_buffer_size: 0,
};

export const TIMER_COUNT = Timer.worker + 1;
export const HEIGHT_COUNT = Limits.treeHeight + 1;

// A tally is one array of doubles: the counters; wall and CPU milliseconds by timer; then nodes
// modified and nodes accessed by height. Each of these is where its block begins.
export const WALL_SLOTS = Counter.requested_bytes + 1;
export const CPU_SLOTS = WALL_SLOTS + TIMER_COUNT;
export const MODS_SLOTS = CPU_SLOTS + TIMER_COUNT;
export const ACCESS_SLOTS = MODS_SLOTS + HEIGHT_COUNT;
export const TALLY_LENGTH = ACCESS_SLOTS + HEIGHT_COUNT;

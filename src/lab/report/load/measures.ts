/** SQL that the two loaders share. `e` is a row with the columns of fds.Execution. */

/**
 * Timers nest, so the parts are those that never overlap, or an outer one less its inner ones.
 * Splits, flushes and buffer lookups contain page I/O, and so cannot be parts of their own.
 */
export const TIME_PARTS = [
  {
    label: 'tree and buffers',
    sql: 'greatest(e.index_time - e.read_time - e.write_time - e.write_log_time, 0)',
  },
  { label: 'page reads', sql: 'e.read_time' },
  { label: 'page writes', sql: 'e.write_time' },
  { label: 'log and journal', sql: 'e.write_log_time + e.journal_time' },
  { label: 'fetching rows', sql: 'e.retrieving_objects_time' },
  { label: 'exact tests', sql: 'e.processing_predicates_time' },
];
export const REMAINDER = 'SQL, bridge and the rest';

/** An aggregate: the mean of each part, and then of what remains of `total`. */
export function meanParts(total: string): string {
  const parts = TIME_PARTS.map(({ sql }) => `coalesce(${sql}, 0)`);
  const means = [...parts, `greatest(${total} - (${parts.join(' + ')}), 0)`].map(
    (part) => `avg(${part})::float8`,
  );
  return `CASE WHEN count(e.pe_id) > 0 THEN ARRAY[${means.join(', ')}] END`;
}

const COUNTS = {
  nodeAccesses:
    'visited_int_nodes_num + visited_leaf_nodes_num + written_int_nodes_num + written_leaf_nodes_num',
  reads: 'reads_num',
  writes: 'writes_num',
  pagesRead: 'pages_read',
  pagesWritten: 'pages_written',
  logWrites: 'writes_log_num',
  flashReads: 'read_count',
  flashWrites: 'write_count',
  erases: 'erase_count',
  flashCost: 'read_latency + write_latency + erase_latency',
  logCost: 'log_latency',
  requestedBytes: 'requested_bytes',
};

const TREE_WORK = [
  'visited_int_nodes_num',
  'visited_leaf_nodes_num',
  'written_int_nodes_num',
  'written_leaf_nodes_num',
  'split_int_num',
  'split_leaf_num',
  'reinsertion_num',
  'processed_entries_num',
  'distance_computations_num',
  'cand_num',
];

/** Of fds.IndexSnapshot. Trees that are numbered differently sum their areas in another order. */
const SHAPE = ['avg_coverage_area_pnode', 'avg_overlap_area_pnode'].map(
  (area) => `max(to_char(${area}, '9.99999999EEEE'))`,
);

const STORAGE_WORK = [
  ...Object.values(COUNTS),
  'flushing_num',
  'compaction_log_num',
  'std_buffer_page_hit',
  'read_buffer_page_hit',
];

/** An aggregate: whether the rows differ in a count. */
export const COUNTS_VARY = `count(DISTINCT ROW(${Object.values(COUNTS).join()})) > 1`;

/** A count that only some of the rows have is unknown, since those would stand for all. */
export function countColumns(aggregate: (expression: string) => string): string {
  const whole = (count: string): string =>
    `CASE WHEN count(${count}) = count(*) THEN ${aggregate(count)}::float8 END`;
  return [
    ...Object.entries(COUNTS).map(([name, count]) => `${whole(count)} AS "${name}"`),
    `(sum(write_amplification * requested_bytes) / nullif(sum(requested_bytes), 0))::float8
       AS amplification`,
    `json_build_array(${[...TREE_WORK.map(whole), ...SHAPE].join()}) AS "treeWork"`,
    `json_build_array(${STORAGE_WORK.map(whole).join()}) AS "storageWork"`,
  ].join(', ');
}

/** SQL that the two loaders share. `e` is a row with the columns of fds.Execution. */

/**
 * Timers nest, so these are the ones that never overlap, and what remains of those around them.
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
  reads: 'reads_num',
  writes: 'writes_num',
  logWrites: 'writes_log_num',
  flashReads: 'read_count',
  flashWrites: 'write_count',
  erases: 'erase_count',
  flashCost: 'read_latency + write_latency + erase_latency',
};

export function countColumns(aggregate: (expression: string) => string): string {
  return Object.entries(COUNTS)
    .map(([name, expression]) => `${aggregate(expression)}::float8 AS "${name}"`)
    .join(', ');
}

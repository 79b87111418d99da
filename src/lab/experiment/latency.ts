/** How long each operation of a step took, from the server's clock to fds.TrialLatency. */
import type { Festival } from '../../client/festival.js';

/** A row of fds.TrialLatency, without its key. */
export interface Latency {
  seconds: number[];
  operations: number[];
  slowest: number;
}

export const TIMES_TABLE = `
  CREATE TEMP TABLE trial_times (took interval[]);
  ALTER TABLE trial_times ALTER took SET STORAGE external`;

/**
 * PL/pgSQL for the loop over a step's operations. The clock is read twice, because the loop fetches
 * its operations fifty at a time, and that must not pass for the tail of every fiftieth.
 */
export const STOPWATCH = {
  variables: 'began timestamptz; took interval[];',
  start: 'began := clock_timestamp();',
  stop: 'took[op.n] := clock_timestamp() - began;',
  keep: 'INSERT INTO trial_times VALUES (took);',
};

/** `microseconds` are whole, and in the order of the operations. */
export async function histogramOf(microseconds: number[]): Promise<Latency> {
  const { PackedHistogram } = await import('hdr-histogram-js');
  const longest = microseconds.reduce((a, b) => Math.max(a, b));
  const histogram = new PackedHistogram(1, Math.max(2, longest), 3);
  for (const value of microseconds) histogram.recordValue(value);
  const latency: Latency = {
    seconds: [],
    operations: [],
    slowest: microseconds.indexOf(longest) + 1,
  };
  const buckets = histogram.recordedValuesIterator;
  for (buckets.reset(); buckets.hasNext();) {
    const { valueIteratedTo, countAtValueIteratedTo } = buckets.next();
    latency.seconds.push(Math.min(valueIteratedTo, longest) / 1e6);
    latency.operations.push(countAtValueIteratedTo);
  }
  return latency;
}

/** Of the loop that has filled trial_times since it was last emptied, if one has. */
export async function readLatency(festival: Festival): Promise<Latency | null> {
  // The system's clock may be set back during an operation.
  const [{ microseconds }] = await festival.sql<{ microseconds: number[] | null }>(
    `SELECT json_agg(greatest(0, round(date_part('epoch', one) * 1e6)) ORDER BY n) AS microseconds
     FROM trial_times, unnest(took) WITH ORDINALITY times (one, n)`,
  );
  return microseconds && histogramOf(microseconds);
}

/** How long each operation of a step took, from the server's clock to fds.TrialLatency. */
import type { Festival } from '../../client/festival.js';

/** A row of fds.TrialLatency, without its key. */
export interface Latency {
  seconds: number[];
  operations: number[];
  slowest: number;
}

/**
 * PL/pgSQL for the loop over a step's operations. The clock is read before and after each one: the
 * loop fetches fifty operations at a time, which would otherwise slow every fiftieth.
 */
export const STOPWATCH = {
  variables: 'ticked bool;',
  start: 'ticked := fds._start_lap(op.n);',
  stop: 'ticked := fds._stop_lap(op.n);',
};

/** `nanoseconds` are whole, and in the order of the operations. */
export async function histogramOf(nanoseconds: number[]): Promise<Latency> {
  const { PackedHistogram } = await import('hdr-histogram-js');
  const longest = nanoseconds.reduce((a, b) => Math.max(a, b));
  const histogram = new PackedHistogram(1, Math.max(2, longest), 2);
  for (const value of nanoseconds) histogram.recordValue(value);
  const latency: Latency = {
    seconds: [],
    operations: [],
    slowest: nanoseconds.indexOf(longest) + 1,
  };
  const buckets = histogram.recordedValuesIterator;
  for (buckets.reset(); buckets.hasNext();) {
    const { valueIteratedTo, countAtValueIteratedTo } = buckets.next();
    latency.seconds.push(Math.min(valueIteratedTo, longest) / 1e9);
    latency.operations.push(countAtValueIteratedTo);
  }
  return latency;
}

/** Of the connection's latest loop with a stopwatch. */
export async function readLatency(festival: Festival): Promise<Latency> {
  const [{ laps }] = await festival.sql<{ laps: Buffer }>('SELECT fds._read_laps() AS laps');
  const milliseconds = new Float64Array(new Uint8Array(laps).buffer);
  return histogramOf(Array.from(milliseconds, (each) => Math.round(each * 1e6)));
}

/** The percentiles of single operations that a run prints for one host. */
import type { Definition } from '../lab/experiment/definition.js';
import { formatCount, formatTable, wrap } from './format.js';

const MEASURES = ['p50', 'p95', 'p99', 'max'] as const;

/** Columns of fds.ExperimentSummary. */
export type Latencies = Record<`latency_${(typeof MEASURES)[number]}`, number | null> & {
  step: number;
  configuration_label: string;
};

function microseconds(seconds: number | null): string {
  if (seconds === null) return '-';
  return seconds < 1e-4 ? (seconds * 1e6).toFixed(1) : formatCount(Math.round(seconds * 1e6));
}

/** Nothing, if no step has operations enough for a median. */
export function latencyTables({ steps }: Definition, all: Latencies[], width: number): string[] {
  const timed = all.filter(({ latency_p50 }) => latency_p50 !== null);
  if (timed.length === 0) return [];
  const caption = [
    'Single operations: time in µs, with SQL and refinement, over all trials.',
    'The first one also plans the SQL, and a closing flush or VACUUM is part of none.',
    timed.some(({ latency_p99 }) => latency_p99 === null) &&
      'p95 needs a count of 200, and p99 of 1,000.',
  ];
  const rows = steps.flatMap(({ label }, i) => {
    const own = timed
      .filter(({ step }) => step === i + 1)
      .map((it) => [
        `  ${it.configuration_label}`,
        ...MEASURES.map((measure) => microseconds(it[`latency_${measure}`])),
      ]);
    return own.length > 0 ? [[label, ...MEASURES], ...own] : [];
  });
  return [wrap(caption.filter(Boolean).join(' ')), formatTable(rows, width)];
}

/** The percentiles of single operations. Times of different hosts are never pooled. */
import type { Festival } from '../../../client/festival.js';
import { keyOf, type Configuration, type Estimate, type Host, type Keyed } from '../study.js';
import type { Step, Study } from '../study.js';

export const PERCENTILES = new Map([
  [50, 'p50'],
  [95, 'p95'],
  [99, 'p99'],
  [100, 'max'],
]);

export const LATENCY_MEANING =
  'Each operation is timed in the server, with its SQL and refinement.';

/** The value is that of all trials together. Its range and interval are those of each trial's own. */
export interface Percentile extends Estimate {
  configuration: Configuration;
  step: Step;
  percent: number;
}

export interface HostLatencies {
  /** Names the host, if there are several, for the end of a title. */
  onHost: string;
  points: Percentile[];
}

type Row = Keyed & Estimate & { host: Host['id']; percent: number };

const LATENCIES = `
  SELECT configuration, step, host_id AS host, percent, count(*) AS n,
    fds.latency_percentile(array_agg(trial_id), step, percent) AS value,
    min(own), max(own), (fds.median_interval(array_agg(own))).*
  FROM fds.Trial JOIN fds.TrialLatency USING (trial_id), unnest($3::int[]) percent,
    fds.latency_percentile(ARRAY[trial_id], step, percent) own
  WHERE exp_id = $1 AND configuration = ANY ($2) AND own IS NOT NULL
  GROUP BY 1, 2, 3, 4 ORDER BY 1, 2, 3, 4`;

/** Steps too short for a median are left out. */
export async function loadLatencies(db: Festival, study: Study): Promise<HostLatencies[]> {
  const { experiment, configurations, steps, hosts } = study;
  if (experiment === null) return [];
  const rows = await db.sql<Row>(LATENCIES, [
    experiment.id,
    [...configurations.keys()],
    [...PERCENTILES.keys()],
  ]);
  const withMedian = new Set(rows.filter(({ percent }) => percent === 50).map(keyOf));
  return hosts.flatMap(({ id, name }) => {
    const points = rows
      .filter((row) => row.host === id && withMedian.has(keyOf(row)))
      .map((row) => ({
        ...row,
        configuration: configurations.get(row.configuration)!,
        step: steps.find((step) => step.id === row.step)!,
      }));
    return points.length > 0 ? { onHost: hosts.length > 1 ? ` on host ${name}` : '', points } : [];
  });
}

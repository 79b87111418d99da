/** The comparison that a run ends with, read from fds. */
import type pg from 'pg';
import { Festival } from '../client/festival.js';
import type { Definition } from '../experiment/definition.js';
import { pendingTrials } from '../experiment/results.js';
import { formatCount, formatTable } from './format.js';
import { print } from './output.js';

/** A row of fds.ExperimentSummary. */
interface Median {
  configuration: number;
  step: number;
  host_id: number;
  host: string;
  wall_time: number;
  wall_time_low: number | null;
  wall_time_high: number | null;
  reads_num: number | null;
  writes_num: number | null;
  erase_count: number | null;
}

function milliseconds(seconds: number): string {
  return seconds < 0.01 ? (seconds * 1000).toFixed(1) : formatCount(Math.round(seconds * 1000));
}

function timeOf({ wall_time, wall_time_low: low, wall_time_high: high }: Median): string {
  const interval = low === null ? '' : ` (${milliseconds(low)}-${milliseconds(high!)})`;
  return milliseconds(wall_time) + interval;
}

function tableOf({ configurations, steps }: Definition, medians: Median[]): string {
  const rows = configurations.map((): Median[] => []);
  for (const median of medians) rows[median.configuration - 1].push(median);
  const lines = rows.flatMap((own, i) => {
    if (own.length === 0) return [];
    const times = steps.map((_, j) => own.find(({ step }) => step === j + 1));
    const totals = (['reads_num', 'writes_num', 'erase_count'] as const).map((column) =>
      own[0][column] === null ? '-' : formatCount(own.reduce((sum, it) => sum + it[column]!, 0)),
    );
    return [[configurations[i].label, ...times.map((it) => (it ? timeOf(it) : '-')), ...totals]];
  });
  return formatTable([
    ['', ...steps.map(({ label }) => label), 'reads', 'writes', 'erases'],
    ...lines,
  ]);
}

/** Returns whether every trial ran and gave PostGIS's answers. */
async function printVerdict(
  client: pg.Client,
  experiment: number,
  definition: Definition,
): Promise<boolean> {
  const { rows: problems } = await client.query(
    `SELECT label, status, count(*) AS trials, min(error) AS error
     FROM fds.Trial JOIN fds.ExperimentConfiguration USING (exp_id, configuration)
     WHERE exp_id = $1 AND status <> 'ok' GROUP BY configuration, label, status ORDER BY configuration`,
    [experiment],
  );
  for (const { label, status, trials, error } of problems) {
    const what = status === 'wrong' ? 'WRONG ANSWERS' : 'FAILED';
    print(`${what}: ${label}, in ${trials} of its trials:\n${error.replace(/^/gm, '  ')}`);
  }
  const missing = (await pendingTrials(client, experiment, definition)).length;
  if (missing > 0) print(`Trials without a result: ${missing}. Run the file again to retry them.`);
  const isSound = problems.length === 0 && missing === 0;
  if (isSound) print("Every answer equals PostGIS's, and every index passed FT_CheckIndex.");
  return isSound;
}

/** Prints a table per host, since their times do not compare. Returns whether all went well. */
export async function printSummary(
  client: pg.Client,
  experiment: number,
  definition: Definition,
): Promise<boolean> {
  const festival = await Festival.connect(client);
  const medians = await festival.sql<Median>(
    'SELECT * FROM fds.ExperimentSummary WHERE exp_id = $1 ORDER BY host, host_id',
    [experiment],
  );
  for (const [id, host] of new Map(medians.map((it) => [it.host_id, it.host]))) {
    const own = medians.filter(({ host_id }) => host_id === id);
    const times = own.some(({ wall_time_low }) => wall_time_low !== null)
      ? 'median milliseconds per step (95% confidence interval)'
      : 'milliseconds per step (too few trials for confidence intervals)';
    print(`\n${definition.name}, on ${host}: ${times}; reads, writes and erases of all steps\n`);
    print(tableOf(definition, own));
  }
  print();
  return printVerdict(client, experiment, definition);
}

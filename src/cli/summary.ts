/** What a run ends with, read from fds: its comparison, and how far that can be trusted. */
import type pg from 'pg';
import { Festival } from '../client/festival.js';
import { listOf } from '../engine/parameters/value-kinds.js';
import {
  asksQueries,
  quotedLabels,
  type Definition,
  type Step,
} from '../lab/experiment/definition.js';
import { adviceOnMissing } from '../lab/experiment/failures.js';
import { hasBothInterfaces, hasIndexInterface } from '../lab/experiment/interfaces.js';
import { describeOracles, objectionsTo } from '../lab/experiment/objections.js';
import { pendingTrials } from '../lab/experiment/schedule.js';
import { formatComparison, type Median } from './comparison.js';
import { LINE_WIDTH, faultHeading, formatWarning, wrap } from './format.js';
import { print } from './output.js';

function emptySteps({ steps }: Definition, medians: Median[]): string[] {
  const empty = steps.filter((_, i) => medians.some((it) => it.step === i + 1 && it.results === 0));
  if (empty.length === 0) return [];
  return [
    `${quotedLabels(empty)} found nothing, so only searches that fail were measured and checked. ` +
      'If that is not meant, change the predicate, the distribution or the data.',
  ];
}

/** Says which checks a run without a fault has passed, and names the answers that none covered. */
function describeChecks(definition: Definition, uncheckedSteps: number[]): string {
  const { steps } = definition;
  const sql = steps.filter(({ kind }, i) => kind === 'sql' && uncheckedSteps.includes(i + 1));
  const hasAnswers = (step: Step): boolean =>
    asksQueries(step) ||
    (step.kind === 'sql' && hasIndexInterface(definition) && !sql.includes(step));
  const { scanned, unchecked } = describeOracles(definition);
  const exceptions = [
    sql.length > 0 &&
      `The answers of ${quotedLabels(sql)} were ${hasBothInterfaces(definition) ? 'not all' : 'not'} checked.`,
    unchecked,
    scanned,
  ].filter(Boolean);
  const others =
    scanned || unchecked
      ? "Any others equal PostGIS's."
      : sql.length > 0
        ? "Those of the other steps equal PostGIS's."
        : "Every answer equals PostGIS's.";
  const index = 'Every index of ours passed FT_CheckIndex.';
  return [...exceptions, steps.some(hasAnswers) && others, index].filter(Boolean).join(' ');
}

/** What the checks that passed have to add, such as rows that an index left out. */
async function checkRemarks(festival: Festival, experiment: number): Promise<string[]> {
  const rows = await festival.sql<{ labels: string[]; detail: string }>(
    `SELECT array_agg(DISTINCT label) AS labels, check_detail AS detail
     FROM fds.Trial JOIN fds.TrialStep USING (trial_id)
     JOIN fds.ExperimentConfiguration USING (exp_id, configuration)
     WHERE exp_id = $1 AND status = 'ok' AND check_detail IS NOT NULL GROUP BY check_detail`,
    [experiment],
  );
  return rows.map(({ labels, detail }) => `In ${listOf(labels, 'and')}, ${detail}.`);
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
    print(
      `${faultHeading(status)}: ${label}, in ${trials} of its trials:\n${error.replace(/^/gm, '  ')}`,
    );
  }
  const missing = (await pendingTrials(client, experiment, definition)).length;
  if (missing > 0) {
    const advice = await adviceOnMissing(client, experiment, missing);
    print(wrap(`Trials without a result: ${missing}. ${advice}`));
  }
  if (problems.length > 0 || missing > 0) return false;
  const { rows: unchecked } = await client.query<{ step: number }>(
    `SELECT DISTINCT step FROM fds.TrialResults WHERE exp_id = $1 AND check_outcome = 'none'`,
    [experiment],
  );
  const uncheckedSteps = unchecked.map(({ step }) => step);
  print(wrap(describeChecks(definition, uncheckedSteps)));
  return true;
}

/** Prints a comparison per host, since their times do not compare. Returns whether all went well. */
export async function printSummary(
  client: pg.Client,
  experiment: number,
  definition: Definition,
): Promise<boolean> {
  const festival = await Festival.connect(client);
  const medians = await festival.sql<Median>(
    'SELECT * FROM fds.ExperimentSummary WHERE exp_id = $1 ORDER BY host, host_id, configuration',
    [experiment],
  );
  const width = Math.max(LINE_WIDTH, process.stdout.columns ?? 0);
  for (const id of new Set(medians.map(({ host_id }) => host_id))) {
    const own = medians.filter(({ host_id }) => host_id === id);
    print(`\n${formatComparison(definition, own, width)}`);
  }
  print();
  // The objections were made before the run too, but belong with the numbers that they concern.
  for (const warning of [
    ...objectionsTo(definition),
    ...emptySteps(definition, medians),
    ...(await checkRemarks(festival, experiment)),
  ]) {
    print(formatWarning(warning));
  }
  return printVerdict(client, experiment, definition);
}

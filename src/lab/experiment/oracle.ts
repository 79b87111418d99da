/** Works out the right answers with PostGIS's GiST, and holds a sample of them against a scan. */
import type { Festival } from '../../client/festival.js';
import { messageOf } from '../../engine/core/errors.js';
import { notReady } from '../server/programs.js';
import { takeAsExpected, type Checker } from './answers.js';
import { BASELINE_INDEX } from './baseline-plan.js';
import type { Step } from './definition.js';
import { inputTable } from './input-table.js';
import { isSpatial, postgisIndex, type Space } from './space.js';
import { postgisEngine, type Engine } from './statements.js';

/** Each of them tests every row, so large data gets fewer, down to one. */
const MOST_SCANNED_QUERIES = 10;
const MOST_SCANNED_ROWS = 5_000_000;
const IS_QUERY = "action IN ('points', 'windows', 'nearest', 'within')";

/** The numbers of some queries or probe rows, evenly spaced, as an SQL array. */
async function sampleOf(festival: Festival, step: Step, rows: number): Promise<string> {
  const size = Math.max(1, Math.min(MOST_SCANNED_QUERIES, Math.floor(MOST_SCANNED_ROWS / rows)));
  const numbers =
    step.kind === 'join'
      ? `SELECT id AS n FROM ${inputTable(step.input)}`
      : `SELECT n FROM trial_operations WHERE ${IS_QUERY}`;
  const sample = await festival.sql<{ n: number }>(`
    SELECT min(n) AS n
    FROM (SELECT n, ntile(${size}) OVER (ORDER BY n) AS part FROM (${numbers}) every) parts
    GROUP BY part`);
  return `'{${sample.map(({ n }) => n).join()}}'::int[]`;
}

async function answer(festival: Festival, statement: string): Promise<void> {
  try {
    await festival.sql(statement);
  } catch (error) {
    throw notReady(`PostGIS could not compute the right answers: ${messageOf(error)}`);
  }
}

/** A step whose operations are loaded, on a table of about so many rows. */
export interface Question {
  step: Step;
  space: Space;
  rows: number;
  statementFor(engine: Engine): string;
}

/** Makes all the step's changes to a table without a spatial index, but asks only the sample. */
async function scan(
  festival: Festival,
  { step, space, statementFor }: Question,
  table: string,
  sample: string,
): Promise<Checker> {
  const engine = postgisEngine(table, space);
  const join: Engine['join'] = (probes, predicate) =>
    engine.join(`(SELECT * FROM ${probes} WHERE id = ANY (${sample}))`, predicate);
  await festival.sql(`DELETE FROM trial_operations WHERE ${IS_QUERY} AND n <> ALL (${sample})`);
  await answer(festival, statementFor({ ...engine, join }));
  return takeAsExpected(festival, space, step.kind === 'nearest', table);
}

/** Leaves only the sample in trial_answers. */
async function requireAsScanned(
  festival: Festival,
  scanned: Checker,
  sample: string,
): Promise<void> {
  await festival.sql(`DELETE FROM trial_answers WHERE n <> ALL (${sample})`);
  const problem = await scanned();
  if (problem === null) return;
  throw notReady(
    `PostGIS answers differently with GiST than by a scan, so nothing can be checked against it. In a sample, ${problem}`,
  );
}

/** Runs the step with PostGIS alone, on a copy of trial_data, and leaves no trace. */
export async function expectedAnswers(festival: Festival, question: Question): Promise<Checker> {
  const { step, space, rows, statementFor } = question;
  const sample = await sampleOf(festival, step, rows);
  await festival.sql(`
    SAVEPOINT reference;
    CREATE TEMP TABLE trial_reference AS SELECT * FROM trial_data;
    ALTER TABLE trial_reference ADD PRIMARY KEY (id);
    SAVEPOINT scan`);
  const scanned = await scan(festival, question, 'trial_reference', sample);

  await festival.sql(`
    ROLLBACK TO scan;
    ${postgisIndex('trial_oracle', 'trial_reference', 'gist', isSpatial(space))};
    SET LOCAL enable_seqscan = off`);
  await answer(festival, statementFor(postgisEngine('trial_reference', space)));
  const expected = await takeAsExpected(festival, space, step.kind === 'nearest');

  await requireAsScanned(festival, scanned, sample);
  // Dead rows would stay in trial_answers, and slow the first trial only.
  await festival.sql('ROLLBACK TO reference; RELEASE reference; TRUNCATE trial_answers');
  return expected;
}

/**
 * For a read-only step that the GiST baseline has just run. A copy with a second GiST would only
 * repeat its answers, so they are held against the scan and taken as the right ones.
 */
export async function adoptAnswers(festival: Festival, question: Question): Promise<Checker> {
  const { step, space, rows } = question;
  const sample = await sampleOf(festival, step, rows);
  const expected = await takeAsExpected(festival, space, step.kind === 'nearest', 'trial_data');
  await festival.sql(`
    SAVEPOINT reference;
    DROP INDEX pg_temp.${BASELINE_INDEX};
    SET LOCAL enable_seqscan = on;
    DELETE FROM trial_answers`);
  const scanned = await scan(festival, question, 'trial_data', sample);
  await festival.sql('ROLLBACK TO reference');
  await requireAsScanned(festival, scanned, sample);
  await festival.sql('ROLLBACK TO reference; RELEASE reference');
  return expected;
}

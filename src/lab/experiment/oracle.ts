/** Works out the right answers with PostGIS's GiST, and holds a sample of them against a scan. */
import type { Festival } from '../../client/festival.js';
import { messageOf } from '../../engine/core/errors.js';
import { notReady } from '../server/programs.js';
import { takeAsExpected, type Checker } from './answers.js';
import type { Step } from './definition.js';
import { inputTable } from './inputs.js';
import { isSpatial, postgisIndex, type Space } from './space.js';
import { postgisEngine, type Engine } from './statements.js';

/** Each of them tests every row. */
const SCANNED_QUERIES = 10;
const IS_QUERY = "action IN ('points', 'windows', 'nearest', 'within')";

/** The numbers of some queries or probe rows, evenly spaced, as an SQL array. */
async function sampleOf(festival: Festival, step: Step): Promise<string> {
  const numbers =
    step.kind === 'join'
      ? `SELECT id AS n FROM ${inputTable(step.input)}`
      : `SELECT n FROM trial_operations WHERE ${IS_QUERY}`;
  const sample = await festival.sql<{ n: number }>(`
    SELECT min(n) AS n
    FROM (SELECT n, ntile(${SCANNED_QUERIES}) OVER (ORDER BY n) AS part FROM (${numbers}) every) parts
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

/** Runs the step with PostGIS alone, on a copy of trial_data, and leaves no trace. */
export async function expectedAnswers(
  festival: Festival,
  step: Step,
  space: Space,
  statementFor: (engine: Engine) => string,
): Promise<Checker> {
  const isNearest = step.kind === 'nearest';
  const sample = await sampleOf(festival, step);
  const engine = postgisEngine('trial_reference', space);
  const join: Engine['join'] = (probes, predicate) =>
    engine.join(`(SELECT * FROM ${probes} WHERE id = ANY (${sample}))`, predicate);

  // The scan makes all the step's changes, but asks only the sample of its queries.
  await festival.sql(`
    SAVEPOINT reference;
    CREATE TEMP TABLE trial_reference AS SELECT * FROM trial_data;
    ALTER TABLE trial_reference ADD PRIMARY KEY (id);
    SAVEPOINT scan;
    DELETE FROM trial_operations WHERE ${IS_QUERY} AND n <> ALL (${sample})`);
  await answer(festival, statementFor({ ...engine, join }));
  const scanned = await takeAsExpected(festival, space, isNearest);

  await festival.sql(`
    ROLLBACK TO scan;
    ${postgisIndex('trial_oracle', 'trial_reference', 'gist', isSpatial(space))};
    SET LOCAL enable_seqscan = off`);
  await answer(festival, statementFor(engine));
  const expected = await takeAsExpected(festival, space, isNearest);

  await festival.sql(`DELETE FROM trial_answers WHERE n <> ALL (${sample})`);
  const problem = await scanned();
  if (problem !== null) {
    throw notReady(
      `PostGIS answers differently with GiST than by a scan, so nothing can be checked against it. In a sample, ${problem}`,
    );
  }
  // Dead rows would stay in trial_answers, and slow the first trial only.
  await festival.sql('ROLLBACK TO reference; RELEASE reference; TRUNCATE trial_answers');
  return expected;
}

/**
 * The subjects of `interface: index`. Ours and the baselines differ in their CREATE INDEX and in
 * what can be measured; everything that they are asked comes from `throughPlanner`.
 */
import pg from 'pg';
import type { Festival } from '../../client/festival.js';
import { notReady } from '../server/programs.js';
import { BASELINE_INDEX, requireIndexedPlan } from './baseline-plan.js';
import type { Configuration, Definition, Step } from './definition.js';
import { indexParameters, plainSqlOf, removesRows } from './interfaces.js';
import { expectedOfOwnSql, recordingStatement } from './own-sql.js';
import { hasNdBaselines, postgisIndex, spaceOf } from './space.js';
import { postgisEngine } from './statements.js';
import { baselineSubject, metersOf, type Subject } from './subject.js';
import { canAnswer, traitsOf } from './traits.js';

const OUR_INDEX = 'trial_index';

/** What the transaction has done so far. */
interface Activity {
  scans: number;
  inserted: number;
  removed: number;
}

async function activityOn(festival: Festival, index: string): Promise<Activity> {
  const [{ isTracked, ...activity }] = await festival.sql<Activity & { isTracked: boolean }>(
    `SELECT current_setting('track_counts')::bool AS "isTracked",
       pg_stat_get_xact_numscans(indexrelid) AS scans,
       pg_stat_get_xact_tuples_inserted(indrelid) AS inserted,
       pg_stat_get_xact_tuples_deleted(indrelid) + pg_stat_get_xact_tuples_updated(indrelid) AS removed
     FROM pg_index WHERE indexrelid = $1::regclass`,
    [`pg_temp.${index}`],
  );
  if (isTracked) return activity;
  throw notReady('track_counts is off, so nothing tells whether the SQL uses the index');
}

type Own = Omit<Subject, 'engineFor' | 'sqlOf'>;

/** VACUUM cannot run in a transaction, so such a trial commits, and must then undo that itself. */
function throughPlanner(
  festival: Festival,
  definition: Definition,
  index: string,
  own: Own,
): Subject {
  const isNd = hasNdBaselines(definition);
  const resume = 'BEGIN; SAVEPOINT trial';
  let settings = '{}';
  let before: Activity;
  let isIdle = false;
  let hasDeadRows = false;
  return {
    ...own,
    engineFor: (step) => postgisEngine('trial_data', spaceOf(definition, step), isNd),
    sqlOf: (step) => recordingStatement(plainSqlOf(step)),
    takesPartIn: (step) => step.kind === 'sql' || own.takesPartIn(step),
    oracleFor(step) {
      if (step.kind !== 'sql') return undefined;
      return { name: 'PostGIS', consult: () => expectedOfOwnSql(festival, plainSqlOf(step), isNd) };
    },
    async enter() {
      [{ settings }] = await festival.sql<{ settings: string }>(`
        SELECT json_object_agg(name, setting)::text AS settings FROM pg_settings
        WHERE context IN ('user', 'superuser') AND name NOT LIKE 'transaction%'`);
      await festival.sql('SET enable_seqscan = off');
    },
    async checkPlan(step) {
      if (step.kind === 'sql') before = await activityOn(festival, index);
      await requireIndexedPlan(festival, step, index, spaceOf(definition, step), isNd);
    },
    async review(step) {
      await own.review?.(step);
      [isIdle, hasDeadRows] = [false, removesRows(step)];
      if (step.kind === 'sql') {
        const { scans, inserted, removed } = await activityOn(festival, index);
        hasDeadRows = removed > before.removed;
        isIdle = scans === before.scans && inserted === before.inserted && !hasDeadRows;
      }
      if (hasDeadRows) await festival.sql('COMMIT');
      // The index must outlast a failure, to end the recording of its accesses.
      else if (step.kind === 'build') await festival.sql(`COMMIT; ${resume}`);
    },
    async vacuum() {
      if (!hasDeadRows) return;
      // By default VACUUM leaves the indices alone if few rows are dead.
      await festival
        .sql('VACUUM (INDEX_CLEANUP ON, TRUNCATE OFF) trial_data')
        .finally(() => festival.sql(resume));
    },
    async remarksOn(step) {
      const idle = `"${step.label}" did not use the index, so its figures say nothing of it`;
      return [...((await own.remarksOn?.(step)) ?? []), ...(isIdle ? [idle] : [])];
    },
    async leave() {
      await festival.sql(
        `SELECT set_config(name, value, false)
         FROM pg_settings JOIN json_each_text($1) ON key = name WHERE setting <> value`,
        [settings],
      );
      await festival.sql(
        'DROP TABLE IF EXISTS pg_temp.trial_data, pg_temp.trial_operations, pg_temp.trial_answers',
      );
    },
  };
}

function creation(definition: Definition, configuration: Configuration): string {
  const { directory } = definition;
  const isNd = hasNdBaselines(definition);
  const options = {
    // The n-dimensional operator class has a default of its own.
    ...(isNd && { dims: '2' }),
    ...Object.fromEntries(indexParameters(configuration)),
    ...(directory !== undefined && { directory }),
  };
  const list = Object.entries(options).map(
    ([key, value]) => `${pg.escapeIdentifier(key)} = ${pg.escapeLiteral(value)}`,
  );
  const statement = postgisIndex(OUR_INDEX, 'trial_data', 'festival', isNd);
  return list.length > 0 ? `${statement} WITH (${list.join(', ')})` : statement;
}

/** An index that was set aside returns every row: right answers, at a cost that is not the method's. */
async function pathIfReady(festival: Festival): Promise<string> {
  const [{ path, reason }] = await festival.sql<{ path: string; reason: string | null }>(
    `SELECT FT_IndexPath(index_name) AS path, reason FROM fds.Indexes
     WHERE index_name = 'pg_temp.${OUR_INDEX}'::regclass`,
  );
  if (reason !== null) throw notReady(`the index was set aside: ${reason}`);
  return path;
}

function ourIndex(festival: Festival, definition: Definition, configuration: Configuration): Own {
  const traits = traitsOf(configuration);
  const built = { apath: '', flash: traits.settings.storage === 'flash', objects: 0 };
  const meters = metersOf(festival, built);
  let mostListed = 0;

  /** A remark, if more rows than after any earlier step are kept outside the tree. */
  async function newlyListed(step: Step): Promise<string[]> {
    const { objects } = await festival.describeIndex(built.apath);
    const [{ rows }] = await festival.sql<{ rows: number }>(
      'SELECT count(*) AS rows FROM trial_data',
    );
    const listed = rows - objects!;
    if (listed <= mostListed) return [];
    mostListed = listed;
    return [
      `${listed} of ${rows} rows are not in the tree after "${step.label}": the index lists them apart, and no count has the work of that list`,
    ];
  }

  return {
    ...meters,
    takesPartIn: (step) => canAnswer(definition, traits, step),
    async build() {
      await festival.sql(creation(definition, configuration));
    },
    async review({ kind }) {
      // REINDEX, in the user's SQL, gives the index another path.
      built.apath = await pathIfReady(festival);
      if (kind === 'build') built.objects = (await festival.describeIndex(built.apath)).objects!;
    },
    // The rows that a store adds to fds must not be committed with the trial's table.
    async takeStatistics(extras) {
      await festival.sql('SAVEPOINT statistics');
      const execution = await meters.takeStatistics(extras);
      await festival.sql('ROLLBACK TO statistics; RELEASE statistics');
      return execution;
    },
    async remarksOn(step) {
      await pathIfReady(festival);
      return newlyListed(step);
    },
  };
}

export function indexInterfaceSubject(
  festival: Festival,
  definition: Definition,
  configuration: Configuration,
): Subject {
  const [index, subject] = configuration.baseline
    ? [BASELINE_INDEX, baselineSubject]
    : [OUR_INDEX, ourIndex];
  return throughPlanner(festival, definition, index, subject(festival, definition, configuration));
}

/** The study of an experiment that "pg-festival run" stored. */
import type { Festival } from '../../../client/festival.js';
import type { Definition, GeneratedStep } from '../../experiment/definition.js';
import { reasonsOf } from '../../experiment/skipped-rows.js';
import { describeSpace, spaceOf } from '../../experiment/space.js';
import { registerStandIn } from '../../plugins/stand-in.js';
import type { Configuration, Counts, Experiment, Fault, Host } from '../study.js';
import type { Step, Study, Times } from '../study.js';
import { COUNTS_VARY, countColumns, meanParts } from './measures.js';

const DIVISORS: Record<string, string> = {
  points: 'query',
  windows: 'query',
  nearest: 'query',
  within: 'query',
  join: 'probe row',
  insert: 'insertion',
  delete: 'deletion',
  update: 'update',
  mix: 'operation',
};

/** Only interface=index can check an sql step. Version 0.1.0 stored one as passed, unchecked. */
const HAS_INDEX_INTERFACE = `EXISTS (
  SELECT FROM fds.ExperimentConfiguration WHERE exp_id = $1 AND parameters ->> 'interface' = 'index')`;

const EXPERIMENT = `
  SELECT exp_id AS id, name, version, seed, repetitions, source, data_rows AS rows, definition,
    skipped_rows AS skipped,
    to_char(created_at AT TIME ZONE 'UTC', 'YYYY-MM-DD HH24:MI "UTC"') AS created,
    ARRAY(SELECT DISTINCT jsonb_path_query(definition, '$.**.dataset') #>> '{}') AS datasets,
    (SELECT coalesce(sum(x.repetitions - (
       SELECT count(DISTINCT repetition) FROM fds.Trial t
       WHERE (t.exp_id, t.configuration) = (c.exp_id, c.configuration))), 0)::int
     FROM fds.ExperimentConfiguration c WHERE c.exp_id = $1 AND c.configuration = ANY ($2)
    ) AS missing,
    checks.*
  FROM fds.Experiment x, (
    SELECT count(*) AS "checksPassed"
    FROM fds.Trial JOIN fds.TrialStep USING (trial_id)
    JOIN fds.ExperimentStep USING (exp_id, step)
    WHERE exp_id = $1 AND check_outcome = 'passed' AND (kind <> 'sql' OR ${HAS_INDEX_INTERFACE})) checks
  WHERE exp_id = $1`;

const CHECK_NOTES = `
  SELECT check_detail AS note, array_agg(DISTINCT label) AS labels
  FROM fds.Trial JOIN fds.TrialStep USING (trial_id)
  JOIN fds.ExperimentConfiguration USING (exp_id, configuration)
  WHERE exp_id = $1 AND check_outcome <> 'wrong' AND check_detail IS NOT NULL GROUP BY 1 ORDER BY 1`;

/** One bad trial disqualifies its configuration. */
const SOUND_CONFIGURATIONS = `
  SELECT configuration AS id, label, type, baseline, parameters,
    EXISTS (SELECT FROM fds.Trial t JOIN fds.TrialStep USING (trial_id)
            JOIN fds.FlashSimulatorStatistics USING (pe_id)
            WHERE (t.exp_id, t.configuration) = (c.exp_id, c.configuration)) AS flash
  FROM fds.ExperimentConfiguration c
  WHERE exp_id = $1
    AND configuration NOT IN (
      SELECT configuration FROM fds.Trial WHERE exp_id = $1 AND status <> 'ok')
  ORDER BY configuration`;

const FAULTS = `
  SELECT label, status, count(*) AS trials,
    coalesce((array_agg(error ORDER BY repetition))[1], '') AS error
  FROM fds.Trial JOIN fds.ExperimentConfiguration USING (exp_id, configuration)
  WHERE exp_id = $1 AND status <> 'ok'
  GROUP BY configuration, label, status ORDER BY status DESC, configuration`;

const STEPS = `SELECT step AS id, kind, label, selectivity, k,
    kind = 'sql' AND NOT ${HAS_INDEX_INTERFACE} OR EXISTS (
      SELECT FROM fds.Trial t JOIN fds.TrialStep m USING (trial_id)
      WHERE (t.exp_id, m.step) = (s.exp_id, s.step) AND check_outcome = 'none'
        AND (results IS NOT NULL OR kind = 'sql')
    ) AS "isUnchecked"
  FROM fds.ExperimentStep s WHERE exp_id = $1 ORDER BY step`;

/** One machine has several rows if its software changed, and they must be told apart. */
const HOSTS = `
  SELECT host_id AS id, machine || versions AS facts,
    name || CASE WHEN count(*) OVER (PARTITION BY name) > 1 THEN ' #' || host_id ELSE '' END AS name
  FROM fds.Host WHERE host_id IN (SELECT host_id FROM fds.Trial WHERE exp_id = ANY ($1)) ORDER BY host_id`;

const MEASURED = `fds.Trial t JOIN fds.TrialStep m USING (trial_id)`;
const OF_SOUND = 't.exp_id = $1 AND t.configuration = ANY ($2)';

const median = (value: string): string => `percentile_cont(0.5) WITHIN GROUP (ORDER BY ${value})`;
const estimate = (value: string): string => `count(*) AS n, ${median(value)} AS value,
  min(${value}), max(${value}), (fds.median_interval(array_agg(${value}))).*`;

const timings = (time: string): string => `
  SELECT configuration, step, host_id AS host, ${estimate(time)}, ${meanParts('wall_time')} AS parts
  FROM ${MEASURED} LEFT JOIN fds.Execution e USING (pe_id)
  WHERE ${OF_SOUND} AND ${time} IS NOT NULL GROUP BY 1, 2, 3 ORDER BY 1, 2, 3`;

const ratios = (time: string): string => `
  SELECT t.configuration, m.step, ${estimate(`${time} / reference.wall_time`)}
  FROM ${MEASURED} LEFT JOIN fds.Execution e USING (pe_id)
  JOIN (SELECT * FROM ${MEASURED} WHERE exp_id = $1 AND configuration = $3 AND wall_time > 0)
    reference USING (host_id, repetition, step)
  WHERE ${OF_SOUND} AND ${time} IS NOT NULL GROUP BY 1, 2 ORDER BY 1, 2`;

const COUNTS = `
  SELECT configuration, step, count(*) AS n, ${median('operations')} AS operations,
    ${median('index_bytes')} AS bytes, ${median('results')} AS results,
    ${countColumns(median)}, ${COUNTS_VARY} AS vary,
    (array_agg(pe_id ORDER BY repetition))[1] AS execution
  FROM ${MEASURED} LEFT JOIN fds.Execution e USING (pe_id)
  LEFT JOIN fds.FlashSimulatorStatistics USING (pe_id) LEFT JOIN fds.IndexSnapshot USING (pe_id)
  WHERE ${OF_SOUND} GROUP BY 1, 2 ORDER BY 1, 2`;

type StepRow = Pick<Step, 'id' | 'kind' | 'label' | 'selectivity' | 'k' | 'isUnchecked'>;
type CountsRow = Counts & { vary: boolean };

function toStep(row: StepRow, definition: Definition, counts: CountsRow[]): Step {
  const defined = definition.steps[row.id - 1];
  const { type, axes } = spaceOf(definition, defined);
  // Version 0.1.0 always carried the caches, and stored no `cache`.
  const {
    cache = 'carry',
    predicate,
    distribution,
    distance = null,
  } = defined as GeneratedStep & typeof defined;
  // Under several metrics only some configurations may find nothing.
  const answers = counts.filter(({ step, results }) => step === row.id && results !== null);
  const answered = answers.find(({ results }) => results! > 0) ?? answers.at(0);
  return {
    ...row,
    distance,
    units: {
      selectivity: axes.length > 2 ? 'volume' : 'area',
      distance: type === 'geography' ? 'metres' : 'units of the data or metric',
    },
    space: describeSpace(definition, defined),
    per: DIVISORS[row.kind] ?? null,
    cache,
    results: answered ? answered.results! / (answered.operations || 1) : null,
    resultsVary: answers.some(({ results }) => results !== answered!.results),
    countsVary: counts.some(({ step, vary }) => step === row.id && vary),
    series: JSON.stringify([row.kind, cache, predicate, distribution, axes]),
  };
}

/** `among` are the experiments that it will share charts with, whose hosts then count as its own. */
export async function loadExperiment(db: Festival, id: number, among = [id]): Promise<Study> {
  const configurations = await db.sql<Configuration>(SOUND_CONFIGURATIONS, [id]);
  const sound = [id, configurations.map((configuration) => configuration.id)];
  const [experiment] = await db.sql<Experiment>(EXPERIMENT, sound);
  experiment.definition.plugins?.forEach(registerStandIn);
  experiment.checkNotes = await db.sql(CHECK_NOTES, [id]);
  experiment.reasons = [];
  for (const input of experiment.definition.inputs.keys()) {
    const rows = 'fds.ExperimentSkippedRow WHERE (exp_id, input) = ($1, $2)';
    experiment.reasons.push(await reasonsOf(db, rows, [id, input]));
  }
  const steps = await db.sql<StepRow>(STEPS, [id]);
  const hosts = await db.sql<Host>(HOSTS, [among]);
  const reference = (hosts.length > 1 && configurations.find(({ baseline }) => baseline)) || null;
  const counts = await db.sql<CountsRow>(COUNTS, sound);
  const times = async (time: string): Promise<Times> => ({
    byHost: await db.sql(timings(time), sound),
    ratios: reference ? await db.sql(ratios(time), [...sound, reference.id]) : [],
  });
  return {
    experiment,
    sources: [experiment.source],
    configurations: new Map(configurations.map((each) => [each.id, each])),
    faults: await db.sql<Fault>(FAULTS, [id]),
    steps: steps.map((step) => toStep(step, experiment.definition, counts)),
    hosts,
    own: await times('e.index_time::float8'),
    elapsed: await times('m.wall_time'),
    reference,
    counts,
  };
}

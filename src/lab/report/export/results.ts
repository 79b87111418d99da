/** Results as CSV or JSON: a row per step of a trial, or per execution. */
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { stringify, type Options } from 'csv-stringify';
import pg from 'pg';
import { Festival } from '../../../client/festival.js';
import { invalidParameter } from '../../../engine/core/errors.js';
import { storedMembers } from '../../experiment/series.js';
import { PLAIN_EXECUTIONS, findSubject, inSnapshot } from '../selection.js';
import type { Selection, Subject } from '../selection.js';
import { jsonArray } from './json.js';

export interface ResultOptions extends Selection {
  format: 'csv' | 'json';
  /** The rows of fds.ExperimentSummary instead. */
  summary?: boolean;
}

/** Unlike fds.TrialResults, this keeps failed trials, which have no steps. */
const TRIALS = `
  SELECT exp_id, x.name AS experiment, configuration, c.label AS configuration_label, c.type,
    baseline, parameters, trial_id, repetition, status, error, host_id, h.name AS host,
    step, kind, s.label AS step_label, selectivity, k, operations, results, wall_time, index_bytes,
    -- 0.1.0 stored an sql step as passed, though it never saw its answers. Only interface=index does.
    CASE WHEN kind = 'sql' AND check_outcome = 'passed'
      AND NOT x.definition @? '$.configurations[*].parameters.interface' THEN 'none' ELSE check_outcome END
      AS check_outcome,
    check_detail, pe_id
  FROM fds.Trial JOIN fds.Experiment x USING (exp_id)
  JOIN fds.ExperimentConfiguration c USING (exp_id, configuration) JOIN fds.Host h USING (host_id)
  LEFT JOIN fds.TrialStep USING (trial_id) LEFT JOIN fds.ExperimentStep s USING (exp_id, step)
  WHERE exp_id = ANY ($1)`;

/** 0.1.0 always carried the caches from step to step, and did not say so. */
const CACHE = `(SELECT coalesce(definition -> 'steps' -> (t.step - 1) ->> 'cache', 'carry')
  FROM fds.Experiment WHERE exp_id = t.exp_id AND t.step IS NOT NULL)`;

const CSV: Options = {
  header: true,
  escape_formulas: true,
  // A lone carriage return would otherwise go unquoted, and begin a new row in a spreadsheet.
  quoted_match: /\r/,
  cast: {
    boolean: String,
    // A negative number is no formula.
    number: (value) => ({ value: String(value), escape_formulas: false }),
  },
};

async function columnsOf(
  client: pg.ClientBase,
  query: string,
  values: unknown[],
): Promise<string[]> {
  const { fields } = await client.query(`${query} LIMIT 0`, values);
  return fields.map(({ name }) => name);
}

async function queryFor(
  client: pg.ClientBase,
  subject: Subject,
  values: unknown[],
  summary = false,
): Promise<string> {
  if ('executions' in subject) {
    if (summary) {
      throw invalidParameter('only an experiment has a summary');
    }
    return `SELECT * FROM ${PLAIN_EXECUTIONS} ORDER BY pe_id`;
  }
  if (summary) {
    return 'SELECT * FROM fds.ExperimentSummary WHERE exp_id = ANY ($1) ORDER BY array_position($1, exp_id), configuration, step, host_id';
  }
  const taken = await columnsOf(client, TRIALS, values);
  const measures = (await columnsOf(client, 'SELECT * FROM fds.Results', []))
    .filter((name) => !taken.includes(name))
    .map((name) => `e.${pg.escapeIdentifier(name)}`);
  return `SELECT t.*, ${measures.join()}, ${CACHE} AS cache,
            coalesce(x.definition #>> '{series,label}', x.source) AS data_set, x.data_rows
          FROM (${TRIALS}) t JOIN fds.Experiment x USING (exp_id) LEFT JOIN fds.Results e USING (pe_id)
          ORDER BY array_position($1, t.exp_id), configuration, repetition, host_id, step`;
}

export async function exportResults(
  client: pg.ClientBase,
  options: ResultOptions,
  output: Writable,
): Promise<void> {
  const db = await Festival.connect(client);
  await inSnapshot(db, async () => {
    const subject = await findSubject(db, options);
    const values = [
      'experiment' in subject ? await storedMembers(db, subject.experiment) : subject.executions,
    ];
    const query = await queryFor(client, subject, values, options.summary);
    const columns = await columnsOf(client, query, values);
    // The server's JSON keeps numbers as numbers, whatever their SQL type.
    const rows = db.stream<{ json: string }>(
      `SELECT row_to_json(r)::text AS json FROM (${query}) r`,
      values,
    );
    if (options.format === 'json') {
      return pipeline(
        jsonArray(rows, ({ json }) => json),
        output,
      );
    }
    async function* records(): AsyncGenerator<unknown> {
      for await (const { json } of rows) yield JSON.parse(json);
    }
    return pipeline(records(), stringify({ ...CSV, columns }), output);
  });
}

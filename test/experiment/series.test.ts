import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { withClient } from '../../src/client/connection.js';
import { Festival } from '../../src/client/festival.js';
import type { Chart } from '../../src/lab/report/charts/canvas.js';
import { markup } from '../../src/lab/report/html.js';
import { loadExperiment } from '../../src/lab/report/load/experiment.js';
import { loadSeries } from '../../src/lab/report/load/series.js';
import { seriesOrigin } from '../../src/lab/report/paper/series-origin.js';
import { seriesSections } from '../../src/lab/report/sections/series.js';
import { writeReport } from '../../src/lab/report/write-report.js';
import { cli, countsOf, experimentFile, workDirectory } from '../support/cli.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const WORK = {
  grid: { type: ['rstar', 'kdb'], page_size: 512 },
  workloads: [
    { windows: { count: 10, selectivity: 1 } },
    { join: { generate: 'uniform', shape: 'box', rows: 20, max_size: 0.1 } },
  ],
};
const SERIES = { ...WORK, data: { generate: ['uniform', 'diagonal'], rows: [100, 400] } };
const run = (name, changes) => cli(['run', experimentFile(name, changes)], db.env);
let first;

beforeAll(async () => {
  first = await run('series', SERIES);
});

test('every data set is run, checked and exported under its name', async () => {
  expect(first).toMatchObject({ code: 0 });
  expect(first.stdout).toContain('Data set 4 of 4: diagonal points, 400 rows');
  const { stdout } = await cli(['export', '-e', 'series', '-f', 'json'], db.env);
  const builds = JSON.parse(stdout).filter(({ step, type }) => step === 1 && type === 'kdb');
  expect(builds.map((row) => [row.data_set, row.data_rows, row.operations, row.status])).toEqual([
    ['uniform points', 100, 100, 'ok'],
    ['uniform points', 400, 400, 'ok'],
    ['diagonal points', 100, 100, 'ok'],
    ['diagonal points', 400, 400, 'ok'],
  ]);
});

test('a member has the counts of a table that FT_Generate made', async () => {
  await db.query("CREATE TABLE made AS SELECT * FROM FT_Generate('diagonal', 400)");
  expect(await run('made', { ...WORK, data: { table: 'made' } })).toMatchObject({ code: 0 });
  const counts = (condition) =>
    db.query(`SELECT configuration, step, results, node_accesses, pages_read, index_bytes
              FROM fds.ExperimentSummary WHERE ${condition} ORDER BY 1, 2`);
  const made = await counts("data_set = 'made'");
  expect(made).toHaveLength(6);
  expect(await counts("data_set = 'diagonal points' AND data_rows = 400")).toEqual(made);
});

/** The report after `changes`, which are then undone, with the text of each figure by its name. */
async function reportAfter(...changes: [string, string] | []) {
  const [change, undo] = changes;
  const file = path.join(workDirectory, 'series.html');
  if (change) await db.query(change);
  const faults = await withClient(db.connection, (client) =>
    writeReport(client, { experiment: 'series', file }),
  ).finally(() => undo && db.query(undo));
  const html = fs.readFileSync(file, 'utf8');
  const found = [...html.matchAll(/<figure data-name="(.*?)">(.*?)<\/figure>/gs)];
  const text = (markup) => markup.replace(/<[^>]*>/g, ' ').replace(/\s+/g, ' ');
  return {
    faults,
    text: text(html),
    figures: Object.fromEntries(found.map(([, name, own]) => [name, text(own)])),
  };
}
const FIRST = "exp_id = (SELECT min(exp_id) FROM fds.Experiment WHERE name = 'series')";

test('the report plots cost against size, and compares data sets of one size', async () => {
  const { figures, text } = await reportAfter();
  for (const name of ['time-by-size-build', 'node-accesses-by-size-windows-1']) {
    expect(figures[name]).toMatch(/uniform points .* 100 400 .*diagonal points .* 100 400 /);
  }
  const found = await db.column(`SELECT DISTINCT results / 10.0::float8 FROM fds.TrialResults
    WHERE experiment = 'series' AND step = 2 AND data_rows = 400 ORDER BY 1`);
  expect(figures['node-accesses-by-data-set']).toContain('data set, 400 rows');
  expect(figures['node-accesses-by-data-set']).toContain(`${found.join(' to ')} per query`);
  expect(text).toContain('about diagonal points, 400 rows alone');
});

test('a figure for a paper names the data that it draws', async () => {
  const festival = await Festival.connect(await db.client());
  const study = await loadExperiment(
    festival,
    await db.value(`SELECT exp_id FROM fds.Experiment WHERE ${FIRST}`),
  );
  const series = await loadSeries(festival, study);
  const { figures } = markup`${seriesSections(series, study).map(({ content }) => content)}`;
  const sheets = figures.flatMap(({ chart }) => (chart as Chart).sheets());
  const data = sheets.map((sheet) => seriesOrigin(series, sheet).description.split('.')[0]);
  expect([...new Set(data)]).toEqual([
    'Data: 100 to 400 rows of uniform points',
    'Data: 100 to 400 rows of diagonal points',
    'Data: 400 rows of uniform points and diagonal points',
  ]);
});

test('a wrong answer on any data set heads the report', async () => {
  const set = (status) =>
    `UPDATE fds.Trial SET status = '${status}' WHERE ${FIRST} AND configuration = 2`;
  const { faults, text } = await reportAfter(set('wrong'), set('ok'));
  expect(faults).toMatchObject([{ label: 'kdb, on uniform points, 100 rows', status: 'wrong' }]);
  expect(text).toContain('kdb, on uniform points, 100 rows gave wrong answers');
});

test('times from different hosts are not joined by a line', async () => {
  await db.query("INSERT INTO fds.Host VALUES (99, 'other', '{}', '{}')");
  const move = (host) => `UPDATE fds.Trial SET host_id = ${host} WHERE ${FIRST}`;
  const { figures } = await reportAfter(move(99), move('(SELECT min(host_id) FROM fds.Host)'));
  expect(figures['time-by-size-build']).toMatch(/diagonal points .* on host /);
  expect(figures['time-by-size-build']).not.toContain('uniform points');
  expect(figures['node-accesses-by-size-build']).toContain('uniform points');
});

test('a fault in a later data set stops the run before its first trial', async () => {
  const ended = await run('late', { data: [{ generate: 'bit', rows: 9 }, { table: 'absent' }] });
  expect(ended.stderr).toContain('table "absent" does not exist');
  expect(await countsOf(db, 'late')).toEqual([]);
});

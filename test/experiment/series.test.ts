import { beforeAll, expect, test } from '@jest/globals';
import { cli, countsOf, experimentFile } from '../support/cli.js';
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

test('a fault in a later data set stops the run before its first trial', async () => {
  const ended = await run('late', { data: [{ generate: 'bit', rows: 9 }, { table: 'absent' }] });
  expect(ended.stderr).toContain('table "absent" does not exist');
  expect(await countsOf(db, 'late')).toEqual([]);
});

import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from '@jest/globals';
import { cli, experimentFile, workDirectory } from '../support/cli.js';
import { runAndReport } from '../support/experiments.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const count = 8;

test('every metric answers every kind of step, checked by PostGIS or by a scan', async () => {
  const { code, prose, report, outcomes } = await runAndReport(db, 'metrics', {
    baselines: 'gist',
    grid: {
      type: 'mtree',
      page_size: 512,
      metric: ['l2', 'l1', 'linf', 'haversine', 'squared_l2'],
    },
    workloads: [
      { update: { count } },
      { nearest: { count, k: [5, 1000] } },
      { within: { count, distance: [2, 6] } },
      { windows: { count, selectivity: 1, predicate: 'contains' } },
      { points: { count } },
      { join: { table: 'counties', rows: 300, predicate: 'covers' } },
    ],
  });
  expect(prose).not.toMatch(/FAILED|WRONG/);
  expect(code).toBe(0);
  expect(outcomes).toEqual(['passed']);
  // The balls of L1, L2 and L∞ lie each within the next.
  const [l2, l1, linf] = await db.column(
    `SELECT results::int FROM fds.TrialResults
     WHERE experiment = 'metrics' AND step_label = 'within 6' ORDER BY configuration`,
  );
  expect(l1).toBeLessThan(l2);
  expect(l2).toBeLessThan(linf);
  for (const text of [prose, report]) {
    expect(text).toContain('the costs are those of different questions');
    expect(text).toContain("checked by a scan with the metric's own function");
  }
  expect(prose).not.toContain('Every answer');
  expect(report).toContain('results differ');
  expect(report).toContain('Cost against distance');
});

test.each([
  ['has other keys', 'id + 1, distance FROM nearest'],
  ['has 4 rows instead of 5', '* FROM nearest LIMIT 4'],
  ['has a wrong distance', 'id, distance + 1e-6 FROM nearest'],
  ['is out of order', '* FROM nearest ORDER BY 2 DESC'],
])('the scan notices an answer that %s', async (problem, body) => {
  const sql = `ALTER FUNCTION FT_VectorNearest RENAME TO real_nearest;
    CREATE FUNCTION FT_VectorNearest(text, float8[], int) RETURNS TABLE (id bigint, distance float8)
    LANGUAGE sql AS 'WITH nearest AS (
      SELECT id, abs(ST_X(geom) - $2[1]) + abs(ST_Y(geom) - $2[2]) AS distance
      FROM trial_data ORDER BY 2 LIMIT $3) SELECT ${body}'`;
  const file = experimentFile(problem, {
    grid: { type: 'mtree', metric: 'l1' },
    workloads: [{ sql }, { nearest: { count: 3, k: 5 } }],
  });
  const { code, stdout } = await cli(['run', file], db.env);
  expect(stdout).toContain(`differ from those of a scan with metric l1: no. 1 ${problem}`);
  expect(code).toBe(1);
});

test('the scaffold of a metric runs, and one that breaks the triangle inequality is caught', async () => {
  await cli(['plugin', 'new', 'metric', 'mine']);
  fs.writeFileSync(
    path.join(workDirectory, 'warped.ts'),
    `import { defineMetric } from 'pg-festival/plugin';
     export default defineMetric({ name: 'warped', version: 1, paper: 'none', create: () => ({
       distance: (a, i, b, j) => Math.hypot(a[i] - b[j], a[i + 1] - b[j + 1]) ** 4 }) });`,
  );
  const file = experimentFile('own', {
    plugins: ['mine.ts', 'warped.ts'],
    grid: { type: 'mtree', page_size: 512, metric: ['mine', 'warped'] },
    workloads: [{ nearest: { count: 40 } }, { windows: { count, selectivity: 1 } }],
    data: { dataset: 'cities', rows: 600 },
  });
  const { stdout } = await cli(['run', file, '--results', path.join(workDirectory, 'results')]);
  expect(stdout).toMatch(/WRONG ANSWERS: mtree metric=warped[^]*a scan with metric warped/);
  expect(stdout).not.toMatch(/FAILED|WRONG ANSWERS: mtree metric=mine/);
});

test('rounded coordinates give answers that are marked unchecked', async () => {
  const { code, prose, report, outcomes } = await runAndReport(db, 'rounded', {
    grid: { type: 'mtree', min: -180, max: 180, steps: 256 },
    workloads: [{ nearest: { count } }],
  });
  expect(code).toBe(0);
  expect(outcomes).toEqual(['none']);
  for (const text of [prose, report]) expect(text).toContain('"nearest k=10" were not checked');
  expect(report).toContain('answers unchecked');
});

test("the report has a tree's own figures", async () => {
  const { report } = await runAndReport(db, 'figures', { grid: { type: 'zm' }, workloads: [] });
  const figures = await db.value(
    "SELECT figures FROM fds.TrialResults JOIN fds.Results USING (pe_id) WHERE experiment = 'figures'",
  );
  expect(Object.keys(figures).length).toBeGreaterThan(0);
  for (const [name, value] of Object.entries(figures)) {
    expect(report).toContain(`zm ${name} ${value.toLocaleString('en')}`);
  }
});

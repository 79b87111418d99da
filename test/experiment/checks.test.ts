import { beforeAll, expect, test } from '@jest/globals';
import { POSTGIS_TESTS } from '../../src/lab/experiment/definition.js';
import { cli, experimentFile } from '../support/cli.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const data = { table: 'few' };

async function run(name, changes) {
  const ended = await cli(['run', experimentFile(name, { data, ...changes })], db.env);
  return { ...ended, prose: ended.stdout.replace(/\s+/g, ' ') };
}

beforeAll(() =>
  db.query(`
    CREATE TABLE few AS SELECT id, geom FROM cities WHERE id % 500 = 0;
    CREATE VIEW projected AS SELECT id, ST_Transform(geom, 3857) AS geom FROM few;
    CREATE VIEW unlabelled AS SELECT id, ST_SetSRID(geom, 0) AS geom FROM few`),
);

test('both baselines use their index for every predicate and kind of query', async () => {
  const workloads = Object.keys(POSTGIS_TESTS).flatMap((predicate) => [
    { points: { count: 3, predicate } },
    { windows: { count: 3, predicate } },
    { join: { ...data, rows: 20, predicate } },
  ]);
  const { code, stdout } = await run('plans', {
    baselines: ['gist', 'spgist'],
    workloads: [...workloads, { nearest: { count: 3 } }],
  });
  expect(stdout).not.toMatch(/FAILED.*\n.*/);
  expect(code).toBe(0);
});

/** Replaces ST_Covers until the trial ends. With the support function, an index filters first. */
function redefineCovers(support) {
  const statement = `CREATE OR REPLACE FUNCTION ST_Covers(geom1 geometry, geom2 geometry) RETURNS bool
    LANGUAGE plpgsql IMMUTABLE ${support} AS 'BEGIN RETURN true; END'`;
  return [
    { sql: { run: statement, baseline: statement } },
    { windows: { count: 3, predicate: 'covers' } },
  ];
}

test('a baseline that would scan fails its trial', async () => {
  const { code, stdout } = await run('scan', { baselines: 'gist', workloads: redefineCovers('') });
  expect(stdout).toMatch(/FAILED: gist.*\n.*the baseline would not use its index/);
  expect(code).toBe(1);
});

test('an oracle that a scan contradicts fails the trial', async () => {
  const workloads = redefineCovers('SUPPORT postgis_index_supportfn');
  const { code, stdout } = await run('oracle', { workloads });
  expect(stdout).toMatch(/FAILED: rtree.*\n.*PostGIS answers differently with GiST than by a scan/);
  expect(code).toBe(1);
});

test.each([
  ['is out of order', 'id, distance', 'DESC'],
  ['has a wrong distance', 'id, distance * 1.000001', ''],
])('the right neighbours are wrong if one %s', async (problem, columns, direction) => {
  const sql = `CREATE FUNCTION FT_Nearest(text, geometry, int) RETURNS TABLE (id bigint, distance float8)
    LANGUAGE sql AS 'SELECT ${columns} FROM (
      SELECT id, ST_Distance(geom, $2) AS distance FROM trial_data ORDER BY 2 LIMIT $3) nearest
      ORDER BY 2 ${direction}'`;
  const { code, stdout } = await run(problem, {
    workloads: [
      {
        sql: `ALTER FUNCTION FT_Nearest(text, geometry, int, float8, name, text[]) RENAME TO real_nearest; ${sql}`,
      },
      { nearest: { count: 3 } },
    ],
  });
  expect(stdout).toContain(`3 of the answers differ from PostGIS's: no. 1 ${problem}`);
  expect(code).toBe(1);
});

test.each([
  [
    'projected',
    /SRID 3857, with "few", which has SRID 4326\n.*"projected" that has ST_Transform\(geometry, 4326\)/,
  ],
  ['unlabelled', /"unlabelled" that has ST_SetSRID\(geometry, 4326\)/],
])('a join with the %s table is refused before anything runs', async (table, message) => {
  const { code, stderr } = await run(table, { workloads: [{ join: { table } }] });
  expect(stderr).toMatch(message);
  expect(code).toBe(1);
  expect(await db.query('SELECT FROM fds.Experiment WHERE name = $1', [table])).toEqual([]);
});

test('a run tells what found nothing, what is unchecked and, once, what the server warned of', async () => {
  const { code, prose, stderr } = await run('doubts', {
    repetitions: 2,
    workloads: [
      { points: { count: 5, distribution: 'uniform' } },
      { nearest: { count: 5, k: 3 } },
      { sql: "SELECT FT_QuerySpatialIndex(:'apath', 2, ST_MakeEnvelope(0, 0, 1, 1, 3857), 1)" },
    ],
  });
  expect(prose).toContain('nearest k=3: 5 operations, 15 results');
  expect(prose).toContain('WARNING: "points" found nothing');
  expect(prose).toContain('The answers of "sql" were not checked.');
  expect(prose).not.toContain('Every answer');
  expect(stderr.match(/WARNING: .* is used with both SRID/g)).toHaveLength(1);
  expect(
    await db.column(
      "SELECT check_outcome FROM fds.TrialResults WHERE experiment = 'doubts' AND kind = 'sql'",
    ),
  ).toEqual(['none', 'none']);
  expect(code).toBe(0);
});

test('a run without queries claims no answers', async () => {
  const { prose } = await run('silent', { workloads: [] });
  expect(prose).toContain('passed FT_CheckIndex');
  expect(prose).not.toContain('answer');
});

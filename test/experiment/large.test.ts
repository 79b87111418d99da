import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { Festival } from '../../src/client/festival.js';
import { readIds } from '../../src/lab/experiment/row-ids.js';
import { cli, experimentFile } from '../support/cli.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const ROWS = 250_001;

test('large data is lent to each trial as it was at first, and every answer is checked', async () => {
  const file = experimentFile('large', {
    data: { generate: 'uniform', rows: ROWS },
    grid: { type: 'rstar' },
    baselines: 'gist',
    repetitions: 1,
    warmup: 1,
    workloads: [
      { windows: { count: 50, selectivity: 1 } },
      { update: { count: 200, distribution: 'uniform' } },
      { insert: { count: 20 } },
      { nearest: { count: 1 } },
    ],
  });
  const { code, stdout, stderr } = await cli(['run', file], db.env);
  expect(stdout).not.toMatch(/FAILED.*\n.*|WRONG.*\n.*/);
  expect(stderr).toMatch(/\[1\/2\] gist/);
  expect(code).toBe(0);
  expect(
    await db.column(
      "SELECT check_outcome FROM fds.TrialResults WHERE experiment = 'large' AND results > 0",
    ),
  ).toEqual(Array(4).fill('passed'));
}, 120_000);

test("a scan must agree with the baseline's answers before others are held against them", async () => {
  // Through the support function an index filters first, and a scan does not.
  const statement = `CREATE OR REPLACE FUNCTION ST_Covers(geom1 geometry, geom2 geometry) RETURNS bool
    LANGUAGE plpgsql IMMUTABLE SUPPORT postgis_index_supportfn AS 'BEGIN RETURN true; END'`;
  const file = experimentFile('contradicted', {
    data: { generate: 'uniform', rows: ROWS },
    grid: { type: 'rstar', build: 'empty' },
    baselines: 'gist',
    workloads: [
      { sql: { run: 'SELECT 1 / 0', baseline: statement } },
      { windows: { count: 1, predicate: 'covers' } },
    ],
  });
  const { stdout } = await cli(['run', file], db.env);
  expect(stdout).toMatch(/FAILED: gist.*\n.*PostGIS answers differently with GiST than by a scan/);
}, 120_000);

test('FT_CheckIndex names each fault of an index that it balances first', async () => {
  await db.query(`CREATE TABLE many AS SELECT * FROM FT_Generate('uniform', ${ROWS})`);
  await db.query("SELECT FT_CreateIndex('many', 'many')");
  const faults = () => db.query("SELECT id::int, problem FROM FT_CheckIndex('many') ORDER BY id");
  expect(await faults()).toEqual([]);
  await db.query(`
    DELETE FROM many WHERE id = 1;
    UPDATE many SET geom = ST_Translate(geom, 1e-15, 0) WHERE id = 2;
    UPDATE many SET id = 7 - id WHERE id IN (3, 4);
    SELECT FT_Insert('many', id, geom) FROM many WHERE id = 5;
    INSERT INTO many VALUES (-1, 'POINT(0 0)'), (-2, NULL), (NULL, 'POINT(0 0)')`);
  const stale = 'the entry is stale: its row has changed';
  expect(await faults()).toEqual([
    { id: -1, problem: 'the row is missing from the index' },
    { id: 1, problem: 'the entry is absent in the source' },
    ...[2, 3, 4].map((id) => ({ id, problem: stale })),
    { id: 5, problem: 'the entry is a second one for its row' },
    { id: null, problem: 'the row cannot be indexed: its key is NULL' },
  ]);
}, 120_000);

test('runs of ids stand for the sorted ids, with their gaps and repeats', async () => {
  const festival = { sql: (text) => db.query(text) } as Festival;
  await db.query('CREATE TABLE trial_data (id int, geom geometry)');
  await fc.assert(
    fc.asyncProperty(fc.array(fc.integer({ min: -5, max: 25 }), { maxLength: 40 }), async (all) => {
      await db.query("TRUNCATE trial_data; INSERT INTO trial_data VALUES (3, 'POINT EMPTY')");
      await db.query("INSERT INTO trial_data SELECT unnest($1::int[]), 'POINT(0 0)'", [all]);
      const ids = await readIds(festival, [{ kind: 'sql', label: 'sql', run: '' }]);
      const listed = Array.from({ length: ids.length }, (_, place) => ids.at(place));
      expect(listed).toEqual(all.toSorted((a, b) => a - b));
    }),
    { seed: 1, numRuns: 20 },
  );
});

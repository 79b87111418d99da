import { beforeAll, expect, test } from '@jest/globals';
import { useDatabase } from '../../support/server.js';

const db = useDatabase();
const at = (name) => `'${db.directory}/${name}'`;
const index = at('degrees');

async function warningsOf(sql) {
  const client = await db.connect();
  const warnings: string[] = [];
  client.on('notice', ({ severity, message, hint }) => {
    if (severity === 'WARNING' && /SRID/.test(message!)) warnings.push(`${message}\n${hint}`);
  });
  await client.query(sql).finally(() => client.end());
  return warnings;
}
const ONE_WARNING = [expect.stringMatching(/SRID 3857 and SRID 4326\n.*ST_Transform/)];

beforeAll(() =>
  db.query(`
    CREATE TABLE degrees AS SELECT i AS id, ST_Point(i, i, 4326) AS geom FROM generate_series(1, 100) i;
    SELECT FT_CreateIndex(${index}, 'degrees')`),
);

test.each([
  'FT_Nearest(INDEX, g)',
  'FT_WithinDistance(INDEX, g, 1)',
  'FT_Farthest(INDEX, g, 1)',
  'FT_QueryEnvelope(INDEX, g)',
  'FT_QuerySpatialIndex(INDEX, 1, g, 1)',
  'FT_QuerySpatialIndex(INDEX, 2, g, 3)',
  'FT_QuerySpatialIndex(INDEX, 3, g, 1, 2)',
  'FT_Insert(INDEX, -1, g)',
  'FT_Delete(INDEX, -1, g)',
  "FT_Update(INDEX, -1, g, -1, 'POINT(0 0)')",
  "FT_Update(INDEX, -1, 'POINT(0 0)', -1, g)",
])('%s warns of another SRID once a statement', async (call) => {
  const thrice = (srid) => `
    SELECT count(*) FROM generate_series(1, 3) i, ST_Point(-i, 0, ${srid}) g,
      ${call.replace('INDEX', index)} answer`;
  expect(await warningsOf(thrice(3857))).toEqual(ONE_WARNING);
  expect(await warningsOf(`${thrice(4326)}; ${thrice(0)}`)).toEqual([]);
});

test('a statement that changes the catalogue between its calls is still warned once', async () => {
  const call = `PERFORM FT_Nearest(${index}, ST_Point(0, 0, 3857))`;
  const block = `DO $$ BEGIN ${call}; CREATE TEMP TABLE unrelated (); ${call}; END $$`;
  expect(await warningsOf(block)).toEqual(ONE_WARNING);
});

test('a join warns of probes in another SRID', async () => {
  await db.query('CREATE TABLE metres AS SELECT id, ST_SetSRID(geom, 3857) AS geom FROM degrees');
  expect(await warningsOf(`SELECT FT_SpatialJoin(${index}, 'metres')`)).toEqual(ONE_WARNING);
  expect(await warningsOf(`SELECT FT_SpatialJoin(${index}, 'degrees')`)).toEqual([]);
});

test("FESTIval's build warns of mixed SRIDs, and so does a query that meets them", async () => {
  await db.query(`
    CREATE TABLE mixed (id int, geom geometry);
    INSERT INTO mixed VALUES (1, ST_Point(1, 1)), (2, ST_Point(2, 2, 4326)), (3, ST_Point(3, 3, 3857))`);
  const build = `SELECT FT_CreateSpatialIndex(index_type, ${at('mixed')}, src_id, bc_id, sc_id, buf_id) FROM FT_Configure('mixed')`;
  expect(await warningsOf(build)).toEqual(ONE_WARNING);
  expect(await warningsOf(`SELECT FT_Nearest(${at('mixed')}, ST_Point(3, 3, 4326))`)).toEqual(
    ONE_WARNING,
  );
});

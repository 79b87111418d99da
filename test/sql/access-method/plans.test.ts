/** What the planner does with an index, under its default settings unless a test says otherwise. */
import { beforeAll, beforeEach, expect, test } from '@jest/globals';
import { useDatabase } from '../../support/server.js';
import { only, planOf, rowsOf } from './answers-scans.js';

const db = useDatabase();
const HERE = 'ST_Point(2.35, 48.85, 4326)';
const WINDOW = 'ST_MakeEnvelope(2, 48, 4, 50, 4326)';
const PARALLEL = `SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
  SET min_parallel_table_scan_size = 0; SET min_parallel_index_scan_size = 0;`;

beforeAll(() =>
  db.query(`
    SELECT setseed(0.5);
    CREATE TABLE places AS SELECT id, geom, geom::geography AS geog, ST_Force3D(geom, id % 10) AS solid
      FROM (SELECT id, ST_Point(40 * random() - 20, 30 + 30 * random(), 4326) AS geom
        FROM generate_series(1, 8000) id) p;
    CREATE TABLE zones AS SELECT id, ST_Expand(geom, 0.5) AS geom FROM places WHERE id <= 5;
    CREATE INDEX flat ON places USING festival (geom) WITH (type = 'efind_rstar');
    CREATE INDEX globe ON places USING festival (geog);
    CREATE INDEX space ON places USING festival (solid festival_geometry_ops_nd);
    CREATE INDEX moved ON places USING festival (ST_Translate(geom, 1, 1)) WHERE id % 2 = 0;
    ANALYZE places, zones`),
);
beforeEach(() => db.query('RESET ALL'));

async function expectSameAsScan(query: string) {
  const client = await db.client();
  const found = await rowsOf(client, query);
  expect(found).toEqual(await rowsOf(client, `RESET ALL; ${only('seqscan')} ${query}`));
  return found;
}

const where = (condition) => `SELECT id FROM places WHERE ${condition} ORDER BY id`;
const nearest = (distance) => `SELECT id FROM places ORDER BY ${distance} LIMIT 5`;

test.each([
  ['flat', where(`ST_Intersects(geom, ${WINDOW})`)],
  ['flat', where(`ST_Contains(${WINDOW}, geom)`)],
  ['flat', where(`ST_CoveredBy(geom, ${WINDOW})`)],
  ['flat', where(`ST_DWithin(geom, ${HERE}, 1)`)],
  ['flat', where(`ST_DWithin(geom, ${HERE}, 1) OR geom && ST_MakeEnvelope(0, 40, 1, 41, 4326)`)],
  [
    'flat',
    'SELECT z.id AS zone, p.id FROM zones z JOIN places p ON ST_Intersects(z.geom, p.geom) ORDER BY 1, 2',
  ],
  ['flat', nearest(`geom <-> ${HERE}`)],
  ['flat', `SELECT ARRAY(${nearest('geom <-> ST_Centroid(z.geom)')}) FROM zones z ORDER BY id`],
  ['flat', nearest(`geom <-> ${HERE}, geom <-> ST_Point(0, 0, 4326)`)],
  ['globe', where(`ST_DWithin(geog, ${HERE}::geography, 100000)`)],
  ['globe', where(`ST_Intersects(geog, ${WINDOW}::geography)`)],
  ['globe', nearest(`geog <-> ${HERE}::geography`)],
  ['space', where(`ST_3DDWithin(solid, ST_Force3D(${HERE}, 3), 1.5)`)],
  ['space', nearest(`solid <<->> ST_Force3D(${HERE}, 3)`)],
  ['moved', where(`ST_Intersects(ST_Translate(geom, 1, 1), ${WINDOW}) AND id % 2 = 0`)],
])('index %s serves %s', async (index, query) => {
  const plan = await planOf(await db.client(), query);
  expect(plan).toMatch(new RegExp(`Index Scan (using|on) ${index}\\b`));
  expect((await expectSameAsScan(query)).length).toBeGreaterThan(0);
});

test('a generic plan takes any operand, NULL too', async () => {
  const client = await db.connect();
  await client.query(`SET plan_cache_mode = force_generic_plan;
    PREPARE inside (geometry) AS ${where('ST_Intersects(geom, $1)')};
    PREPARE near (geometry) AS ${nearest('geom <-> $1')}`);
  expect(await planOf(client, 'EXECUTE inside (NULL)')).toMatch(/Index Scan (using|on) flat/);
  expect(await planOf(client, 'EXECUTE near (NULL)')).toMatch(/Index Scan using flat/);
  expect(await rowsOf(client, 'EXECUTE inside (NULL)')).toEqual([]);
  expect(await rowsOf(client, 'EXECUTE near (NULL)')).toHaveLength(5);
  expect(await rowsOf(client, `EXECUTE near (${HERE})`)).toEqual(
    await expectSameAsScan(nearest(`geom <-> ${HERE}`)),
  );
});

test('a count never rests on the index alone', async () => {
  await db.query('VACUUM places');
  await db.query('SET enable_seqscan = off');
  const query = 'SELECT count(*)::int FROM places WHERE id % 2 = 0';
  expect(await planOf(await db.client(), query)).not.toMatch(/Index Only/);
  expect(await db.value(query)).toBe(4000);
});

test('a cursor can go backwards', async () => {
  const query = nearest(`geom <-> ${HERE}`);
  const forwards = await db.column(query);
  await db.query(`BEGIN; DECLARE c SCROLL CURSOR FOR ${query}; MOVE ALL IN c`);
  const backwards = await db.column('FETCH BACKWARD ALL FROM c');
  await db.query('COMMIT');
  expect(backwards.reverse()).toEqual(forwards);
});

test('in a parallel query the leader scans the index, so that the window has every count', async () => {
  const query = `SELECT count(*)::int FROM places a JOIN places b ON a.geom && b.geom WHERE a.id <= 300`;
  await db.query(`${PARALLEL} SELECT FT_StartCollectStatistics()`);
  expect(await planOf(await db.client(), query)).toMatch(/Gather/);
  expect(await db.value(query)).toBe(300);
  await db.query("SELECT FT_StoreStatisticalData(FT_IndexPath('flat'))");
  expect(await db.value('SELECT cand_num::int FROM fds.Execution ORDER BY pe_id DESC')).toBe(300);
});

test("a parallel worker's function sees the transaction's new rows", async () => {
  await db.query(`
    CREATE FUNCTION rows_at(g geometry) RETURNS bigint LANGUAGE plpgsql STABLE PARALLEL SAFE
      AS 'BEGIN RETURN (SELECT count(*) FROM places WHERE geom && g); END';
    BEGIN;
    INSERT INTO places (id, geom) VALUES (0, ST_Point(100, 0, 4326));
    SELECT set_config(name, 'on', true) FROM pg_settings
      WHERE name IN ('force_parallel_mode', 'debug_parallel_query')`);
  const query = 'SELECT rows_at(ST_Point(100, 0, 4326))::int';
  const [plan, found] = [await planOf(await db.client(), query), await db.value(query)];
  await db.query('ROLLBACK');
  expect(plan).toMatch(/Gather/);
  expect(found).toBe(1);
});

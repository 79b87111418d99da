import { beforeAll, expect, test } from '@jest/globals';
import { startOwnServer, type TestDatabase } from '../../support/server.js';

let db: TestDatabase;

/** Every row is a few bytes, and all of them lie in the box of a comb with many teeth. */
beforeAll(async () => {
  db = await startOwnServer({ settings: { 'festival.workers': '1' } });
  await db.query(`
    CREATE TABLE comb AS SELECT 1 AS id, ST_SetSRID(ST_MakeLine(ST_Point(i / 2, i % 4 / 2 # i % 2) ORDER BY i), 3857) AS geom
    FROM generate_series(0, 99999) i;
    CREATE TABLE bars AS SELECT i AS id, ST_SetSRID(ST_MakeLine(ST_Point(-1, i / 4001.0), ST_Point(50001, i / 4001.0)), 4326) AS geom
    FROM generate_series(1, 4000) i;
    SELECT FT_CreateIndex('bars', 'bars'), FT_CreateIndex('comb', 'comb')`);
});

test.each([
  "FT_QuerySpatialIndex('bars', 1, (SELECT geom FROM comb), 4)",
  "FT_SpatialJoin('bars', 'comb', 4)",
])('%s lets other calls through, and ends when cancelled', async (call) => {
  const heavy = await db.connect();
  const { pid } = (await heavy.query('SELECT pg_backend_pid() AS pid')).rows[0];
  const events: string[] = [];
  // The warning of another SRID shows that the worker has begun.
  const begun = new Promise((resolve) => heavy.once('notice', resolve));
  const ended = heavy.query(`SELECT count(*) FROM ${call}`).then(
    () => events.push('finished'),
    ({ code }) => events.push(code),
  );
  await begun;
  for (let i = 0; i < 10; i++)
    await db.query("SELECT FT_QuerySpatialIndex('bars', 3, 'POINT(0 9)', 1)");
  events.push('answered');
  await db.query('SELECT pg_cancel_backend($1)', [pid]);
  await ended;
  expect(events).toEqual(['answered', '57014']);
  expect(await db.value("SELECT count(*)::int FROM FT_QueryAll('bars')")).toBe(4000);
});

test('a timeout inside one of PostGIS’s long functions is reported as a timeout', async () => {
  const heavy = await db.connect();
  // Checking this polygon's validity takes GEOS seconds, since its long edges lie side by side.
  await heavy.query(`
    CREATE TEMP TABLE star AS
    SELECT ST_SetSRID(ST_MakePolygon(ST_MakeLine(ST_Point(r * cos(a), r * sin(a)) ORDER BY i)), 4326) AS geom
    FROM generate_series(0, 60000) i,
      LATERAL (SELECT 2 * pi() * (i % 60000) / 60000 AS a, 1 + 80 * (i % 2) AS r) polar;
    SET statement_timeout = 500`);
  await expect(
    heavy.query("SELECT FT_QuerySpatialIndex('bars', 1, (SELECT geom FROM star), 4)"),
  ).rejects.toMatchObject({ code: '57014', message: expect.stringContaining('statement timeout') });
});

/** Large, partly empty and awkward geometries, through the functions that users call. */
import { beforeAll, expect, test } from '@jest/globals';
import { startOwnServer, useDatabase } from '../../support/server.js';
import { until } from '../../support/until.js';

const db = useDatabase();
beforeAll(() =>
  db.query(`ALTER DATABASE ${db.name} SET festival.index_directory = '${db.directory}';
    SET festival.index_directory = '${db.directory}'`),
);

const ZIGZAG = `(SELECT ST_MakeLine(ST_Point(i % 2 * 1000, i / 4.0) ORDER BY i) FROM generate_series(0, 4000) i)`;
/** Its edges' boxes all overlap, so GEOS takes minutes over it, in little memory. */
const HATCHING = `(SELECT ST_MakeLine(ST_Point(i % 2 * 1000 + i / 1000.0, i % 2 * 1000) ORDER BY i) FROM generate_series(0, 60000) i)`;
const circle = (radius) => `ST_Buffer('POINT(500 500)'::geometry, ${radius}, 40000)`;

async function index(name: string, geometry: string, database = db) {
  await database.query(`CREATE TABLE ${name} AS SELECT 1 AS id, (${geometry})::geometry AS geom;
    SELECT FT_CreateIndex('${name}', '${name}')`);
}

const found = (name, search, predicate) =>
  db.column(`SELECT id FROM FT_QuerySpatialIndex('${name}', 1, ${search}, ${predicate})`);

test.each([
  ['ring', circle(400), `FT_QuerySpatialIndex('ring', 1, (SELECT ST_Reverse(geom) FROM ring), 9)`],
  ['zigzag', ZIGZAG, `FT_QuerySpatialIndex('zigzag', 1, ST_FlipCoordinates(${ZIGZAG}), 4)`],
  ['crossed', ZIGZAG, `FT_SpatialJoin('crossed', 'flipped', 11)`],
  ['rim', `ST_Boundary(${circle(400)})`, `FT_Nearest('rim', ST_Boundary(${circle(300)}))`],
])(
  'a timeout ends a long call on the %s, and its index answers again',
  async (name, geometry, call) => {
    await index(name, geometry);
    await db.query(
      `CREATE TABLE IF NOT EXISTS flipped AS SELECT 1 AS id, ST_FlipCoordinates(${ZIGZAG}) AS geom`,
    );
    const client = await db.connect();
    await client.query('SET statement_timeout = 400');
    await expect(client.query(`SELECT count(*) FROM ${call}`)).rejects.toMatchObject({
      code: '57014',
    });
    await client.query(`SET statement_timeout = '10s'`);
    const { rows } = await client.query(`SELECT id::int FROM FT_QueryAll('${name}')`);
    expect(rows).toEqual([{ id: 1 }]);
  },
);

test('a backend that is told to end leaves GEOS', async () => {
  const own = await startOwnServer();
  await index('hatching', HATCHING, own);
  const client = await own.connect();
  const { pid } = (await client.query('SELECT pg_backend_pid() AS pid')).rows[0];
  const ending = client
    .query(
      `SELECT FROM FT_QuerySpatialIndex('hatching', 1, (SELECT ST_Reverse(geom) FROM hatching), 9)`,
    )
    .catch((error) => error.code);
  await until(() =>
    own.value(
      `SELECT state = 'active' AND wait_event IS NULL AND now() - query_start > '2s'
       FROM pg_stat_activity WHERE pid = ${pid}`,
    ),
  );
  // A fast shutdown sends the same signal.
  expect(await own.value(`SELECT pg_terminate_backend(${pid}, 5000)`)).toBe(true);
  // PostGIS may report its interruption before the backend reports its end.
  expect(['57P01', '57014']).toContain(await ending);
});

test.each(
  [
    'MULTIPOINT(EMPTY, (0 0))',
    'MULTILINESTRING(EMPTY, (0 0, -1 0))',
    'MULTIPOLYGON(EMPTY, ((0 0, -1 0, 0 -1, 0 0)))',
    'GEOMETRYCOLLECTION(GEOMETRYCOLLECTION(POINT EMPTY), MULTIPOINT(EMPTY, (0 0)))',
  ].map((wkt, i) => [wkt, `hollow${i}`]),
)('the empty member of %s is ignored', async (wkt, name) => {
  await index(name, `'${wkt}'`);
  const distance = (from) => db.column(`SELECT distance FROM FT_Nearest('${name}', '${from}')`);
  expect(await distance('POINT(0 0)')).toEqual([0]);
  expect(await distance('POINT(3 4)')).toEqual([5]);
  expect(await distance('MULTIPOINT(EMPTY, (3 4))')).toEqual([5]);
  expect(await found(name, `'MULTIPOINT(EMPTY, (0 0))'`, 6)).toEqual([1]);
  expect(await found(name, `'POLYGON((-3 -3, 9 -3, -3 9, -3 -3))'`, 7)).toEqual([1]);
});

test('a query repeated in a transaction keeps its answer', async () => {
  await index('mixed', `'GEOMETRYCOLLECTION(POINT(4 4), LINESTRING(6 6, 7 7))'`);
  await db.query('BEGIN');
  const answers = [];
  for (let i = 0; i < 3; i++) answers.push(await found('mixed', `'LINESTRING(0 0, 4 4)'`, 1));
  await db.query('COMMIT');
  expect(answers).toEqual([[1], [1], [1]]);
});

test('a valid sliver on which GEOS fails gets an answer to every predicate', async () => {
  await index(
    'sliver',
    `'POLYGON((499999.9999999999 7000000, 500005 6999999, 500001 6999998, 499999.9999999999 7000000))'`,
  );
  const holding = await db.column(
    `SELECT p FROM generate_series(1, 10) p,
       FT_QuerySpatialIndex('sliver', 1, 'LINESTRING(499999 6999992, 500000 7000000)', p)`,
  );
  expect(holding).toEqual([1]);
});

test("an object exactly at ST_Distance's own figure is within that distance", async () => {
  await db.query(`CREATE TABLE slants AS SELECT i AS id,
      ST_MakeLine(ST_Point(-i / 7.0, i / 3.0), ST_Point(i / 3.0, -i / 11.0)) AS geom FROM generate_series(1, 60) i;
    SELECT FT_CreateIndex('slants', 'slants')`);
  const lost = await db.column(
    `SELECT id FROM slants s, ST_Point(0.1, 0.2) p
     WHERE id NOT IN (SELECT id FROM FT_WithinDistance('slants', p, ST_Distance(p, s.geom)))`,
  );
  expect(lost).toEqual([]);
});

test('a large invalid polygon is not taken for a valid one', async () => {
  // Two overlapping parts, whose common area an even-odd test takes for a hole.
  const twice = `ST_Collect(${circle(400).replace('40000', '1500')}, ${circle(300).replace('40000', '1500')})`;
  const inside = "'LINESTRING(490 490, 510 510)'::geometry";
  const edge = "'POLYGON((100 500, 400 400, 400 600, 100 500))'::geometry";
  for (const [n, small] of [inside, edge].entries()) {
    await index(`small_${n}`, small);
    await index(`invalid_${n}`, twice);
    for (const [predicate, name] of [
      [1, 'ST_Intersects'],
      [4, 'ST_Touches'],
      [7, 'ST_ContainsProperly'],
      [8, 'ST_Covers'],
    ]) {
      for (const [table, search] of [
        [`small_${n}`, twice],
        [`invalid_${n}`, small],
      ]) {
        const outcome = (keys) => keys.catch(() => 'fails');
        expect([name, table, await outcome(found(table, search, predicate))]).toEqual([
          name,
          table,
          await outcome(db.column(`SELECT id FROM ${table} WHERE ${name}(${search}, geom)`)),
        ]);
      }
    }
  }
  const candidates = `SELECT id FROM FT_QuerySpatialIndex('small_1', 1, ${twice}, 7, 2)`;
  expect(await db.column(candidates)).toEqual([1]);
});

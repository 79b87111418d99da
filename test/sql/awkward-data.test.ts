import fs from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import { useDatabase } from '../support/server.js';
import {
  ALL_TYPES,
  GENERAL_TYPES,
  expectError,
  expectSameRows,
  expectSound,
  smallParameters,
} from '../support/workloads.js';

const db = useDatabase();
const path = `${db.directory}/it's "odd"; --`;
const INDEX = `$$${path}$$`;
const ROADS = '"My Roads; --"';

const SHAPES = [
  'POINT Z (1 1 5)',
  'POINT M (2 2 5)',
  'LINESTRING ZM (0 0 1 1, 3 3 1 1)',
  'LINESTRING(4 4, 4 4)',
  'CIRCULARSTRING(0 5, 5 10, 8 9)',
  'COMPOUNDCURVE(CIRCULARSTRING(0 0, 1 1, 2 0), (2 0, 6 0))',
  'CURVEPOLYGON(CIRCULARSTRING(2 5, 6 5, 2 5))',
  'MULTICURVE((0 9, 9 9))',
  'MULTISURFACE(((7 7, 9 7, 9 9, 7 7)))',
  'TRIANGLE((0 0, 4 0, 0 4, 0 0))',
  'TIN Z (((5 5 0, 7 5 0, 5 7 0, 5 5 0)))',
  'GEOMETRYCOLLECTION(POLYGON EMPTY, POINT(8 1), GEOMETRYCOLLECTION(LINESTRING(8 2, 9 3)))',
  'MULTIPOINT(EMPTY, 6 2)',
  'GEOMETRYCOLLECTION(POINT EMPTY)',
  'POLYGON EMPTY',
];

beforeAll(async () => {
  await db.query(`CREATE TABLE ${ROADS} ("Key ""1""" int PRIMARY KEY, "the geom" geometry)`);
  await db.query(
    `INSERT INTO ${ROADS} SELECT n, shape FROM unnest($1::text[]::geometry[]) WITH ORDINALITY s(shape, n)`,
    [[...SHAPES, null]],
  );
  await db.query(`
    CREATE VIEW roads AS SELECT "Key ""1""" id, "the geom" geom FROM ${ROADS};
    CREATE TABLE cells AS SELECT x * 10 + y id, ST_MakeEnvelope(x, y, x + 0.9, y + 0.9) geom
      FROM generate_series(0, 9) x, generate_series(0, 9) y;
    CREATE TABLE points (id int PRIMARY KEY, geom geometry);
    INSERT INTO points SELECT n, CASE n % 4 WHEN 0 THEN ST_Point(7, 7) WHEN 1 THEN ST_Point(n, 0)
        WHEN 2 THEN ST_Point(1 + n * 2 ^ -52, 1) ELSE ST_Point(n * 1e305, -n * 1e305) END
      FROM generate_series(-600, 600) n;
    INSERT INTO points VALUES (2147483647, 'POINT(0 0)'), (-2147483648, 'POINT(0 0)')`);
});

const create = (table, parameters) =>
  db.query(`SELECT FT_CreateIndex(${INDEX}, $1, $2)`, [table, `${parameters} overwrite=true`]);

test.each(GENERAL_TYPES)('%s takes every kind of geometry, under any name', async (type) => {
  await create(ROADS, smallParameters(type));
  await expectSound(db, path);
  await expectSameRows(
    db,
    `SELECT c.id, q.id, geo::bytea FROM cells c, FT_QuerySpatialIndex(${INDEX}, 2, c.geom, 1) q`,
    'SELECT c.id, r.id, r.geom::bytea FROM cells c, roads r WHERE ST_Intersects(c.geom, r.geom)',
  );
});

test.each(ALL_TYPES)(
  '%s takes equal, collinear, huge and nearly equal points, and is emptied and refilled',
  async (type) => {
    for (const build of ['bulk', 'insert']) {
      await create('points', `${smallParameters(type)} build=${build}`);
      await expectSound(db, path);
    }
    expect(await db.value(`SELECT bool_and(FT_Delete(${INDEX}, id, geom)) FROM points`)).toBe(true);
    expect(await db.query(`SELECT * FROM FT_QueryAll(${INDEX})`)).toEqual([]);
    await db.query(`SELECT FT_Insert(${INDEX}, id, geom) FROM points`);
    await expectSound(db, path);
    await expectSameRows(
      db,
      `SELECT p.id, q.id FROM points p, FT_QuerySpatialIndex(${INDEX}, 3, p.geom, 1) q WHERE p.id % 7 = 0`,
      'SELECT p.id, q.id FROM points p JOIN points q ON p.geom::bytea = q.geom::bytea WHERE p.id % 7 = 0',
    );
  },
);

test('editing the configuration rows does not reach an index', async () => {
  await create('points', 'type=fast_rtree');
  await db.query(
    'UPDATE fds.BasicConfiguration SET page_size = 512; DELETE FROM fds.FASTConfiguration',
  );
  await expectSound(db, path);
  expect(await db.value(`SELECT page_size FROM FT_RebuildIndex(${INDEX})`)).toBe(4096);
});

test('queries change no file', async () => {
  await create('points', 'type=fortree build=insert page_size=512');
  await db.query(
    `SELECT FT_ApplyAllModificationsForFAI(${INDEX}), FT_ApplyAllModificationsFromBuffer(${INDEX})`,
  );
  const files = () =>
    fs
      .readdirSync(db.directory)
      .map((name) => [name, fs.readFileSync(`${db.directory}/${name}`, 'hex')]);
  const before = files();
  await db.query(
    `SELECT FROM FT_QueryAll(${INDEX}); SELECT FT_Nearest(${INDEX}, 'POINT(5 5)', 9); SELECT FT_StoreStatisticalData(${INDEX}, 4)`,
  );
  expect(files()).toEqual(before);
});

test('a geometry nested too deeply is refused', async () => {
  await create('cells', 'type=rtree');
  const nested = `${'GEOMETRYCOLLECTION('.repeat(101)}POINT(0 0)${')'.repeat(101)}`;
  await expectError(db.query(`SELECT FT_Insert(${INDEX}, 1, $1)`, [nested]), '54000', /nest/);
});

test('a geometry of many megabytes crosses the bridge whole', async () => {
  await db.query(
    `CREATE TABLE big AS SELECT 1 id, ST_Segmentize('LINESTRING(0 0, 1 1)'::geometry, 4e-6) geom`,
  );
  await create('big', 'type=rtree');
  await expectSameRows(
    db,
    `SELECT md5(geo::bytea) FROM FT_QuerySpatialIndex(${INDEX}, 3, 'POINT(1 1)', 1)`,
    'SELECT md5(geom::bytea) FROM big',
  );
});

test('a full flash device says so and keeps what it held', async () => {
  await create(
    'cities',
    'build=empty buf_type=NONE storage=flash block_count=4 page_count_per_block=16',
  );
  await expectError(
    db.query(`SELECT FT_Insert(${INDEX}, id, geom) FROM (TABLE cities ORDER BY id) c`),
    '53100',
    /full/,
  );
  const objects = await db.value(`SELECT objects FROM FT_DescribeIndex(${INDEX})`);
  const held = await expectSameRows(
    db,
    `SELECT id FROM FT_QueryAll(${INDEX})`,
    `SELECT generate_series(1, ${objects})`,
  );
  expect(held).toBeGreaterThan(1000);
});

import { expect, test } from '@jest/globals';
import { useExactTests } from './database.js';

const db = useExactTests();

const SQUARE = 'POLYGON((0 0,4 0,4 4,0 4,0 0))';
const HALVES = '(((0 0,4 0,4 4,0 0)),((0 0,4 4,0 4,0 0)))';
const ROOF_AND_WALL =
  'POLYHEDRALSURFACE Z(((0 0 1,4 0 1,4 4 1,0 4 1,0 0 1)),((0 0 0,4 0 0,4 0 1,0 0 1,0 0 0)))';

test.each([
  [SQUARE, 'POINT(9 9)', [3]],
  [SQUARE, 'POINT(2 2)', [1, 7, 8]],
  [SQUARE, 'POINT(4 4)', [1, 4, 8, 12, 14]],
  ['POINT(2 2)', SQUARE, [1, 5, 6]],
  [SQUARE, SQUARE, [1, 6, 8, 9, 10, 12, 13, 14, 15]],
  [SQUARE, 'POLYGON((2 2,6 2,6 6,2 6,2 2))', [1, 2, 10, 11]],
  [SQUARE, 'LINESTRING(4 0,-0 0)', [1, 4, 8, 12, 13, 14]],
  [SQUARE, 'LINESTRING(4 0,4 0,5 0)', [1, 4, 12, 14]],
  ['LINESTRING(1 1,2 2)', 'MULTILINESTRING((0 1,1 1),(2 2,3 2))', [1, 4, 12, 14]],
  ['LINESTRING(2 2,5 2)', 'GEOMETRYCOLLECTION(POINT(9 9),LINESTRING(3 0,3 3))', [1, 11]],
  ['MULTIPOINT(EMPTY,1 1)', 'MULTIPOINT(EMPTY,1 2,0 0,2 0)', [3]],
  ['LINESTRING(1 0,1 3)', 'CIRCULARSTRING(0 0,2 2,4 0)', [1, 11]],
  [SQUARE, 'TRIANGLE((1 1,2 1,1 2,1 1))', [1, 7, 8, 10]],
  ['POINT(3 1)', `TIN${HALVES}`, [1, 5, 6]],
  ['POINT(2 2)', `TIN${HALVES}`, [1, 5, 6]],
  ['POINT(2 2)', `POLYHEDRALSURFACE${HALVES}`, [1, 5, 6]],
  [`POLYHEDRALSURFACE${HALVES}`, SQUARE, [1, 6, 8, 9, 10, 12, 13, 14]],
  ['POINT(2 2)', ROOF_AND_WALL, [1, 5, 6]],
  ['POINT(2 2)', `GEOMETRYCOLLECTION(POLYHEDRALSURFACE${HALVES})`, [1, 5, 6]],
  [SQUARE, 'POINT EMPTY', [3]],
])('of %s and %s, the predicates %j hold', async (s, o, predicates) => {
  const holding = await db.column(
    `SELECT p FROM generate_series(1, 15) AS p
     WHERE fds._exact_test(p, geometry_send($1::geometry), $2::geometry, 1)`,
    [s, o],
  );
  expect(holding).toEqual(predicates);
});

test("the search object takes the object's SRID", async () => {
  const [row] = await db.query(
    `SELECT fds._exact_test(15, s, 'SRID=4326;POINT(0 0)', 1) AS identical,
            fds._exact_distance(s, 'SRID=4326;CIRCULARSTRING(3 0,4 1,5 0)', 1) AS distance
     FROM geometry_send('SRID=3857;POINT(0 0)') AS s`,
  );
  expect(row).toEqual({ identical: true, distance: 3 });
});

test('a distance too large for ST_Distance is still measured', async () => {
  const distances = await db.column(
    `SELECT fds._exact_distance(geometry_send('POINT(0 0)'), o::geometry, 1)
     FROM unnest(ARRAY['POINT(0 1e300)', 'LINESTRING(-1e50 0,-1e50 1)', 'POINT EMPTY']) AS o`,
  );
  expect(distances).toEqual([1e300, 1e50, null]);
});

test('a failure of PostGIS names the key and keeps its message', async () => {
  const overlapping = 'MULTIPOLYGON(((1 1,1 5,4 5,4 1,1 1)),((1 4,3 1,2 3,1 4)))';
  await expect(
    db.query(`SELECT fds._exact_test(4, geometry_send('POINT(3 3)'), $1, 77)`, [overlapping]),
  ).rejects.toMatchObject({
    code: '22000',
    message: 'PostGIS cannot test the object with key 77',
    detail: expect.stringContaining('TopologyException'),
  });
});

test('a cancel is not taken for a failure', async () => {
  const client = await db.connect();
  const { rows } = await client.query(
    `SELECT geometry_send(ST_Segmentize('LINESTRING(0 0,1 1)'::geometry, 1e-5)) AS line`,
  );
  await client.query('SET statement_timeout = 100');
  await expect(
    client.query(
      `SELECT count(*) FROM generate_series(1, 1000) AS key
       WHERE fds._exact_test(13, $1, 'LINESTRING(0 1,1 0)', key)`,
      [rows[0].line],
    ),
  ).rejects.toMatchObject({ code: '57014' });
});

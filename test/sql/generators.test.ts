import { beforeAll, beforeEach, expect, test } from '@jest/globals';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const REGION = "'SRID=4326;POLYGON((0 0,40 0,0 20,0 0))'::geometry";
const TARGET = `'My Lots; --', 'The Shape'`;
const someLot = (condition) => `EXISTS (SELECT FROM "My Lots; --" l (id, lot) WHERE ${condition})`;
const ONE_PERCENT =
  'percentage = 1 AND abs(ST_XMax(geom) - ST_XMin(geom) - 4) + abs(ST_Area(geom) - 8) < 1e-9';

beforeAll(() =>
  db.query(`CREATE TABLE "My Lots; --" (id int PRIMARY KEY, "The Shape" geometry);
    INSERT INTO "My Lots; --"
    SELECT 2 * i, ST_Expand(ST_Point(i, i % 20, 4326), 0.4 * (1 + i % 4)) FROM generate_series(1, 60) i;
    INSERT INTO "My Lots; --" VALUES (1, NULL), (3, 'SRID=4326;POLYGON EMPTY');`),
);
beforeEach(() =>
  db.query('DROP TABLE IF EXISTS generated_point, generated_rectangle; SELECT setseed(0.5)'),
);

test.each([
  ['random_point', '30', `ST_Contains(${REGION}, geom) AND NOT is_correlated AND dataset = 'ALL'`],
  [
    'random_rect',
    "1, 30, 'd'",
    `${ONE_PERCENT} AND ST_Area(ST_Intersection(geom, ${REGION})) > 1.6
    AND type IS NULL AND NOT is_correlated AND dataset = 'd'`,
  ],
  [
    'correlated_point',
    `${TARGET}, 30`,
    `ST_Contains(${REGION}, geom) AND is_correlated
    AND dataset = 'My Lots; --' AND ${someLot('ST_Equals(geom, ST_PointOnSurface(lot))')}`,
  ],
  [
    'correlated_qws2irqs',
    `1, ${TARGET}, 30`,
    `${ONE_PERCENT} AND ST_Intersects(${REGION}, geom)
    AND type = 'intersection' AND ${someLot('ST_DWithin(ST_Centroid(geom), ST_Centroid(lot), 1e-9)')}`,
  ],
  [
    'correlated_qws2crqs',
    `1, ${TARGET}, 30`,
    `${ONE_PERCENT} AND ST_Intersects(${REGION}, geom)
    AND type = 'containment (contains)' AND ${someLot('ST_ContainsProperly(geom, lot)')}`,
  ],
])('generate_%s adds the rows asked for, all acceptable', async (name, rest, condition) => {
  expect(await db.value(`SELECT generate_${name}(${REGION}, ${rest})`)).toBe(true);
  const table = name.endsWith('point') ? 'generated_point' : 'generated_rectangle';
  expect(await db.column(`SELECT ${condition} FROM ${table}`)).toEqual(Array(30).fill(true));
});

test("the caller's own table is used, and names may be qualified or in another case", async () => {
  await db.query(`CREATE TEMP TABLE generated_point (dataset text, is_correlated bool, geom geometry);
    SELECT generate_correlated_point(${REGION}, 'Public.Cities', 'GEOM', 2)`);
  expect(await db.column('SELECT dataset FROM pg_temp.generated_point')).toEqual([
    'Public.Cities',
    'Public.Cities',
  ]);
});

test.each([
  ["random_point('LINESTRING(0 0,1 1)', 1)", 'no acceptable search object in 20000 draws'],
  [`correlated_point('SRID=4326;POINT(-1 -1)', ${TARGET}, 1)`, 'no acceptable search object'],
  ["random_point('POLYGON EMPTY', 1)", 'base_region must not be null or empty'],
  [`random_rect(${REGION}, 'NaN', 1)`, 'perc must be a finite number above 0'],
  [`random_point(${REGION}, -1)`, 'num must be 0 or more'],
  [`correlated_point(${REGION}, 'nowhere', 'geom', 1)`, 'relation "nowhere" does not exist'],
  [`correlated_point(${REGION}, 'cities', 'shape', 1)`, 'column "shape" of cities does not exist'],
])('generate_%s fails', async (call, message) => {
  await expect(db.query(`SELECT generate_${call}`)).rejects.toThrow(message);
});

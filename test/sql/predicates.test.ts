import { beforeAll, describe, expect, test } from '@jest/globals';
import { useDatabase } from '../support/server.js';
import {
  GENERAL_TYPES,
  expectError,
  expectSameRows,
  smallParameters,
} from '../support/workloads.js';

const db = useDatabase();
const at = (name) => `'${db.directory}/${name}'`;

/** 11 to 14 have no function in PostGIS; test/refine/ checks ours against their definitions. */
const PREDICATES = [
  [1, 'ST_Intersects(s.geom, o.geom)'],
  [2, 'ST_Overlaps(s.geom, o.geom)'],
  [4, 'ST_Touches(s.geom, o.geom)'],
  [5, 'ST_ContainsProperly(o.geom, s.geom)'],
  [6, 'ST_CoveredBy(s.geom, o.geom)'],
  [7, 'ST_ContainsProperly(s.geom, o.geom)'],
  [8, 'ST_Covers(s.geom, o.geom)'],
  [9, 'ST_Equals(s.geom, o.geom)'],
  [10, "ST_Relate(s.geom, o.geom, '2********')"],
  ...[11, 12, 13, 14].map((number) => [number, `fds._holds(${number}, s.geom, o.geom)`]),
  [15, 'ST_OrderingEquals(s.geom, o.geom)'],
];

beforeAll(() =>
  db.query(`
    CREATE TABLE invalid AS SELECT * FROM counties WHERE NOT ST_IsValid(geom, 0);
    CREATE TABLE valid AS SELECT * FROM counties WHERE id NOT IN (SELECT id FROM invalid);
    CREATE TABLE lines AS SELECT * FROM borders WHERE ST_IsValid(geom, 0) AND ST_NPoints(geom) < 100;
    ALTER TABLE valid ADD PRIMARY KEY (id); CREATE INDEX ON valid USING gist (geom);
    ALTER TABLE lines ADD PRIMARY KEY (id); CREATE INDEX ON lines USING gist (geom); ANALYZE;
    SELECT FT_CreateIndex(${at('valid')}, 'valid'), FT_CreateIndex(${at('lines')}, 'lines')`),
);

describe.each(['valid', 'lines'])('on the table %s', (table) => {
  const probes = `${table}_probes`;
  const pairs = (test) =>
    `SELECT s.id, o.id FROM ${probes} s JOIN ${table} o ON s.geom && o.geom AND ${test}`;
  const queries = (index, number, option = 1) =>
    `SELECT s.id, q.id FROM ${probes} s, FT_QuerySpatialIndex(${index}, 1, s.geom, ${number}, ${option}) q`;

  beforeAll(() =>
    db.query(`
      CREATE TABLE ${probes} AS
      SELECT (row_number() OVER ())::int id, shape geom
      FROM (SELECT geom, ST_ExteriorRing(ST_Envelope(geom)) frame, ST_GeometryN(ST_Points(geom), 1) a,
                   ST_GeometryN(ST_Points(geom), 2) b FROM ${table} WHERE id % 460 = 0) o,
        unnest(ARRAY[geom, ST_PointOnSurface(geom), a, ST_MakeLine(a, b), ST_Boundary(geom), frame,
          ST_Translate(geom, 0.05, 0.05), ST_Envelope(geom), ST_Expand(geom, 0.6), ST_Buffer(a, 0.7, 4),
          ST_MakeLine(a, ST_Translate(a, 1e-4, 2e-4)),
          ST_MakeLine(ST_Translate(a, -1, -1), ST_Translate(b, 1, 1))]) shape
      WHERE NOT ST_IsEmpty(shape) AND ST_IsValid(shape, 0)`),
  );

  test.each(PREDICATES)('predicate %i is %s, in queries and in joins', async (number, test) => {
    const count = await expectSameRows(db, queries(at(table), number), pairs(test));
    // Lines have no area to share.
    expect(count > 0).toBe(table !== 'lines' || number !== 10);
    await expectSameRows(
      db,
      `SELECT * FROM FT_SpatialJoin(${at(table)}, '${probes}', ${number})`,
      pairs(test),
    );
  });

  test('predicate 3 is ST_Disjoint, with candidates or without', async () => {
    await db.query(`CREATE VIEW few_${table} AS SELECT * FROM ${probes} WHERE id <= 11
      UNION ALL SELECT 0, 'SRID=4326;POINT(-140 -40)'`);
    const expected = `SELECT s.id, o.id FROM few_${table} s, ${table} o WHERE ST_Disjoint(s.geom, o.geom)`;
    await expectSameRows(db, queries(at(table), 3).replace(probes, `few_${table}`), expected);
    await expectSameRows(
      db,
      `SELECT * FROM FT_SpatialJoin(${at(table)}, 'few_${table}', 3)`,
      expected,
    );
  });

  test.each(GENERAL_TYPES)('%s finds the same candidates, and joins alike', async (type) => {
    await db.query(`SELECT FT_CreateIndex(${at(type)}, '${table}',
      $$${smallParameters(type)} refinement_type='GEOS AND POSTGIS' overwrite=true$$)`);
    // One predicate for each test of the boxes.
    for (const number of [1, 5, 7, 8, 9]) {
      await expectSameRows(db, queries(at(type), number, 2), queries(at(table), number, 2));
    }
    await expectSameRows(
      db,
      `SELECT * FROM FT_SpatialJoin(${at(type)}, '${probes}', 8)`,
      pairs('ST_Covers(s.geom, o.geom)'),
    );
  });
});

describe('the 40 invalid counties', () => {
  beforeAll(() =>
    db.query(`
      SELECT FT_CreateIndex(${at('invalid')}, 'invalid');
      CREATE FUNCTION outcome(query text, search geometry) RETURNS text LANGUAGE plpgsql AS $$
      DECLARE ids int[];
      BEGIN
        EXECUTE format('SELECT ARRAY(%s ORDER BY 1)', query) USING search INTO ids;
        RETURN ids;
      EXCEPTION WHEN OTHERS THEN RETURN SQLERRM;
      END $$;
      CREATE FUNCTION afresh(test text, s geometry, o geometry) RETURNS bool LANGUAGE plpgsql AS $$
      DECLARE holds bool;
      BEGIN
        EXECUTE format('SELECT %s FROM (SELECT $1 geom) s, (SELECT $2 geom) o', test) USING s, o INTO holds;
        RETURN holds;
      EXCEPTION WHEN OTHERS THEN RETURN NULL;
      END $$`),
  );

  test.each(PREDICATES.slice(0, 8))(
    "get PostGIS's answer to predicate %i, or an error with the key",
    async (number, test) => {
      const outcomes = await db.query(
        `SELECT outcome($2, geom) ours, outcome($1, geom) theirs, outcome($3, geom) pairwise FROM counties s
       WHERE EXISTS (SELECT FROM invalid o WHERE s.geom && o.geom)`,
        [
          `SELECT o.id FROM invalid o, (SELECT $1 geom) s WHERE ${test}`,
          `SELECT id FROM FT_QuerySpatialIndex(${at('invalid')}, 1, $1, ${number})`,
          `SELECT id FROM invalid WHERE CASE WHEN geom && $1 THEN afresh('${test}', $1, geom) END`,
        ],
      );
      // PostGIS changes algorithm when it meets a geometry twice, and on these its answer too.
      const wrong = outcomes.filter(({ ours, theirs, pairwise }) =>
        ours.startsWith('{')
          ? ours !== theirs && ours !== pairwise
          : !/with key \d+/.test(ours) || theirs.startsWith('{'),
      );
      expect([outcomes.length > 100, wrong]).toEqual([true, []]);
    },
  );

  test("an error of PostGIS's keeps its reason", async () => {
    const touching = `SELECT count(*) FROM counties, FT_QuerySpatialIndex(${at('invalid')}, 1, geom, 4)`;
    await expectError(db.query(touching), '22000', /with key \d+\n.*TopologyException/);
  });
});

test('a join whose probes suddenly have many candidates loses no pair', async () => {
  await db.query(`
    SELECT FT_CreateIndex(${at('many')}, 'cities');
    CREATE VIEW growing AS SELECT id, ST_Expand(ST_Point(0, 0, 4326), CASE WHEN id > 70 THEN 200 ELSE 0.1 END) geom
      FROM generate_series(1, 76) id`);
  expect(await db.value(`SELECT count(*)::int FROM FT_SpatialJoin(${at('many')}, 'growing')`)).toBe(
    6 * 135_233,
  );
});

test('a join of the cities with the counties is the same from either side', async () => {
  await db.query(`SELECT FT_CreateIndex(${at('cities')}, 'cities')`);
  await db.query(
    'CREATE TABLE pairs AS SELECT c.id city, v.id county FROM valid v JOIN cities c ON ST_Intersects(v.geom, c.geom)',
  );
  expect(
    await expectSameRows(
      db,
      `SELECT * FROM FT_SpatialJoin(${at('valid')}, 'cities')`,
      'TABLE pairs',
    ),
  ).toBeGreaterThan(16_000);
  await expectSameRows(
    db,
    `SELECT id, probe_id FROM FT_SpatialJoin(${at('cities')}, 'valid')`,
    'TABLE pairs',
  );
});

import { beforeAll, describe, expect, test } from '@jest/globals';
import { useDatabase } from '../support/server.js';
import {
  ALL_TYPES,
  GENERAL_TYPES,
  expectError,
  expectSameRows,
  expectSound,
  lastExecution,
  smallParameters,
} from '../support/workloads.js';

const db = useDatabase();
const at = (name) => `'${db.directory}/${name}'`;
const ranked = (call) =>
  `SELECT s.id, n, q.id, distance FROM probes s, ${call} WITH ORDINALITY q(id, geo, distance, n)`;

beforeAll(() =>
  db.query(`
    -- Rounded, so that many are equally far away.
    CREATE TABLE towns AS SELECT id, ST_SnapToGrid(geom, 0.5) geom, (ARRAY['a', 'b', 'c'])[id % 3 + 1] kind
      FROM cities WHERE id % 20 = 0;
    CREATE TABLE areas AS SELECT *, (ARRAY['a', 'b', 'c'])[id % 3 + 1] kind FROM counties;
    CREATE TABLE lines AS SELECT *, (ARRAY['a', 'b', 'c'])[id % 3 + 1] kind FROM borders WHERE ST_NPoints(geom) < 60;
    ALTER TABLE towns ADD PRIMARY KEY (id); ALTER TABLE areas ADD PRIMARY KEY (id);
    CREATE TABLE probes AS SELECT id::int, ST_SetSRID(geom, 4326) geom FROM unnest(ARRAY[
      'POINT(-90 38)', 'POINT(-75.25 40.25)', 'POINT(10 50)', 'POINT(-140 -40)', 'LINESTRING(-100 30, -97 49.2)',
      'POLYGON((-80 25, -77 25, -77 27, -80 25))', 'MULTIPOINT(-120 48, 8 45)']::geometry[]) WITH ORDINALITY p(geom, id);
    CREATE TABLE trap (id int PRIMARY KEY, geom geometry);
    INSERT INTO trap VALUES (1, 'LINESTRING(0 100, 100 0)'), (2, 'POINT(-3 -4)'), (3, 'CIRCULARSTRING(6 8, 7 9, 8 8)');
    SELECT FT_CreateIndex(${at('trap')}, 'trap')`),
);

describe.each(['towns', 'areas', 'lines'])('on the table %s', (table) => {
  const scan = (where, limit = 'true', order = 'distance') => `
    SELECT * FROM (SELECT probe, row_number() OVER (PARTITION BY probe ORDER BY ${order}, id) n, id, distance
                   FROM ${table}_distances WHERE ${where}) r WHERE ${limit}`;
  beforeAll(() =>
    db.query(`CREATE TABLE ${table}_distances AS
      SELECT s.id probe, o.id, kind, ST_Distance(s.geom, o.geom) distance FROM probes s, ${table} o`),
  );

  test.each(table === 'towns' ? ALL_TYPES : GENERAL_TYPES)('%s equals a scan', async (type) => {
    const index = at(type);
    await db.query(
      `SELECT FT_CreateIndex(${index}, '${table}', '${smallParameters(type)} overwrite=true')`,
    );
    for (const [ours, theirs] of [
      [ranked(`FT_Nearest(${index}, s.geom)`), scan('true', 'n = 1')],
      [ranked(`FT_Nearest(${index}, s.geom, 25, 3)`), scan('distance <= 3', 'n <= 25')],
      [
        ranked(`FT_Nearest(${index}, s.geom, 7, NULL, 'kind', '{a,x}')`),
        scan("kind = 'a'", 'n <= 7'),
      ],
      [ranked(`FT_WithinDistance(${index}, s.geom, 2.5)`), scan('distance <= 2.5')],
      [ranked(`FT_Farthest(${index}, s.geom, 2.5)`), scan('distance <= 2.5', 'n = 1', '-distance')],
      [`SELECT id, geo::bytea FROM FT_QueryAll(${index})`, `SELECT id, geom::bytea FROM ${table}`],
      [
        `SELECT s.id, q.id FROM probes s, FT_QueryEnvelope(${index}, s.geom, 'kind', '{b,c}') q`,
        `SELECT s.id, o.id FROM probes s, ${table} o WHERE kind <> 'a'
           AND ST_XMin(o.geom) <= ST_XMax(s.geom) AND ST_XMax(o.geom) >= ST_XMin(s.geom)
           AND ST_YMin(o.geom) <= ST_YMax(s.geom) AND ST_YMax(o.geom) >= ST_YMin(s.geom)`,
      ],
    ]) {
      expect(await expectSameRows(db, ours, theirs)).toBeGreaterThan(0);
    }
  });
});

describe('FT_Nearest', () => {
  const index = at('trap');

  test('is not fooled by a near box, and gives all there is if k is more', async () => {
    expect(await db.query(`SELECT id, distance FROM FT_Nearest(${index}, 'POINT(0 0)')`)).toEqual([
      { id: '2', distance: 5 },
    ]);
    expect(
      await db.column(`SELECT id::int FROM FT_Nearest(${index}, 'POINT(0 0)', 2147483647)`),
    ).toEqual([2, 3, 1]);
    expect(await db.column(`SELECT id FROM FT_Nearest(${index}, 'POINT(0 0)', 0)`)).toEqual([]);
  });

  test.each([
    ['-1', '22023', /k must not be negative/],
    ["1, 'NaN'", '22023', /max_distance/],
    ["1, NULL, 'id'", '22023', /together/],
    ["1, NULL, 'no\"such', '{a}'", '42703', /no"such/],
  ])('refuses %s', (rest, code, message) =>
    expectError(db.query(`SELECT FT_Nearest(${index}, 'POINT(0 0)', ${rest})`), code, message),
  );
});

describe('an M-tree', () => {
  beforeAll(() =>
    db.query(
      `CREATE TABLE vectors AS SELECT id, ARRAY[id * 7 % 13, id * 5 % 17, id % 19] v FROM generate_series(1, 2000) id;
       SELECT FT_CreateIndex(${at('quantised')}, 'vectors', 'type=mtree metric=l1 min=0 max=20 steps=21')`,
    ),
  );

  test.each([
    ['l2', 'sqrt(sum((a - b) ^ 2))'],
    ['l1', 'sum(abs(a - b))'],
    ['linf', 'max(abs(a - b))'],
    ['l1 min=0 max=20 steps=21', 'sum(abs(a - b))'],
  ])('with metric %s equals a scan', async (metric, formula) => {
    const index = at('vectors');
    await db.query(
      `SELECT FT_CreateIndex(${index}, 'vectors', 'type=mtree page_size=512 overwrite=true metric=${metric}')`,
    );
    const scan = `SELECT id, v::float8[], (SELECT ${formula} FROM unnest(v::float8[], '{3,4,5}'::float8[]) u(a, b)) d FROM vectors`;
    await expectSameRows(
      db,
      `SELECT * FROM FT_VectorNearest(${index}, '{3,4,5}', 30)`,
      `${scan} ORDER BY d, id LIMIT 30`,
    );
    await expectSameRows(
      db,
      `SELECT * FROM FT_VectorRange(${index}, '{3,4,5}', 4)`,
      `SELECT * FROM (${scan}) s WHERE d <= 4`,
    );
    await expectSameRows(
      db,
      `SELECT id, FT_VectorDistance(${index}, v, '{3,4,5}') FROM vectors`,
      `SELECT id, d FROM (${scan}) s`,
    );
    const changes = `SELECT ARRAY[FT_InsertVector(${index}, 0, '{1,2,3}'), FT_DeleteVector(${index}, 0, '{1,2,4}'), FT_DeleteVector(${index}, 0, '{1,2,3}')]`;
    expect(await db.value(changes)).toEqual([true, false, true]);
    await expectSound(db, `${db.directory}/vectors`);
  });

  test.each([
    ["FT_InsertVector(INDEX, 1, '{1,2}')", '22023', /2 coordinates.*dims=3/],
    ["FT_InsertVector(INDEX, 1, '{1,NULL,2}')", '22004', /coordinate 2/],
    ["FT_InsertVector(INDEX, 1, '{1,NaN,2}')", '22023', /NaN/],
    ["FT_InsertVector(INDEX, 1, '{1,2,21}')", '22003', /21/],
    ["FT_VectorNearest(INDEX, '{}')", '22023', /empty/],
    ["FT_Nearest(INDEX, 'POINT(0 0)')", '42809', /not geometries/],
    [`FT_VectorNearest(${at('trap')}, '{1,2}')`, '42809', /only an M-tree/],
  ])('refuses %s', (call, code, message) =>
    expectError(db.query(`SELECT ${call.replace('INDEX', at('quantised'))}`), code, message),
  );

  test('measures to under 5% of the cities for the 10 nearest', async () => {
    await db.query(`
      SELECT FT_CreateIndex(${at('cities')}, 'cities', 'type=mtree');
      SELECT FT_AQuerySpatialIndex(${at('cities')}, 3, 'POINT(0 0)', 1); SELECT FT_StartCollectStatistics()`);
    await expectSameRows(
      db,
      `SELECT id FROM FT_Nearest(${at('cities')}, 'POINT(2.35 48.85)', 10)`,
      "SELECT id FROM cities ORDER BY ST_Distance(geom, 'SRID=4326;POINT(2.35 48.85)'), id LIMIT 10",
    );
    await db.query('SELECT FT_StoreStatisticalData()');
    const { distance_computations_num } = await lastExecution(db);
    expect([distance_computations_num >= 10, distance_computations_num < 0.05 * 135_233]).toEqual([
      true,
      true,
    ]);
  });
});

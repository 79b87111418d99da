import { beforeAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const at = (name) => `'${db.directory}/${name}'`;
const rowsOf = (sql) => db.column(`SELECT q::text FROM (${sql}) q ORDER BY 1`);
const expectSame = async (ours, scan) =>
  expect([ours, await rowsOf(ours)]).toEqual([ours, await rowsOf(scan)]);
const faults = (name) => db.column(`SELECT id || ': ' || problem FROM FT_CheckIndex(${at(name)})`);
const objects = (name) => db.value(`SELECT objects::int FROM FT_DescribeIndex(${at(name)})`);
const create = (name, table, parameters) =>
  db.query(`SELECT FT_CreateIndex(${at(name)}, '${table}', 'overwrite=true ${parameters}')`);

const small = fc.integer({ min: 0, max: 9 });
const places = fc.uniqueArray(fc.tuple(small, small), {
  minLength: 1,
  maxLength: 4,
  selector: String,
});
const multi = (type, part) => places.map((all) => `${type}(${all.map(part).join(', ')})`);
const shape = fc.oneof(
  multi('MULTIPOINT', ([x, y]) => `(${x} ${y})`),
  multi('MULTILINESTRING', ([x, y]) => `(${x} ${y}, ${x + 1} ${y + 2})`),
  multi('MULTIPOLYGON', ([x, y]) => `((${x} ${y}, ${x}.5 ${y}, ${x} ${y}.5, ${x} ${y}))`),
  fc
    .tuple(small, small)
    .map(([x, y]) => `POLYGON((${x} ${y}, ${x + 7} ${y}, ${x} ${y + 7}, ${x} ${y}))`),
);
const PREDICATES = Object.entries({
  1: 'ST_Intersects(p.geom, o.geom)',
  2: 'ST_Overlaps(p.geom, o.geom)',
  3: 'ST_Disjoint(p.geom, o.geom)',
  4: 'ST_Touches(p.geom, o.geom)',
  5: 'ST_ContainsProperly(o.geom, p.geom)',
  6: 'ST_CoveredBy(p.geom, o.geom)',
  7: 'ST_ContainsProperly(p.geom, o.geom)',
  8: 'ST_Covers(p.geom, o.geom)',
  9: 'ST_Equals(p.geom, o.geom)',
});

test.each([
  ['rstar', 'rectangles=geom', 1],
  ['efind_hilbert', 'rectangles=cover build=insert', 1],
  ['quadtree', 'rectangles=geom sdo_level=3', 1],
  ['fast_rtree', 'rectangles=cover key_bytes=8', 2 ** 53 / 64],
])(
  'a %s with %s and keys in steps of %d answers as PostGIS does',
  async (type, parameters, step) => {
    const property = fc.asyncProperty(
      fc.array(shape, { minLength: 8, maxLength: 20 }),
      async (all) => {
        await db.query(`
      DROP TABLE IF EXISTS shapes;
      CREATE TABLE shapes AS
      SELECT (n % 15 - 3) * ${step}::bigint id, wkt::geometry geom, CASE WHEN n % 4 > 0 THEN
        (SELECT ST_Collect(ST_Expand(d.geom, 0.25)) FROM ST_Dump(wkt::geometry) d) END cover
      FROM unnest('{"${all.join('","')}"}'::text[]) WITH ORDINALITY u(wkt, n)`);
        await create('shapes', 'shapes', `column=geom page_size=512 type=${type} ${parameters}`);
        const ix = at('shapes');
        expect(await faults('shapes')).toEqual([]);
        await expectSame(`SELECT * FROM FT_QueryAll(${ix})`, 'SELECT id, geom FROM shapes');
        for (const [number, condition] of PREDICATES) {
          const pairs = `SELECT p.id, o.id FROM shapes p JOIN shapes o ON ${condition}`;
          await expectSame(
            `SELECT * FROM FT_SpatialJoin(${ix}, 'shapes', ${number}, 'geom')`,
            pairs,
          );
          await expectSame(
            `SELECT p.id, q.id FROM shapes p, fds._query_by_type(${ix}, 1, p.geom, ${number}) q`,
            pairs,
          );
        }
        const from = `'POINT(4.1 5.3)'::geometry`;
        const scan = `SELECT id, ST_Distance(${from}, geom)::float4 FROM shapes`;
        await expectSame(
          `SELECT id, distance::float4 FROM FT_Nearest(${ix}, ${from}, 5)`,
          `${scan} ORDER BY ST_Distance(${from}, geom), id LIMIT 5`,
        );
        await expectSame(
          `SELECT id, distance::float4 FROM FT_WithinDistance(${ix}, ${from}, 3)`,
          `${scan} WHERE ST_Distance(${from}, geom) <= 3`,
        );
      },
    );
    await fc.assert(property, { seed: 14, numRuns: 3, endOnFailure: true });
  },
);

test('collections are opened at any depth, curves stay whole, and empty members are left out', async () => {
  await db.query(`
    CREATE TABLE zoo (id serial PRIMARY KEY, geom geometry);
    INSERT INTO zoo (geom) VALUES
      ('GEOMETRYCOLLECTION(POINT EMPTY, MULTIPOINT(1 1, 2 2), GEOMETRYCOLLECTION(LINESTRING(3 3, 4 4)), POLYGON EMPTY)'),
      ('MULTISURFACE(CURVEPOLYGON(COMPOUNDCURVE(CIRCULARSTRING(0 0, 1 1, 2 0), (2 0, 0 0))), ((5 5, 6 5, 5 6, 5 5)))'),
      ('MULTICURVE ZM (COMPOUNDCURVE ZM ((0 0 1 1, 1 1 1 1), (1 1 1 1, 2 0 1 1)), (7 7 1 1, 8 8 1 1))'),
      ('TIN Z (((0 0 0, 0 1 0, 1 0 0, 0 0 0)), ((4 4 0, 4 5 0, 5 4 0, 4 4 0)))'),
      ('POINT(9 9)'), ('MULTIPOINT(1 1, 1 1)'), ('MULTIPOINT EMPTY')`);
  await create('zoo', 'zoo', 'rectangles=GEOM');
  expect(await objects('zoo')).toBe(3 + 2 + 2 + 2 + 1 + 2);
  expect(await faults('zoo')).toEqual([]);
  const info = await db.value(`SELECT info FROM FT_DescribeIndex(${at('zoo')})`);
  expect(info).toContain('objects counts rectangles');
});

describe('an index with a column of rectangles', () => {
  const ROUTE = `'LINESTRING(0 0, 10 0, 10 10)'`;
  const LEGS = `'MULTILINESTRING((0 -1, 10 1), (9 0, 11 10))'`;
  const ids = (call) => db.column(`SELECT id::int FROM ${call}`);
  const candidates = (wkt) => ids(`FT_Query(${at('routes')}, '${wkt}', refine => false)`);
  const fresh = (parameters = '') =>
    create('routes', 'routes', `column=geom rectangles=legs ${parameters}`);
  beforeAll(() =>
    db.query(`
      CREATE TABLE routes (id int PRIMARY KEY, geom geometry, legs geometry, name text);
      INSERT INTO routes VALUES (1, ${ROUTE}, ${LEGS}), (2, 'POINT(50 50)', NULL)`),
  );

  test('finds a row only through them, and once', async () => {
    await fresh();
    expect(await candidates('POINT(2 8)')).toEqual([]);
    expect(await candidates('POINT(10 0)')).toEqual([1]);
    expect(await candidates('POINT(50 50)')).toEqual([2]);
    expect(await ids(`FT_QueryEnvelope(${at('routes')}, 'POINT(2 8)')`)).toEqual([]);
    expect(await ids(`FT_QueryEnvelope(${at('routes')}, 'POINT(10.5 5)')`)).toEqual([1]);
    expect(await ids(`FT_QueryEnvelope(${at('routes')}, 'POINT(50 50)')`)).toEqual([2]);
  });

  test.each(['', 'type=efind_rstar', 'key_bytes=8'])(
    'deletes all or none of them: %s',
    async (more) => {
      await fresh(more);
      const change = (name, rectangles) =>
        db.value(`SELECT ${name}(${at('routes')}, 1, ${ROUTE}, ${rectangles})`);
      expect(await change('FT_Delete', `'MULTILINESTRING((0 -1, 10 1), (9 0, 12 10))'`)).toBe(
        false,
      );
      expect(await change('FT_Delete', 'NULL')).toBe(false);
      expect(await faults('routes')).toEqual([]);
      expect(await change('FT_Delete', LEGS)).toBe(true);
      expect(await faults('routes')).toEqual(['1: the row is missing from the index']);
      expect(await change('FT_Insert', `'LINESTRING(9 0, 11 10)'`)).toBe(true);
      expect(await faults('routes')).toEqual([`1: the index lacks 1 of the row's 2 rectangles`]);
      expect(await change('FT_Insert', `'LINESTRING(0 -1, 10 1)'`)).toBe(true);
      expect(await faults('routes')).toEqual([]);
      await change('FT_Insert', `'POINT(5 5)'`);
      expect(await faults('routes')).toEqual([expect.stringContaining('no such rectangle')]);
      await change('FT_Delete', `'POINT(5 5)'`);
      expect(await faults('routes')).toEqual([]);
    },
  );

  test('warns of a geometry that they do not reach around', async () => {
    db.notices.length = 0;
    await fresh();
    expect(db.notices).toEqual([]);
    await db.query(`SELECT FT_Insert(${at('routes')}, 3, ${ROUTE}, 'POINT(0 0)')`);
    expect(db.notices).toEqual([expect.stringContaining('reaches beyond its rectangles')]);
  });

  test('keeps them through a rebuild, unless told otherwise', async () => {
    await fresh();
    const rebuilt = (more) =>
      db.value(`SELECT objects::int FROM FT_RebuildIndex(${at('routes')}, '${more}')`);
    expect([await rebuilt('page_size=1024'), await rebuilt('rectangles=NONE')]).toEqual([3, 2]);
    await expect(
      db.query(`SELECT FT_Insert(${at('routes')}, 3, ${ROUTE}, ${LEGS})`),
    ).rejects.toMatchObject({
      code: '42809',
      hint: expect.stringContaining('rectangles='),
    });
  });

  test('refuses bad rectangles, and changes nothing', async () => {
    await fresh();
    for (const [bad, message] of [
      [
        `ST_Collect(ST_Point(0, 0), ST_Point('Infinity', 0))`,
        'in its rectangles, the geometry has a NaN',
      ],
      [`'SRID=3857;POINT(0 0)'`, 'the SRID is 3857'],
    ]) {
      const call = `SELECT FT_Insert(${at('routes')}, 3, 'SRID=4326;POINT(0 0)', ${bad})`;
      await expect(db.query(call)).rejects.toThrow(message);
    }
    expect(await objects('routes')).toBe(3);
  });

  test.each([
    ['rectangles=nothing', 'has no column "nothing"'],
    ['rectangles=name', 'is text, not a geometry'],
    ['rectangles=legs type=mtree', /cannot store rectangles; rtree, rstar, .* can/],
  ])('refuses %s', (parameters, message) =>
    expect(create('bad', 'routes', `column=geom ${parameters}`)).rejects.toThrow(message),
  );

  test('leaves the four-argument calls of FESTIval their meaning', async () => {
    await fresh();
    const values = ['routes', db.directory, '7', 'POINT(3 3)'];
    for (const types of ['$1, $2, $3, $4', '$1, $2, $3, $4::geometry', '$1, $2, $3::int, $4']) {
      expect(await db.value(`SELECT FT_Insert(${types})`, values)).toBe(true);
      expect(await db.value(`SELECT FT_Delete(${types})`, values)).toBe(true);
    }
    const row = [`${db.directory}/routes`, 7, 'POINT(3 3)', 'MULTIPOINT(3 3, 4 4)'];
    for (const types of [
      '$1, $2::bigint, $3, $4',
      '$1, $2, $3::geometry, $4',
      '$1, $2::int2, $3::text, $4::text',
    ]) {
      expect(await db.value(`SELECT FT_Insert(${types})`, row)).toBe(true);
      expect(await db.value(`SELECT FT_Delete(${types})`, row)).toBe(true);
    }
  });

  test('is read only by those who may read that column', async () => {
    await fresh();
    const role = `reader_${process.pid}_${Date.now()}`;
    await db.query(
      `CREATE ROLE ${role} IN ROLE festival_user; GRANT SELECT (id, geom) ON routes TO ${role}`,
    );
    const client = await db.connect();
    try {
      await client.query(`SET festival.index_directory = '${db.directory}'; SET ROLE ${role}`);
      await expect(client.query(`SELECT FT_QueryAll('routes')`)).rejects.toThrow(
        'permission denied for index',
      );
      await db.query(`GRANT SELECT (legs) ON routes TO ${role}`);
      expect((await client.query(`SELECT FT_QueryAll('routes')`)).rowCount).toBe(2);
    } finally {
      await client.query('RESET ROLE');
      await db.query(`DROP OWNED BY ${role}; DROP ROLE ${role}`);
    }
  });
});

test('a row stored by its own parts is changed without a further argument, also after a rename', async () => {
  const [before, after] = [`'MULTIPOINT(-179 0, 179 0)'`, `'MULTIPOINT(1 1, 2 2, 3 3)'`];
  await db.query(`CREATE TABLE isles AS SELECT 1 id, ${before}::geometry geom`);
  await create('isles', 'isles', 'rectangles=geom');
  await db.query(`ALTER TABLE isles RENAME geom TO land; UPDATE isles SET land = ${after}`);
  expect(await db.value(`SELECT FT_Update(${at('isles')}, 1, ${before}, 1, ${after})`)).toBe(true);
  expect(await faults('isles')).toEqual([]);
  expect(await db.value(`SELECT objects::int FROM FT_RebuildIndex(${at('isles')})`)).toBe(3);
  expect(await db.value(`SELECT FT_Delete(${at('isles')}, 1, ${after})`)).toBe(true);
  expect(await objects('isles')).toBe(0);
});

test('an emulated device is sized for the rectangles', async () => {
  await db.query(`
    CREATE TABLE swarm AS
    SELECT id, (SELECT ST_Collect(ST_Point(id, n)) FROM generate_series(1, 200) n) geom
    FROM generate_series(1, 100) id`);
  await create('swarm', 'swarm', 'rectangles=geom storage=flash page_size=256 page_size1=256');
  expect(await objects('swarm')).toBe(20_000);
});

test('parts have boxes of their own in three dimensions and on the globe', async () => {
  await db.query(`
    CREATE TABLE towers AS SELECT 1 id, 'MULTIPOINT Z (0 0 0, 0 0 10)'::geometry geom;
    CREATE TABLE capes AS SELECT 1 id, 'MULTIPOINT(170 -17, -170 -17)'::geography geog, NULL::geography r`);
  const count = (call) => db.value(`SELECT count(*)::int FROM ${call}`);
  await create('towers', 'towers', 'dims=3 rectangles=geom');
  for (const [search, rows] of [
    ['Z (0 0 5)', 0],
    ['Z (0 0 10)', 1],
    ['(0 0)', 1],
  ]) {
    expect(await count(`FT_QueryEnvelope(${at('towers')}, 'POINT ${search}')`)).toBe(rows);
  }
  expect(
    await rowsOf(`SELECT id, distance FROM FT_Nearest(${at('towers')}, 'POINT Z (0 0 7)', 5)`),
  ).toEqual(['(1,3)']);

  for (const column of ['geog', 'r']) {
    await create('capes', 'capes', `column=geog rectangles=${column} build=empty`);
    await db.query(
      `UPDATE capes SET r = geog; SELECT FT_Insert(${at('capes')}, id, geog, r) FROM capes`,
    );
    expect([await objects('capes'), await faults('capes')]).toEqual([2, []]);
    const from = `'POINT(179 -17)'::geography`;
    await expectSame(
      `SELECT id, distance FROM FT_Nearest(${at('capes')}, ${from}, 5)`,
      `SELECT id, ST_Distance(${from}, geog) FROM capes`,
    );
  }
});

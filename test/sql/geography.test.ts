import { beforeAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { Festival } from '../../src/client/index.js';
import { point, shape } from '../support/globe-shapes.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const SEED = 14;

// PostGIS changes algorithm when a call sees an argument again. One made by EXECUTE has no past.
const AFRESH = `
  CREATE FUNCTION holds(predicate text, s geography, o geography) RETURNS bool LANGUAGE plpgsql AS $$
  DECLARE answer bool;
  BEGIN
    IF predicate = 'disjoint' THEN RETURN NOT holds('intersects', s, o); END IF;
    EXECUTE format('SELECT ST_%s($1, $2)', predicate) INTO answer USING s, o;
    RETURN answer;
  END $$;
  CREATE FUNCTION metres(s geography, o geography) RETURNS float8 LANGUAGE plpgsql AS $$
  DECLARE answer float8;
  BEGIN
    EXECUTE 'SELECT ST_Distance($1, $2)' INTO answer USING s, o;
    -- ST_Distance gives 0 for some edges that start at opposite points of the globe.
    RETURN CASE WHEN answer = 0 AND NOT holds('intersects', s, o) THEN _ST_DistanceUnCached(s, o) ELSE answer END;
  END $$`;
const PREDICATES = { intersects: 1, disjoint: 3, coveredby: 6, covers: 8 };

async function load(table: string, shapes: string[]) {
  await db.query(`CREATE TABLE ${table} (id int PRIMARY KEY, geog geography)`);
  await db.query(
    `INSERT INTO ${table} SELECT id, wkt::geography FROM unnest($1::text[]) WITH ORDINALITY AS t (wkt, id)`,
    [shapes],
  );
}

function create(name: string, table: string, parameters = '') {
  return db.query('SELECT * FROM FT_CreateIndex($1, $2, $3)', [name, table, parameters]);
}

beforeAll(async () => {
  await db.query(`SET festival.index_directory = '${db.directory}'; ${AFRESH}`);
  await load('shapes', [...fc.sample(shape, { seed: SEED, numRuns: 160 }), 'POINT EMPTY']);
  await load('points', fc.sample(point, { seed: SEED, numRuns: 160 }));
  await load('probes', fc.sample(shape, { seed: SEED + 1, numRuns: 12 }));
  await create('shapes', 'shapes');
});

describe.each([
  ['shapes', 'type=rstar page_size=512'],
  ['shapes', 'type=efind_rtree page_size=512 build=insert key_bytes=8'],
  ['points', 'type=mtree metric=haversine page_size=512 key_bytes=8'],
])('%s with %s', (table, parameters) => {
  beforeAll(() => create('ix', table, `${parameters} overwrite=true`));

  test('is sound', async () => {
    expect(await db.query("SELECT * FROM FT_CheckIndex('ix')")).toEqual([]);
    expect(await db.value("SELECT count(*)::int FROM FT_QueryAll('ix')")).toBe(160);
  });

  test('predicates equal those of PostGIS', async () => {
    let found = 0;
    const property = fc.asyncProperty(shape, async (search) => {
      for (const predicate of Object.keys(PREDICATES)) {
        const [{ ours, theirs }] = await db.query(
          `SELECT ARRAY(SELECT id::int FROM FT_Query('ix', $1::geography, $2) ORDER BY 1) AS ours,
                  ARRAY(SELECT id FROM ${table} WHERE holds($2, $1, geog) ORDER BY 1) AS theirs`,
          [search, predicate],
        );
        expect({ predicate, ids: ours }).toEqual({ predicate, ids: theirs });
        if (predicate !== 'disjoint') found += ours.length;
      }
    });
    await fc.assert(property, { seed: SEED + 2, numRuns: 25, endOnFailure: true });
    expect(found).toBeGreaterThan(50);
  });

  test('distances equal those of PostGIS', async () => {
    const limit = fc.constantFrom(0, 5e4, 1e6, 8e6, 2.1e7);
    const property = fc.asyncProperty(shape, limit, async (search, metres) => {
      const all = await db.query(
        `SELECT * FROM (SELECT id, metres($1, geog) AS distance FROM ${table}) AS t
         WHERE distance IS NOT NULL ORDER BY 2, 1`,
        [search],
      );
      const ours = (call: string) => db.query(`SELECT id::int, distance FROM ${call}`, [search]);
      const within = all.filter(({ distance }) => distance <= metres);
      expect(await ours("FT_Nearest('ix', $1::geography, 7)")).toEqual(all.slice(0, 7));
      expect(await ours(`FT_WithinDistance('ix', $1::geometry, ${metres})`)).toEqual(within);
      expect(await ours(`FT_Farthest('ix', $1, ${metres})`)).toEqual(
        within.filter(({ distance }) => distance === within.at(-1)!.distance).slice(0, 1),
      );
    });
    await fc.assert(property, { seed: SEED + 3, numRuns: 25, endOnFailure: true });
  });

  test.each(Object.entries(PREDICATES))(
    'a join on %s equals that of PostGIS',
    async (name, number) => {
      expect(
        await db.query(
          `SELECT probe_id::int, id::int FROM FT_SpatialJoin('ix', 'probes', ${number}) ORDER BY 1, 2`,
        ),
      ).toEqual(
        await db.query(
          `SELECT p.id AS probe_id, o.id FROM probes p JOIN ${table} o ON holds('${name}', p.geog, o.geog) ORDER BY 1, 2`,
        ),
      );
    },
  );
});

test('edges are arcs, and areas hold the poles', async () => {
  await load('cases', [
    'LINESTRING(170 51.5, -170 51.5)',
    'LINESTRING(-80 60, 80 60)',
    'POLYGON((0 80, 120 80, -120 80, 0 80))',
    'POLYGON((0 -80, 120 -80, -120 -80, 0 -80))',
  ]);
  await create('cases', 'cases');
  const near = (at: string, metres: number) =>
    db.column("SELECT id::int FROM FT_WithinDistance('cases', $1, $2)", [`POINT(${at})`, metres]);
  expect(await near('0 51.5', 5e5)).toEqual([]);
  expect(await near('180 51.9', 5e3)).toEqual([1]);
  expect(await near('0 84.27', 5e3)).toEqual([3, 2]);
  expect(await near('0 90', 0)).toEqual([3]);
  expect(await near('33 -90', 0)).toEqual([4]);
});

test('lines from opposite poles are not taken to meet', async () => {
  await load('north', ['LINESTRING(0 90, -119.26 75.64)']);
  await create('north', 'north');
  const sql = "SELECT distance FROM FT_Nearest('north', 'LINESTRING(0 -90, -161.2 -72.13)')";
  expect(await db.value(sql)).toBeCloseTo(16_647_000, -4);
});

test('an object exactly at the limit is within it, also on another spheroid', async () => {
  await db.query(`
    INSERT INTO spatial_ref_sys (srid, proj4text) VALUES (949900, '+proj=longlat +a=3396190 +b=3376200 +no_defs')`);
  for (const srid of [4326, 949900]) {
    await db.query(`
      CREATE TABLE meridian_${srid} AS
      SELECT id, ST_SetSRID(ST_Point(0, id / 100.0), ${srid})::geography AS geog FROM generate_series(1, 20) id`);
    await create('meridian', `meridian_${srid}`, 'overwrite=true');
    const counts = await db.column(`
      SELECT (SELECT count(*)::int FROM FT_WithinDistance(
        'meridian', 'POINT(0 0)', ST_Distance(geog, ST_SetSRID(ST_Point(0, 0), ${srid})::geography)))
      FROM meridian_${srid} ORDER BY id`);
    expect(counts).toEqual(Array.from({ length: 20 }, (_, i) => i + 1));
  }
});

test('changes take geography, geometry and bare literals alike', async () => {
  await load('changed', ['LINESTRING(170 50, -170 50)']);
  await create('changed', 'changed', 'build=empty');
  const line = "'LINESTRING(170 50, -170 50)'";
  for (const call of [
    `FT_Insert('changed', 1, ${line}::geography)`,
    `FT_Update('changed', 1, ${line}::geometry, 2, 'POINT(1 1)'::geography)`,
    `FT_Delete('changed', 2::bigint, 'POINT(1 1)')`,
    `FT_Insert('changed', id, geog) FROM changed`,
  ]) {
    expect(await db.value(`SELECT ${call}`)).toBe(true);
  }
  expect(await db.query("SELECT * FROM FT_CheckIndex('changed')")).toEqual([]);
});

test('rows that the source hides are neither returned nor measured', async () => {
  const role = `${db.name}_reader`;
  await db.query(`
    CREATE TABLE secret AS TABLE shapes; SELECT FT_CreateIndex('secret', 'secret');
    ALTER TABLE secret ENABLE ROW LEVEL SECURITY; CREATE POLICY even ON secret USING (id % 2 = 0);
    CREATE ROLE ${role} IN ROLE festival_user; GRANT SELECT ON secret TO ${role}`);
  const pole = "'POLYGON((0 70, 120 70, -120 70, 0 70))'";
  for (const call of [
    `FT_WithinDistance('secret', ${pole}, 1e6)`,
    `FT_Query('secret', ${pole})`,
    `FT_Query('secret', ${pole}, refine => false)`,
  ]) {
    const all = await db.column<number>(`SELECT id::int FROM ${call} ORDER BY 1`);
    await db.query(`SET ROLE ${role}`);
    const shown = await db
      .column(`SELECT id::int FROM ${call} ORDER BY 1`)
      .finally(() => db.query('RESET ROLE'));
    expect(shown).toEqual(all.filter((id) => id % 2 === 0));
    expect(shown.length).toBeLessThan(all.length);
  }
  await db.query(`DROP OWNED BY ${role}; DROP ROLE ${role}`);
});

test('parts stored apart, and rows inserted at once, give the same answers', async () => {
  await create('parts', 'shapes', 'rectangles=geog build=empty');
  expect(await db.value("SELECT FT_InsertAll('parts', 'shapes')::int")).toBe(160);
  expect(await db.query("SELECT * FROM FT_CheckIndex('parts')")).toEqual([]);
  for (const call of ["FT_WithinDistance('@', geog, 5e5)", "FT_Query('@', geog)"]) {
    const pairs = (index: string) =>
      db.query(
        `SELECT p.id AS probe, o.id FROM probes p, ${call.replace('@', index)} o ORDER BY 1, 2`,
      );
    expect(await pairs('parts')).toEqual(await pairs('shapes'));
  }
});

test('the client searches geography', async () => {
  const festival = await Festival.connect(await db.client());
  const found = [];
  const search = { type: 'Point', coordinates: [179, 10] };
  for await (const { id, distance } of festival.nearest('shapes', search, { k: 3 })) {
    found.push({ id, distance });
  }
  expect(found).toEqual(
    await db.query(
      "SELECT id, ST_Distance('POINT(179 10)'::geography, geog) AS distance FROM shapes ORDER BY 2, 1 LIMIT 3",
    ),
  );
});

test('a geometry is still read from every kind of argument', async () => {
  await create('planar', 'borders');
  const ewkb = await db.value("SELECT 'POINT(1 1)'::geometry::bytea");
  const nearest = (argument: string, ...values: unknown[]) =>
    db.query(`SELECT id, distance FROM FT_Nearest('planar', ${argument})`, values);
  const expected = await nearest("'POINT(1 1)'::geometry");
  expect(await nearest("'POINT(1 1)'")).toEqual(expected);
  expect(await nearest("'POINT(1 1)'::text")).toEqual(expected);
  expect(await nearest('$1', 'POINT(1 1)')).toEqual(expected);
  expect(await nearest('$1', ewkb)).toEqual(expected);
  expect(await nearest('$1::bytea', ewkb)).toEqual(expected);
  await db.query("CREATE VIEW near AS SELECT id, distance FROM FT_Nearest('planar', 'POINT(1 1)')");
  expect(await db.query(await db.value("SELECT pg_get_viewdef('near')"))).toEqual(expected);
  await expect(nearest("'POINT(1 1)'::geography")).rejects.toMatchObject({
    code: '42804',
    message: expect.stringContaining('planar'),
  });
});

test('a table with both kinds of column has its geometry indexed, unless told otherwise', async () => {
  await db.query('CREATE TABLE two AS SELECT id, geog, geog::geometry AS geom FROM points');
  expect((await create('two', 'two'))[0].parameters).toContain('column=geom');
  expect((await create('two', 'two', 'column=geog overwrite=true'))[0]).toMatchObject({
    parameters: expect.stringContaining('dims=3'),
    srid: 4326,
    min_x: null,
  });
});

test.each([
  ["FT_CreateIndex('no', 'shapes', 'type=hilbert')", '0A000', /cannot index geography/],
  ["FT_CreateIndex('no', 'points', 'type=quadtree')", '0A000', /cannot index geography/],
  ["FT_CreateIndex('no', 'points', 'type=mtree')", '0A000', /cannot index geography/],
  ["FT_CreateIndex('no', 'shapes', 'dims=4')", '22023', /needs dims=3/],
  ["FT_CreateIndex('no', 'shapes', 'type=mtree metric=haversine')", '22023', /takes points/],
  ["FT_Query('shapes', 'POINT(0 0)', 'meet')", '0A000', /not defined on geography/],
  ["FT_SpatialJoin('shapes', 'probes', 2)", '0A000', /not defined on geography/],
  ["FT_QueryEnvelope('shapes', 'POINT(0 0)')", '0A000', /no envelope/],
  ["FT_QuerySpatialIndex('shapes', 2, 'LINESTRING(170 0, -170 9)', 1)", '0A000', /no envelope/],
  ["FT_Query('shapes', 'POINT(10 100)')", '22003', /latitude beyond/],
  ["FT_Nearest('shapes', 'SRID=3857;POINT(1 1)')", '22023', /SRID 3857/],
  ["FT_Insert('shapes', 1, 'SRID=3857;POINT(1 1)')", '22023', /SRID 3857/],
  ["FT_Insert('shapes', 1, 'LINESTRING(0 0, 180 0)')", '22023', /opposite points/],
  ["FT_Query('shapes', 'CIRCULARSTRING(0 0, 1 1, 2 0)')", '22023', /no circular arcs/],
])('%s is refused', async (call, code, message) => {
  await expect(db.query(`SELECT ${call}`)).rejects.toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
});

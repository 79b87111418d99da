import { beforeAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const SEED = 14;

/** Small integers, which touch often, and which the single-precision boxes of &&& hold exactly. */
function shapeWith(suffix: string) {
  const length = 2 + suffix.length;
  const vector = (max: number) =>
    fc.array(fc.noBias(fc.integer({ min: -max, max })), { minLength: length, maxLength: length });
  return fc.tuple(vector(8), vector(6), vector(6), fc.noBias(fc.nat(3))).map(([at, u, v, kind]) => {
    const [a, b, c] = [at, at.map((x, i) => x + u[i]), at.map((x, i) => x + v[i])].map((each) =>
      each.join(' '),
    );
    const isFlat = u[0] * v[1] === u[1] * v[0];
    return [
      `POINT ${suffix}(${a})`,
      `LINESTRING ${suffix}(${a}, ${b}, ${c})`,
      `MULTIPOINT ${suffix}(${a}, ${b})`,
      isFlat ? `POINT ${suffix}(${a})` : `POLYGON ${suffix}((${a}, ${b}, ${c}, ${a}))`,
    ][kind];
  });
}

function create(name: string, table: string, parameters: string) {
  return db.query('SELECT * FROM FT_CreateIndex($1, $2, $3)', [name, table, parameters]);
}

async function expectSame(ours: string, theirs: string, search: string) {
  const rows = await db.query(ours, [search]);
  expect(rows).toEqual(await db.query(theirs, [search]));
  return rows.length;
}

beforeAll(async () => {
  await db.query(
    `SET festival.index_directory = '${db.directory}'; SET client_min_messages = warning`,
  );
  for (const suffix of ['Z', 'M', 'ZM']) {
    await db.query(`CREATE TABLE with_${suffix} (id int PRIMARY KEY, geom geometry)`);
    await db.query(
      `INSERT INTO with_${suffix} SELECT id, wkt FROM unnest($1::text[]) WITH ORDINALITY AS t (wkt, id)`,
      [fc.sample(shapeWith(suffix), { seed: SEED, numRuns: 200 })],
    );
  }
});

describe.each([
  ['Z', 'type=rstar dims=3'],
  ['M', 'type=fast_rtree sdo_indx_dims=3 build=insert'],
  ['ZM', 'type=efind_rstar dims=4 key_bytes=8'],
])('with %s and %s', (suffix, parameters) => {
  const table = `with_${suffix}`;
  const hasZ = suffix.includes('Z');
  const searches = fc.oneof(...['', 'Z', 'M', 'ZM'].map(shapeWith));

  async function forSearches(compare: (search: string) => Promise<number>) {
    let found = 0;
    const property = fc.asyncProperty(searches, async (search) => {
      found += await compare(search);
    });
    await fc.assert(property, { seed: SEED + 1, numRuns: 40, endOnFailure: true });
    expect(found).toBeGreaterThan(20);
  }

  beforeAll(async () => {
    await create('ix', table, `${parameters} page_size=1024 overwrite=true`);
    await create('flat', table, 'overwrite=true');
  });

  test('is sound', async () => {
    expect(await db.query("SELECT * FROM FT_CheckIndex('ix')")).toEqual([]);
    expect(await db.value("SELECT count(*)::int FROM FT_QueryAll('ix')")).toBe(200);
  });

  test('FT_QueryEnvelope equals &&&', () =>
    forSearches((search) =>
      expectSame(
        "SELECT id::int FROM FT_QueryEnvelope('ix', $1) ORDER BY 1",
        `SELECT id FROM ${table} WHERE geom &&& $1::geometry ORDER BY 1`,
        search,
      ),
    ));

  test('distances are in three dimensions where both sides have Z', () =>
    forSearches(async (search) => {
      const distance = hasZ && search.includes('Z') ? 'ST_3DDistance' : 'ST_Distance';
      const all = `SELECT * FROM (SELECT id, ${distance}($1::geometry, geom) AS distance FROM ${table}) AS t`;
      await expectSame(
        "SELECT id::int, distance FROM FT_Nearest('ix', $1, 9)",
        `${all} ORDER BY 2, 1 LIMIT 9`,
        search,
      );
      return expectSame(
        "SELECT id::int, distance FROM FT_WithinDistance('ix', $1, 3)",
        `${all} WHERE distance <= 3 ORDER BY 2, 1`,
        search,
      );
    }));

  test('predicates 1 to 15 stay planar, and so do their filters', async () => {
    const answers = (index: string) =>
      db.query(`
        SELECT s.id, predicate, option, array_agg(o.id ORDER BY o.id)
        FROM ${table} s, generate_series(1, 15) predicate, generate_series(1, 2) option,
             FT_QuerySpatialIndex('${index}', 1, ST_Translate(s.geom, 0, 0, 50), predicate, option) o
        WHERE s.id <= 8 GROUP BY 1, 2, 3 ORDER BY 1, 2, 3`);
    expect(await answers('ix')).toEqual(await answers('flat'));
    const pairs = (index: string) =>
      db.query(`SELECT * FROM FT_SpatialJoin('${index}', 'with_z', 6) ORDER BY 1, 2`);
    expect(await pairs('ix')).toEqual(await pairs('flat'));
  });

  if (!hasZ) return;

  test('intersects_3d equals ST_3DIntersects', async () => {
    await forSearches((search) =>
      expectSame(
        "SELECT id::int FROM FT_Query('ix', $1, 'intersects_3d') ORDER BY 1",
        `SELECT id FROM ${table} WHERE ST_3DIntersects($1::geometry, geom) ORDER BY 1`,
        search,
      ),
    );
    expect(
      await db.query(
        "SELECT probe_id::int, id::int FROM FT_SpatialJoin('ix', 'with_z', 16) ORDER BY 1, 2",
      ),
    ).toEqual(
      await db.query(
        `SELECT p.id AS probe_id, o.id FROM with_z p JOIN ${table} o ON ST_3DIntersects(p.geom, o.geom) ORDER BY 1, 2`,
      ),
    );
  });
});

test('a row that lacks an indexed axis is not indexable', async () => {
  await db.query(`
    CREATE TABLE mixed AS SELECT id, wkt::geometry AS geom FROM (VALUES
      (1, 'POINT M(1 1 1)'), (2, 'POINT Z(1 1 1)'), (3, 'POINT(1 1)'), (4, 'POINT Z(1 1 NaN)')) AS t (id, wkt)`);
  await expect(create('mixed', 'mixed', 'dims=3')).rejects.toThrow(/id 1: the geometry has no Z/);
  expect((await create('mixed', 'mixed', 'dims=3 skip_nonindexable=true'))[0]).toMatchObject({
    objects: '1',
    info: expect.stringContaining('2 no Z, 1 non-finite coordinate'),
  });
  await expect(db.query("SELECT FT_Insert('mixed', 5, 'POINT(1 1)')")).rejects.toThrow(/has no Z/);
  expect(await db.value("SELECT FT_Delete('mixed', 2, 'POINT Z(1 1 2)')")).toBe(false);
  expect(await db.value("SELECT FT_Delete('mixed', 2, 'POINT Z(1 1 1)')")).toBe(true);
});

test('the declared type of an empty column makes the third axis M, for good', async () => {
  await db.query('CREATE TABLE tracks (id int, geom geometry(PointM))');
  await create('tracks', 'tracks', 'dims=3');
  await db.query("SELECT FT_RenameIndex('tracks', 'reopened')");
  expect(await db.value("SELECT FT_Insert('reopened', 1, 'POINT M(1 1 1)')")).toBe(true);
  await expect(db.query("SELECT FT_Insert('reopened', 2, 'POINT Z(1 1 1)')")).rejects.toThrow(
    /has no M/,
  );
  await expect(
    db.query("SELECT FT_Query('reopened', 'POINT(1 1)', 'intersects_3d')"),
  ).rejects.toThrow(/needs an index of Z/);
});

test.each([
  ['geometry', 'dims=2', null],
  ['geometry', 'dims=3', 3],
  ['geometry', 'dims=4', 4],
  ['geography', 'type=rtree', 3],
])('a snapshot of %s with %s warns if it leaves out an axis', async (type, parameters, axes) => {
  const name = `projected_${type}_${axes}`;
  await db.query(`CREATE TABLE ${name} AS
    SELECT id, ST_MakePoint(id, id, id, id)::${type} AS geom FROM generate_series(1, 9) id`);
  await create(name, name, parameters);
  await db.query('SELECT FT_StartCollectStatistics()');
  const warningsOf = async (call: string) => {
    const before = db.notices.length;
    await db.query(`SELECT ${call}`);
    return db.notices.slice(before).filter((notice) => !notice.includes('flash'));
  };
  const expected = axes
    ? [`the stored areas and boxes cover only the first 2 of the index's ${axes} axes`]
    : [];
  for (const option of [1, 2, 3, 4, 5, 6]) {
    expect(await warningsOf(`FT_StoreStatisticalData('${name}', ${option})`)).toEqual(
      option % 4 === 1 ? [] : expected,
    );
  }
  const execution = await db.value(`SELECT FT_StoreStatisticalData('${name}')`);
  expect(await warningsOf(`FT_StoreIndexSnapshot('${name}', ${execution})`)).toEqual(expected);
});

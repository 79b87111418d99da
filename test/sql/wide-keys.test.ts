/** 64-bit keys, from SQL to every index type and back. */
import { beforeAll, describe, expect, test } from '@jest/globals';
import '../../src/methods/index.js';
import { Festival } from '../../src/client/index.js';
import { indexTypes } from '../../src/engine/parameters/index-types.js';
import { exportBoxes } from '../../src/lab/report/export/boxes.js';
import { Writable } from 'node:stream';
import { collect } from '../client/collect.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const at = (name) => `${db.directory}/${name}`;

const [LEAST, ODD, GREATEST] = [-(2n ** 63n), 2n ** 53n + 1n, 2n ** 63n - 1n];
/** They lie on one spot. Many differ in only one of their words. */
const EDGES = [LEAST, LEAST + 1n, -(2n ** 32n), -(2n ** 31n) - 1n, -(2n ** 31n), -(2n ** 30n) - 1n]
  .concat([-1n, 0n, 1n, 2n ** 31n - 1n, 2n ** 31n, 2n ** 32n - 1n, 2n ** 32n, 2n ** 32n + 1n])
  .concat([ODD - 1n, ODD, GREATEST - 1n, GREATEST])
  .map(String);
const SPOT = "'POINT(5 5)'::geometry";
const WINDOW = 'ST_MakeEnvelope(2, 2, 7, 9)';

beforeAll(() =>
  db.query(`
    CREATE TABLE osm (id bigint PRIMARY KEY, geom geometry);
    INSERT INTO osm SELECT id, ${SPOT} FROM unnest('{${EDGES}}'::bigint[]) id;
    INSERT INTO osm SELECT (n::bigint << 33) * (1 - n % 2 * 2) + n % 3, ST_Point(n * 37 % 101 / 10.0, n * 53 % 103 / 10.0)
    FROM generate_series(1, 400) n;
    CREATE TABLE probes AS SELECT id, ST_Expand(geom, 0.4) AS geom FROM osm ORDER BY id DESC LIMIT 9`),
);

/** Both queries give the same rows. bigints arrive as text. */
async function expectSame(ours, theirs, path) {
  const expected = await db.query(theirs);
  expect(expected.length).toBeGreaterThan(0);
  expect(await db.query(ours, [path])).toEqual(expected);
}

async function expectAnswers(path, table) {
  const ids = (from) => `SELECT id FROM ${from} ORDER BY id`;
  const inWindow = ids(`${table} WHERE ST_Intersects(geom, ${WINDOW})`);
  await expectSame(ids(`FT_Query($1, ${WINDOW})`), inWindow, path);
  await expectSame(ids(`FT_Query($1, ${WINDOW}, refine => false)`), inWindow, path);
  await expectSame(ids(`FT_QueryEnvelope($1, ${WINDOW})`), inWindow, path);
  await expectSame(ids('FT_QueryAll($1)'), ids(table), path);
  await expectSame(
    ids(`FT_Query($1, ${WINDOW}, 'Disjoint')`),
    ids(`${table} WHERE ST_Disjoint(geom, ${WINDOW})`),
    path,
  );
  // Ties go to the lower key.
  await expectSame(
    `SELECT id FROM FT_Nearest($1, ${SPOT}, 25)`,
    `SELECT id FROM ${table} ORDER BY ST_Distance(geom, ${SPOT}), id LIMIT 25`,
    path,
  );
  await expectSame(
    ids(`FT_WithinDistance($1, ${SPOT}, 1.234)`),
    ids(`${table} WHERE ST_DWithin(geom, ${SPOT}, 1.234)`),
    path,
  );
  await expectSame(
    "SELECT * FROM FT_SpatialJoin($1, 'probes', 1, 'geom', 'id') ORDER BY 1, 2",
    `SELECT p.id AS probe_id, t.id FROM probes p JOIN ${table} t ON ST_Intersects(p.geom, t.geom) ORDER BY 1, 2`,
    path,
  );
  expect(await db.query('SELECT * FROM FT_CheckIndex($1)', [path])).toEqual([]);
}

const keyBytesOf = async (path) =>
  /key_bytes=(\d)/.exec(await db.value('SELECT parameters FROM FT_DescribeIndex($1)', [path]))[1];

describe.each(indexTypes().map(({ name }) => name))('%s', (type) => {
  test.each(['bulk', 'insert'])(
    'takes 8 bytes unasked, and is exact after build=%s',
    async (build) => {
      const [table, path] = [`${type}_${build}`, at(`${type}_${build}`)];
      await db.query(
        `CREATE TABLE ${table} (LIKE osm INCLUDING ALL); INSERT INTO ${table} TABLE osm`,
      );
      await db.query('SELECT FT_CreateIndex($1, $2, $3)', [
        path,
        table,
        `type=${type} page_size=512 build=${build}`,
      ]);
      expect(await keyBytesOf(path)).toBe('8');

      const change = (sql, ...keys) => db.value(`SELECT ${sql}`, [path, ...keys.map(String)]);
      // It shares its low word with one key and its high word with another.
      expect(await change(`FT_Delete($1, $2::bigint, ${SPOT})`, ODD + 2n ** 32n)).toBe(false);
      expect(await change(`FT_Delete($1, $2::bigint, ${SPOT})`, ODD)).toBe(true);
      expect(
        await change(`FT_Update($1, $2::bigint, ${SPOT}, $3::bigint, 'POINT(3 3)')`, LEAST, ODD),
      ).toBe(true);
      expect(await change(`FT_Insert($1, $2::bigint, 'POINT(9 1)')`, LEAST)).toBe(true);
      await db.query(`UPDATE ${table} SET geom = CASE id WHEN ${ODD} THEN 'POINT(3 3)' ELSE 'POINT(9 1)' END
      WHERE id IN (${ODD}, '${LEAST}')`);
      await expectAnswers(path, table);

      const execution = await db.value('SELECT FT_StoreStatisticalData($1::text, 4)', [path]);
      await expectSame(
        `SELECT DISTINCT object_key AS id, node_id FROM fds.PrintIndex
       WHERE pe_id = $1 AND (object_key IS NOT NULL OR node_id IS NULL) ORDER BY 1`,
        `SELECT id, CASE WHEN id BETWEEN -2147483648 AND 2147483647 THEN id::int END AS node_id FROM ${table} ORDER BY 1`,
        execution,
      );
      await db.query('SELECT FT_DropIndex($1)', [path]);
    },
  );
});

describe('an index of 8-byte keys', () => {
  beforeAll(() => db.query("SELECT FT_CreateIndex($1, 'osm')", [at('osm')]));

  test('FT_QuerySpatialIndex returns the keys that fit, and otherwise points to FT_Query', async () => {
    const refusal = { code: '22003', hint: 'Use FT_Query, which returns a bigint.' };
    for (const rest of [`${SPOT}, 1`, `${SPOT}, 1, 2`, "'POINT(-1 -1)', 3"]) {
      await expect(
        db.query(`SELECT FT_QuerySpatialIndex($1, 1, ${rest})`, [at('osm')]),
      ).rejects.toMatchObject(refusal);
    }
    await db.query(
      'CREATE VIEW small AS SELECT * FROM osm WHERE id BETWEEN -2147483648 AND 2147483647',
    );
    await db.query("SELECT FT_CreateIndex($1, 'small', 'key=id key_bytes=8')", [at('small')]);
    for (const rest of [`${SPOT}, 1`, "'POINT(-1 -1)', 3"]) {
      await expectSame(
        `SELECT id FROM FT_QuerySpatialIndex($1, 1, ${rest}) ORDER BY id`,
        'SELECT id::int FROM small ORDER BY id',
        at('small'),
      );
    }
  });

  test('FT_CheckIndex names the keys exactly', async () => {
    await db.query(`BEGIN; DELETE FROM osm WHERE id = ${GREATEST}; INSERT INTO osm VALUES (${ODD + 2n ** 32n}, ${SPOT});
      UPDATE osm SET geom = 'POINT(0 0)' WHERE id = '${LEAST}'`);
    const faults = await db
      .query('SELECT id, problem FROM FT_CheckIndex($1) ORDER BY id', [at('osm')])
      .finally(() => db.query('ROLLBACK'));
    expect(faults).toEqual([
      { id: String(LEAST), problem: expect.stringMatching(/stale/) },
      { id: String(ODD + 2n ** 32n), problem: expect.stringMatching(/missing from the index/) },
      { id: String(GREATEST), problem: expect.stringMatching(/absent in the source/) },
    ]);
  });

  test('many candidates are fetched from a source without an index on its key', async () => {
    await db.query(
      `CREATE TABLE heap AS SELECT n::bigint << 32 AS id, ST_Point(n % 200, n / 200) AS geom FROM generate_series(1, 20000) n`,
    );
    await db.query("SELECT FT_CreateIndex($1, 'heap', 'key=id')", [at('heap')]);
    await expectSame(
      'SELECT count(*), sum(id) FROM FT_QueryAll($1)',
      'SELECT count(*), sum(id) FROM heap',
      at('heap'),
    );
  });

  test('row security hides rows by their whole keys', async () => {
    const role = `${db.name}_reader`;
    // An ordinary user may use only the default directory.
    await db.query("SELECT FT_CreateIndex($1, 'osm')", [db.name]);
    await db.query(`BEGIN; CREATE ROLE ${role} IN ROLE festival_user; GRANT SELECT ON osm TO ${role};
      ALTER TABLE osm ENABLE ROW LEVEL SECURITY; CREATE POLICY one ON osm USING (id = ${ODD}); SET LOCAL ROLE ${role}`);
    try {
      for (const call of [`FT_Query($1, ${SPOT}, refine => false)`, `FT_Nearest($1, ${SPOT}, 3)`]) {
        expect(await db.column(`SELECT id FROM ${call}`, [db.name])).toEqual([String(ODD)]);
      }
    } finally {
      await db.query(`ROLLBACK; SELECT FT_DropIndex('${db.name}')`);
    }
  });

  test("FESTIval's own build takes 8 bytes too, and its executions say so", async () => {
    await db.query(
      `SELECT FT_CreateSpatialIndex(index_type, $1, src_id, bc_id, sc_id, buf_id) FROM FT_Configure('osm', 'type=rtree key_bytes=4')`,
      [at('classic')],
    );
    expect(await keyBytesOf(at('classic'))).toBe('8');
    await expectAnswers(at('classic'), 'osm');
    expect(
      await db.value(
        `SELECT method_parameters ->> 'key_bytes' FROM fds.Results ORDER BY pe_id DESC LIMIT 1`,
      ),
    ).toBe('8');
  });

  test('vectors keep their keys, quantised too', async () => {
    await db.query(
      'CREATE TABLE vectors AS SELECT id, ARRAY[ST_X(geom), ST_Y(geom), 1] AS v FROM osm',
    );
    for (const rounding of ['', 'min=0 max=20 steps=201']) {
      const path = at('vectors');
      await db.query("SELECT FT_CreateIndex($1, 'vectors', $2)", [
        path,
        `type=mtree key=id page_size=512 overwrite=true ${rounding}`,
      ]);
      expect(await db.column("SELECT id FROM FT_VectorRange($1, '{5,5,1}', 0.01)", [path])).toEqual(
        EDGES,
      );
      expect(await db.query('SELECT * FROM FT_CheckIndex($1)', [path])).toEqual([]);
      expect(
        await db.value(
          "SELECT FT_DeleteVector($1, $2::bigint, '{5,5,1}') AND FT_InsertVector($1, $2::bigint, '{5,5,20}')",
          [path, String(ODD)],
        ),
      ).toBe(true);
      expect(await db.query("SELECT * FROM FT_VectorNearest($1, '{5,5,20}')", [path])).toEqual([
        { id: String(ODD), vector: [5, 5, 20], distance: 0 },
      ]);
      expect(await db.value("SELECT FT_VectorDistance($1, '{0,0,0}', '{0,0,20}')", [path])).toBe(
        20,
      );
    }
  });

  test('the client gives and takes bigints, and refuses a number that may be rounded', async () => {
    const client = await Festival.connect(await db.connect());
    const keysAt = async (point, options = {}) =>
      (await collect(client.query(at('osm'), point, { filterOnly: true, ...options }))).map(
        ({ id }) => id,
      );
    expect((await keysAt('POINT(5 5)')).map(String).sort()).toEqual([...EDGES].sort());
    expect(await client.insert(at('osm'), LEAST, 'POINT(-3 -3)')).toBe(true);
    expect(await keysAt('POINT(-3 -3)', { type: 'point' })).toEqual([LEAST]);
    expect(await client.update(at('osm'), LEAST, 'POINT(-3 -3)', 2 ** 40, 'POINT(-4 -4)')).toBe(
      true,
    );
    expect(await keysAt('POINT(-4 -4)')).toEqual([2 ** 40]);
    expect(await client.delete(at('osm'), 2n ** 40n, 'POINT(-4 -4)')).toBe(true);
    await expect(client.insert(at('osm'), 2 ** 53, 'POINT(0 0)')).rejects.toThrow(
      /too large for a number/,
    );
  });

  test('exported boxes have every digit', async () => {
    let text = '';
    const output = new Writable({ write: (chunk, _, done) => done(void (text += chunk)) });
    await exportBoxes(await db.connect(), { tree: { index: at('osm') }, objects: true }, output);
    expect(JSON.parse(text).features.length).toBeGreaterThan(418);
    expect(EDGES.filter((key) => !new RegExp(`"ref":${key}[,}]`).test(text))).toEqual([]);
  });
});

describe('an index of 4-byte keys', () => {
  test('refuses a large key, changes nothing, and gives the rebuild', async () => {
    const path = at("it's");
    await db.query(
      `CREATE TABLE grown (id bigserial PRIMARY KEY, geom geometry); INSERT INTO grown VALUES (-2147483648, ${SPOT}), (2147483647, ${SPOT})`,
    );
    await db.query("SELECT FT_CreateIndex($1, 'grown')", [path]);
    expect(await keyBytesOf(path)).toBe('4');
    let hint;
    for (const call of [
      `FT_Insert($1, 2147483648, ${SPOT})`,
      `FT_Delete($1, 6442450943, ${SPOT})`,
      `FT_Update($1, 2147483647, ${SPOT}, ${ODD}, ${SPOT})`,
      `FT_AInsert($1::text, -2147483649, ${SPOT})`,
    ]) {
      const error = await db.query(`SELECT ${call}`, [path]).catch((error) => error);
      expect(error).toMatchObject({ code: '22003', message: expect.stringMatching(/key_bytes=4/) });
      hint = error.hint;
    }
    await expectSame(
      'SELECT id FROM FT_QueryAll($1) ORDER BY id',
      'SELECT id FROM grown ORDER BY id',
      path,
    );

    await db.query(hint.slice(hint.indexOf('SELECT')));
    expect(await db.value(`SELECT FT_Insert($1, ${ODD}, ${SPOT})`, [path])).toBe(true);
  });

  test('is refused for large keys, or skips them and still answers DISJOINT truly', async () => {
    const create = (more) =>
      db.value(`SELECT skipped FROM FT_CreateIndex($1, 'osm', 'key_bytes=4 ${more}')`, [
        at('narrow'),
      ]);
    await expect(create('')).rejects.toMatchObject({ code: '22003', hint: 'Give key_bytes=8.' });
    expect(await create('skip_nonindexable=true')).toBe('412');
    await expectSame(
      `SELECT id FROM FT_Query($1, ${WINDOW}, 'disjoint') ORDER BY id`,
      `SELECT id FROM osm WHERE ST_Disjoint(geom, ${WINDOW}) ORDER BY id`,
      at('narrow'),
    );
    await expectSame(
      "SELECT * FROM FT_SpatialJoin($1, 'probes', 3, 'geom', 'id') ORDER BY 1, 2",
      'SELECT p.id AS probe_id, t.id FROM probes p JOIN osm t ON ST_Disjoint(p.geom, t.geom) ORDER BY 1, 2',
      at('narrow'),
    );
    await db.query('SELECT FT_RebuildIndex($1)', [at('narrow')]);
    await expectAnswers(at('narrow'), 'osm');
  });
});

describe('FT_Query', () => {
  const NAMES =
    `INTERSECTS Overlap disjoint meet inside CoveredBy contains covers equal area_intersect
    lines_cross common_vertex common_segment common_vertex_or_segment identical`.split(/\s+/);
  const COUNTY = '(SELECT geom FROM counties WHERE id = 900)';
  beforeAll(() => db.query("SELECT FT_CreateIndex($1, 'counties')", [at('counties')]));

  test.each(NAMES.map((name, i) => [name, i + 1]))('%s is predicate %i', async (name, number) => {
    for (const search of [COUNTY, `ST_Buffer(${COUNTY}, 0.6, 2)`, `ST_PointOnSurface(${COUNTY})`]) {
      for (const refines of [true, false]) {
        expect(
          await db.query(
            `SELECT id::int, md5(geo::bytea) FROM FT_Query($1, ${search}, $2, $3) ORDER BY 1`,
            [at('counties'), name, refines],
          ),
        ).toEqual(
          await db.query(
            `SELECT id, md5(geo::bytea) FROM FT_QuerySpatialIndex($1, 1, ${search}, $2, $3) ORDER BY 1`,
            [at('counties'), number, refines ? 1 : 2],
          ),
        );
      }
    }
  });

  test('is counted, and lists the names for an unknown one', async () => {
    await db.query('SELECT FT_StartCollectStatistics()');
    const found = await db.value(`SELECT count(*) FROM FT_Query($1, ${COUNTY}, 'meet')`, [
      at('counties'),
    ]);
    const id = await db.value('SELECT FT_StoreStatisticalData()');
    expect(Number(found)).toBeGreaterThan(0);
    expect(
      await db.query('SELECT query_predicate, result_num FROM fds.Execution WHERE pe_id = $1', [
        id,
      ]),
    ).toEqual([{ query_predicate: 'MEET', result_num: found }]);
    await expect(
      db.query(`SELECT FT_Query($1, ${COUNTY}, 'within')`, [at('counties')]),
    ).rejects.toMatchObject({ code: '22023', hint: expect.stringMatching(/inside, coveredby/) });
  });
});

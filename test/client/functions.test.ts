import { beforeAll, describe, expect, test } from '@jest/globals';
import { Festival, type Key } from '../../src/client/index.js';
import { useDatabase } from '../support/server.js';
import { collect } from './collect.js';

const db = useDatabase();
const index = `${db.directory}/places`;
const WINDOW = 'SRID=4326;POLYGON((0 40, 12 41, 9 52, 0 40))';
const PARIS = 'SRID=4326;POINT(2.35 48.85)';

let festival: Festival;
const ids = async (rows: AsyncIterable<{ id: Key }>) =>
  (await collect(rows)).map(({ id }) => Number(id));
const sorted = async (rows: AsyncIterable<{ id: Key }>) => (await ids(rows)).sort((a, b) => a - b);
const scan = (rest: string, ...values: unknown[]) =>
  db.column(`SELECT id FROM places ${rest}`, values);

beforeAll(async () => {
  await db.query(`
    CREATE TABLE places AS SELECT id, (id % 3)::text AS kind, geom AS "it's here" FROM cities WHERE id % 40 = 0;
    ALTER TABLE places ADD PRIMARY KEY (id), ADD geom geometry GENERATED ALWAYS AS ("it's here") STORED`);
  festival = await Festival.connect(await db.connect());
  await festival.createIndex(index, 'places', {
    column: "it's here",
    page_size: '1kB',
    type: undefined,
  });
});

test('an index is described, checked, rebuilt, renamed, listed and dropped', async () => {
  const directory = db.makeDirectory('managed');
  const [first, second] = [`${directory}/first`, `${directory}/second`];
  const created = await festival.createIndex(first, 'borders', { type: 'hilbert' });
  expect(created).toMatchObject({ apath: first, type: 'hilbert', objects: 4635, srid: 4326 });
  expect(await festival.describeIndex(first)).toEqual(created);
  expect(await collect(festival.checkIndex(first))).toEqual([]);
  expect(await festival.rebuildIndex(first, { page_size: 2048 })).toMatchObject({
    type: 'hilbert',
    page_size: 2048,
  });

  await festival.delete(first, 1, await db.value<string>('SELECT geom FROM borders WHERE id = 1'));
  expect(await collect(festival.checkIndex(first))).toMatchObject([{ id: 1 }]);
  expect(await collect(festival.checkIndex(first, { againstSource: false }))).toEqual([]);

  await festival.renameIndex(first, second);
  expect(await collect(festival.listIndexes(directory))).toMatchObject([{ apath: second }]);
  expect(await festival.dropIndex(second)).toBe(true);
  expect(await festival.dropIndex(second, { force: true })).toBe(false);
});

test('entries are inserted, updated and deleted', async () => {
  const [here, there] = ['SRID=4326;POINT(500 500)', 'SRID=4326;POINT(600 600)'];
  const at = (point: string) =>
    ids(festival.query(index, point, { type: 'point', filterOnly: true }));
  expect(await festival.insert(index, -1, { type: 'Point', coordinates: [500, 500] })).toBe(true);
  expect(await at(here)).toEqual([-1]);
  expect(await festival.update(index, -1, here, -2n, there)).toBe(true);
  await festival.flush(index);
  await festival.emptyCaches(index);
  expect([await at(here), await at(there)]).toEqual([[], [-2]]);
  expect(await festival.delete(index, -2, there)).toBe(true);
  expect(await festival.delete(index, -2, there)).toBe(false);
});

describe('queries equal PostGIS', () => {
  test.each(['ST_AsText(g)', 'ST_AsEWKT(g)', 'g', 'ST_AsEWKB(g)', 'ST_AsGeoJSON(g)::json'])(
    'for a search object given as %s',
    async (form) => {
      const search = await db.value<string>(`SELECT ${form} FROM CAST($1 AS geometry) g`, [WINDOW]);
      const rows = await collect(festival.query(index, search));
      const sql =
        'SELECT id, ST_AsEWKB(geom) AS geo FROM places WHERE ST_Intersects($1::geometry, geom) ORDER BY id';
      expect(rows.length).toBeGreaterThan(100);
      expect(rows.sort((a, b) => Number(a.id) - Number(b.id))).toEqual(
        await db.query(sql, [WINDOW]),
      );
    },
  );

  test('by predicate, by envelope and for all', async () => {
    expect(
      await sorted(festival.query(index, WINDOW, { predicate: 'disjoint', type: 'range' })),
    ).toEqual(await scan('WHERE ST_Disjoint(ST_Envelope($1::geometry), geom) ORDER BY id', WINDOW));
    expect(
      await sorted(festival.queryEnvelope(index, WINDOW, { typeColumn: 'kind', types: ['1'] })),
    ).toEqual(
      await scan(
        "WHERE ST_Intersects(ST_Envelope($1::geometry), geom) AND kind = '1' ORDER BY id",
        WINDOW,
      ),
    );
    expect(await sorted(festival.queryAll(index))).toEqual(await scan('ORDER BY id'));
  });

  test('by distance', async () => {
    const order = 'ORDER BY ST_Distance(geom, $1::geometry), id';
    const near = await scan(`WHERE ST_DWithin(geom, $1::geometry, 2) ${order}`, PARIS);
    expect(near.length).toBeGreaterThan(5);
    expect(await ids(festival.withinDistance(index, PARIS, 2))).toEqual(near);
    expect(await ids(festival.nearest(index, PARIS, { k: 1000, maxDistance: 2 }))).toEqual(near);
    expect(await ids(festival.farthest(index, PARIS, 2))).toEqual(near.slice(-1));
    expect(
      await ids(festival.nearest(index, PARIS, { k: 5, typeColumn: 'kind', types: ['2'] })),
    ).toEqual(await scan(`WHERE kind = '2' ${order} LIMIT 5`, PARIS));
  });

  test('in a join', async () => {
    await db.query(`CREATE TABLE "My Probes" AS SELECT 7 AS n, '${WINDOW}'::geometry AS shape`);
    const pairs = await collect(
      festival.join(index, '"My Probes"', { predicate: 'covers', column: 'shape', key: 'n' }),
    );
    expect(pairs.sort((a, b) => Number(a.id) - Number(b.id))).toEqual(
      (await scan('WHERE ST_Covers($1::geometry, geom) ORDER BY id', WINDOW)).map((id) => ({
        probe_id: 7,
        id,
      })),
    );
  });
});

test('vectors are inserted, found and deleted', async () => {
  const vectors = `${db.directory}/vectors`;
  await db.query('CREATE TABLE vectors (id int PRIMARY KEY, v float8[])');
  await festival.createIndex(vectors, 'vectors', { type: 'mtree', column: 'v', dims: 2 });
  await festival.insertVector(vectors, 1, [3, 4]);
  await festival.insertVector(vectors, 2, Float64Array.of(6, 8));
  expect(await festival.vectorDistance(vectors, [0, 0], [3, 4])).toBe(5);
  expect(await collect(festival.vectorRange(vectors, [0, 0], 6))).toEqual([
    { id: 1, vector: [3, 4], distance: 5 },
  ]);
  expect(await festival.deleteVector(vectors, 1, [3, 4])).toBe(true);
  expect(await ids(festival.vectorNearest(vectors, [0, 0], 2))).toEqual([2]);
});

test('statistics are stored with what was asked for', async () => {
  await festival.setExecutionName("the client's");
  await festival.startStatistics({ recordOrder: true });
  const found = await ids(festival.query(index, WINDOW));
  const execution = await festival.storeStatistics(index, { snapshot: true });
  const has = (table: string) => `EXISTS (SELECT FROM fds.${table} WHERE pe_id = $1) AS ${table}`;
  expect(
    await festival.sql(
      `SELECT execution_name, result_num, ${['indexsnapshot', 'printindex'].map(has)} FROM fds.Execution WHERE pe_id = $1`,
      [execution],
    ),
  ).toEqual([
    {
      execution_name: "the client's",
      result_num: found.length,
      indexsnapshot: true,
      printindex: false,
    },
  ]);
});

test('bad arguments are refused by name', async () => {
  const nowhere = { type: 'Point', coordinates: [NaN, 0] };
  await expect(festival.insert(index, 1, nowhere)).rejects.toThrow('a GeoJSON coordinate is NaN');
  await expect(festival.rebuildIndex(index, { 'a=1 b': 2 })).rejects.toThrow('"a=1 b" is not');
  expect(() => festival.query(index, PARIS, { predicate: 'near' as never })).toThrow(
    'unknown predicate "near"',
  );
  await expect(festival.describeIndex(`${index}-not`)).rejects.toMatchObject({
    code: expect.stringMatching(/^\w{5}$/),
    message: expect.stringContaining('places-not'),
  });
});

test('an index created USING festival is found by its name, and measured', async () => {
  await festival.sql(`SET festival.index_directory = '${db.directory}'`);
  await festival.sql('CREATE TABLE few AS SELECT id, geom FROM cities ORDER BY id LIMIT 3000');
  await festival.sql('CREATE INDEX "Few\'s" ON few USING festival (geom) WITH (type = rtree)');
  const apath = await festival.indexPath('"Few\'s"');
  expect(await festival.describeIndex(apath)).toMatchObject({ type: 'rtree', objects: 3000 });

  await festival.startStatistics();
  await festival.sql('SELECT id FROM few ORDER BY geom <-> $1::geometry LIMIT 1', [PARIS]);
  const execution = await festival.storeStatistics(apath);
  const visited = 'SELECT visited_leaf_nodes_num::int FROM fds.Execution WHERE pe_id = $1';
  expect(await db.value(visited, [execution])).toBeGreaterThan(0);
  await expect(festival.indexPath('places_pkey')).rejects.toMatchObject({ code: '42809' });
});

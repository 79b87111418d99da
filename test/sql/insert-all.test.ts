import { beforeAll, expect, test } from '@jest/globals';
import { Festival } from '../../src/client/index.js';
import { collect } from '../client/collect.js';
import { useDatabase } from '../support/server.js';
import { until } from '../support/until.js';

const db = useDatabase();
const at = (name) => `'${db.directory}/${name}'`;
const objects = (name) => db.value(`SELECT objects::int FROM FT_DescribeIndex(${at(name)})`);
const faults = (name) => db.column(`SELECT problem FROM FT_CheckIndex(${at(name)})`);
const create = (name, table, parameters = '') =>
  db.query(`SELECT FT_CreateIndex(${at(name)}, '${table}', 'overwrite=true ${parameters}')`);
const insertAll = (name, table) => db.value(`SELECT FT_InsertAll(${at(name)}, '${table}')::int`);
const failure = (promise) =>
  promise.then(
    () => null,
    (error) => error,
  );

beforeAll(() =>
  db.query(`
    CREATE TABLE dots AS
    SELECT id, ST_Point(id * 37 % 101, id * 53 % 97, 4326) geom FROM generate_series(700, 1, -1) id;
    CREATE TABLE mixed (id bigint, geom geometry);
    INSERT INTO mixed VALUES
      (1, 'SRID=4326;POINT(0 0)'), (2, NULL), (3, 'POINT EMPTY'), (4, 'SRID=4326;POINT(1 1)'),
      (5, ST_Point('Infinity', 0, 4326)), (6, 'SRID=3857;POINT(0 0)'),
      (7, 'SRID=4326;LINESTRING(0 0, 1 1)'), (NULL, 'SRID=4326;POINT(2 2)'),
      (9007199254740993, 'SRID=4326;POINT(3 3)')`),
);

test.each(['rstar', 'fast_hilbert', 'efind_rtree', 'fortree', 'mtree', 'quadtree', 'kdb'])(
  'FT_InsertAll makes the %s that FT_Insert does, with the same counts',
  async (type) => {
    const results = [];
    for (const fill of [
      `SELECT FT_InsertAll(${at('dots')}, 'dots')::int`,
      `SELECT count(FT_Insert(${at('dots')}, id, geom))::int FROM (SELECT * FROM dots ORDER BY id) d`,
    ]) {
      await create('dots', 'dots', `type=${type} build=empty page_size=512 buf_size=2kB`);
      await db.query('SELECT FT_StartCollectStatistics()');
      expect(await db.value(fill)).toBe(700);
      const id = await db.value(`SELECT FT_StoreStatisticalData(${at('dots')})`);
      results.push(
        await db.query(`
          SELECT reads_num, writes_num, split_leaf_num, split_int_num, pages
          FROM fds.Execution, FT_DescribeIndex(${at('dots')}) WHERE pe_id = ${id}`),
      );
      expect(await faults('dots')).toEqual([]);
    }
    expect(Number(results[0][0].pages)).toBeGreaterThan(10);
    expect(results[0]).toEqual(results[1]);
  },
);

test('it takes vectors, rectangles, large keys and columns of other names', async () => {
  await db.query(`
    CREATE TABLE vectors AS SELECT id, ARRAY[id, 2, 3]::float8[] v FROM generate_series(1, 9) id;
    CREATE TABLE parts AS SELECT id + 2::bigint ^ 40 id, geom, ST_Collect(geom, ST_Translate(geom, 1, 1)) r FROM dots;
    ALTER TABLE parts ALTER id TYPE bigint;
    CREATE TABLE renamed (n int PRIMARY KEY, place geometry);
    INSERT INTO renamed SELECT * FROM dots`);
  for (const [table, parameters, from, rows] of [
    ['vectors', 'type=mtree', 'vectors', 9],
    ['parts', 'column=geom rectangles=r key_bytes=8', 'parts', 700],
    ['dots', '', 'renamed', 700],
  ]) {
    await create('any', table, `build=empty ${parameters}`);
    expect(await insertAll('any', from)).toBe(rows);
    expect(await faults('any')).toEqual([]);
  }
  await expect(insertAll('any', 'vectors')).rejects.toThrow('cannot tell which columns to insert');
});

test('it warns of rows that the source lacks, which no query could return', async () => {
  await db.query('CREATE TABLE later AS SELECT id + 1000 id, geom FROM dots');
  await create('dots', 'dots', 'build=empty');
  db.notices.length = 0;
  await db.query('CREATE VIEW few AS SELECT * FROM dots WHERE id < 5');
  expect([await insertAll('dots', 'few'), db.notices]).toEqual([4, []]);
  expect(await insertAll('dots', 'later')).toBe(700);
  expect(db.notices).toEqual([expect.stringContaining('key 1700, which public.dots lacks')]);
});

test('a bad row ends it, after all the rows before it', async () => {
  await create('mixed', 'mixed', 'build=empty');
  expect(await failure(insertAll('mixed', 'mixed'))).toMatchObject({
    code: '22023',
    message: expect.stringMatching(/with id 5: .*infinite.*; 2 rows went in, the last with key 4$/),
  });
  expect(await objects('mixed')).toBe(2);
});

test('an error in reading the rows says how many went in', async () => {
  await db.query(`
    CREATE TABLE many AS SELECT id, ST_Point(id % 300, id / 300) geom FROM generate_series(1, 9000) id;
    ALTER TABLE many ADD PRIMARY KEY (id);
    CREATE VIEW failing AS SELECT id, ST_Translate(geom, 1 / (8500 - id), 0) geom FROM many`);
  await create('many', 'many', 'build=empty type=rtree');
  const client = await db.connect();
  await client.query('SET enable_sort = off');
  const error = await failure(client.query(`SELECT FT_InsertAll(${at('many')}, 'failing')`));
  expect(error).toMatchObject({
    code: '22012',
    message: 'division by zero; 8192 rows went in, the last with key 8192',
  });
  expect(await objects('many')).toBe(8192);
});

test('a cancel says exactly how many went in', async () => {
  // The last row never comes, so the call cannot end before the cancel, however late that is.
  await db.query(`
    CREATE TABLE slow AS SELECT id, ST_Point(id * 37 % 1009, id * 53 % 997) geom
    FROM generate_series(1, 60000) id;
    ALTER TABLE slow ADD PRIMARY KEY (id);
    CREATE FUNCTION never() RETURNS geometry STABLE LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(1e6); END';
    CREATE VIEW unending AS SELECT id, CASE id WHEN 60000 THEN never() ELSE geom END geom FROM slow`);
  await create('slow', 'slow', 'build=empty buf_size=0');
  const client = await db.connect();
  await client.query('SET enable_sort = off');
  const call = failure(client.query(`SELECT FT_InsertAll(${at('slow')}, 'unending')`));
  await until(() => objects('slow'));
  await db.query(`SELECT pg_cancel_backend(${client.processID})`);
  const error = await call;
  const count = await objects('slow');
  expect(error).toMatchObject({
    code: '57014',
    message: expect.stringContaining(`; ${count} rows went in, the last with key ${count}`),
  });
});

test('it obeys the rules of other changes', async () => {
  await create('dots', 'dots', 'read_only=true');
  await expect(insertAll('dots', 'dots')).rejects.toThrow(/read-only.*no row went in/);
  const client = await db.connect();
  await client.query('SET default_transaction_read_only = on');
  expect(await failure(client.query(`SELECT FT_InsertAll(${at('dots')}, 'dots')`))).toMatchObject({
    code: '25006',
    message: 'cannot execute ft_insertall() in a read-only transaction',
  });
  expect(await objects('dots')).toBe(700);
});

test('FT_SkippedRows lists what a build and FT_InsertAll leave out', async () => {
  const parameters = 'skip_nonindexable=true layer_gtype=POINT key_bytes=4';
  const festival = await Festival.connect(await db.connect());
  const path = `${db.directory}/mixed`;
  await create('mixed', 'mixed', parameters);
  expect(await collect(festival.skippedRows(path))).toEqual([
    { id: 2, reason: 'NULL' },
    { id: 3, reason: 'empty' },
    { id: 5, reason: 'non-finite coordinate' },
    { id: 6, reason: 'other SRID' },
    { id: 7, reason: 'wrong type' },
    { id: 9007199254740993n, reason: 'key outside int4' },
    { id: null, reason: 'NULL key' },
  ]);
  expect(await festival.describeIndex(path)).toMatchObject({ objects: 2, skipped: 7 });

  await create('mixed', 'mixed', `${parameters} build=empty`);
  db.notices.length = 0;
  expect(await festival.insertAll(path, 'mixed')).toBe(2);
  expect(db.notices).toEqual([expect.stringContaining('skipped 5 rows')]);
  expect(await faults('mixed')).toEqual([]);
});

test('the client passes rectangles', async () => {
  const festival = await Festival.connect(await db.connect());
  const path = `${db.directory}/dots`;
  await create('dots', 'dots', 'build=empty rectangles=geom');
  const row = [path, 1, 'POINT(0 0)', 'MULTIPOINT(0 0, 1 1)'];
  expect([await festival.insert(...row), await objects('dots')]).toEqual([true, 2]);
  expect([await festival.delete(...row), await objects('dots')]).toEqual([true, 0]);
});

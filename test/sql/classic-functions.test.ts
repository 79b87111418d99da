import fs from 'node:fs';
import { beforeAll, describe, expect, test } from '@jest/globals';
import {
  expectError,
  expectSameRows,
  expectSound,
  lastExecution,
  useConfiguredDatabase,
} from '../support/workloads.js';

const db = useConfiguredDatabase();
const at = (name) => `'${db.directory}/${name}'`;
const WORLD = 'ST_MakeEnvelope(-180, -90, 180, 90)';
const keys = (index) =>
  db.column(`SELECT id FROM FT_QuerySpatialIndex(${index}, 2, ${WORLD}, 1, 2) ORDER BY 1`);
const createEmpty = (index, type = 1, buffer = 1) =>
  db.query(`SELECT FT_CreateEmptySpatialIndex(${type}, ${index}, 2, 1, ${type}, ${buffer})`);

beforeAll(() => db.query(`SELECT FT_CreateSpatialIndex(1, ${at('counties')}, 2, 1, 1, 1)`));

describe.each([1, 2, 3])('index type %i', (type) => {
  const index = at(`type${type}`);

  test('inserts, deletes and updates by key and box, before any window is started', async () => {
    await db.disconnect();
    await createEmpty(index, type);
    const outcomes = await db.value(`SELECT ARRAY[
      FT_Insert(${index}, 1, 'POINT(1 1)'), FT_Insert(${index}, 1, 'POINT(2 2)'),
      FT_Insert(${index}, 2, 'POINT EMPTY'), FT_Delete(${index}, 1, 'POLYGON EMPTY'),
      FT_Delete(${index}, 1, 'POINT(3 3)'), FT_Delete(${index}, 9, 'POINT(1 1)'),
      FT_Update(${index}, 7, 'POINT(1 1)', 8, 'POINT(4 4)'),
      FT_Update(${index}, 1, 'POINT(1 1)', 8, 'POINT EMPTY'),
      FT_Update(${index}, 1, 'POINT(1 1)', 5, 'POINT(4 4)'), FT_Delete(${index}, 1, 'POINT(2 2)')]`);
    expect(outcomes).toEqual([true, true, false, false, false, false, false, false, true, true]);
    expect(await keys(index)).toEqual([5]);
  });

  test('is replaced by a second build, and found by the next connection without a flush', async () => {
    for (const buffer of [1, 5]) {
      await db.query(`SELECT FT_CreateSpatialIndex(${type}, ${index}, 2, 1, ${type}, ${buffer})`);
    }
    await db.disconnect();
    expect(await keys(index)).toHaveLength(3231);
    await db.query(`SELECT FT_ApplyAllModificationsFromBuffer(${index})`);
    await expectSound(db, index.slice(1, -1));
  });
});

test('two buffered indices on one connection keep their pages apart', async () => {
  for (const [name, parity] of [
    ['even', 0],
    ['odd', 1],
  ]) {
    await createEmpty(at(name), 1, 2);
    await db.query(
      `SELECT FT_Insert(${at(name)}, id, geom) FROM counties WHERE id % 2 = ${parity}`,
    );
  }
  expect((await keys(at('even'))).filter((id) => id % 2 === 0)).toHaveLength(1615);
  expect((await keys(at('odd'))).filter((id) => id % 2 === 1)).toHaveLength(1616);
});

test('every spelling of a path is the same index', async () => {
  fs.symlinkSync(db.directory, `${db.directory}/link`);
  fs.symlinkSync(`${db.directory}/alias`, `${db.directory}/shortcut`);
  db.makeDirectory('sub');
  const spellings = [
    `'alias', '${db.directory}'`,
    `'alias', '${db.directory}/'`,
    at('link/alias'),
    at('sub/../alias'),
    at('shortcut'),
  ];
  await createEmpty(spellings[0], 1, 2);
  for (const [i, index] of spellings.entries())
    await db.query(`SELECT FT_Insert(${index}, ${i}, 'POINT(0 0)')`);
  expect(await keys(at('alias'))).toEqual([0, 1, 2, 3, 4]);
});

test("arguments have the manual's names", async () => {
  const where = `index_name => 'named', index_directory => '${db.directory}'`;
  await db.query(`
    SELECT FT_CreateEmptySpatialIndex(index_type => 1, ${where}, src_id => 2, bc_id => 1, sc_id => 1, buf_id => NULL);
    SELECT FT_Insert(geom => 'POINT(1 1)', pointer => 4, ${where});
    SELECT FT_ApplyAllModificationsForFAI(index_name => 'named', index_path => '${db.directory}')`);
  const found = `SELECT * FROM FT_QuerySpatialIndex(apath => ${at('named')}, query_type => 3,
    search_obj => 'POINT(1 1)', predicate => 1, proc_option => 2)`;
  expect(await db.query(found)).toEqual([{ id: 4, geo: null }]);
});

test('a Hilbert tree takes any SRID, but only one', async () => {
  await db.query(`
    CREATE TABLE albers AS SELECT id, ST_Transform(geom, 5070) geom FROM counties WHERE id < 400;
    INSERT INTO fds.Source VALUES (10, 'PUBLIC', 'Albers', 'GEOM', 'Id');
    SELECT FT_CreateEmptySpatialIndex(3, ${at('albers')}, 10, 1, 3, 1);
    SELECT FT_Insert(${at('albers')}, id, geom) FROM albers`);
  await expectSound(db, `${db.directory}/albers`);
  await expectError(
    db.query(`SELECT FT_Insert(${at('albers')}, 0, 'SRID=3857;POINT(0 0)')`),
    '22023',
    /SRID 3857.*5070/,
  );
});

describe('a query', () => {
  const TEXAS = "'SRID=3857;POLYGON((-100 30, -98 30, -98 32, -100 30))'::geometry";
  const query = (type, more = '') =>
    `FT_QuerySpatialIndex(${at('counties')}, ${type}, ${TEXAS}, 1${more})`;
  const postgis = (shape) =>
    `SELECT id, geom::bytea FROM counties WHERE ST_Intersects(geom, ST_SetSRID(${shape}, 4326))`;

  test("returns the source's own geometries, whatever the search object's SRID", async () => {
    expect(
      await expectSameRows(db, `SELECT id, geo::bytea FROM ${query(1)}`, postgis(TEXAS)),
    ).toBeGreaterThan(5);
  });

  test('of type 2 searches the envelope', () =>
    expectSameRows(db, `SELECT id, geo::bytea FROM ${query(2)}`, postgis(`ST_Envelope(${TEXAS})`)));

  test('of an unknown type is a selection, with a warning', async () => {
    await expectSameRows(db, `SELECT id, geo::bytea FROM ${query(7)}`, postgis(TEXAS));
    expect(db.notices).toContainEqual(expect.stringMatching(/query_type 7/));
  });

  test('has a column that answers to geom too, under both type names', async () => {
    await db.query(
      `CREATE FUNCTION wrapper() RETURNS SETOF __query_result LANGUAGE sql AS $$ SELECT * FROM ${query(1)} $$`,
    );
    await expectSameRows(db, 'SELECT id, q.geom::bytea FROM wrapper() q', postgis(TEXAS));
    await expectSameRows(
      db,
      `SELECT (${query(1)}).geom::bytea`,
      `SELECT geom(q)::bytea FROM ${query(1)} q`,
    );
  });

  test('drops candidates that have left the source, and tests the others as they are now', async () => {
    const before = await db.column(`SELECT id FROM ${query(2)} ORDER BY 1`);
    await db.query(`BEGIN; DELETE FROM counties WHERE id = ${before[0]};
      UPDATE counties SET geom = ST_Translate(geom, 50, 0) WHERE id = ${before[1]}`);
    const after = await db
      .column(`SELECT id FROM ${query(2)} ORDER BY 1`)
      .finally(() => db.query('ROLLBACK'));
    expect(after).toEqual(before.slice(2));
  });
});

test.each([
  ['FT_Insert(INDEX, NULL, POINT)', [null]],
  ['FT_Delete(INDEX, 1, NULL)', [null]],
  ['FT_Update(NULL, 1, POINT, 2, POINT)', [null]],
  ['FT_ApplyAllModificationsForFAI(NULL)', [null]],
  ['FT_StartCollectStatistics(NULL::bool)', [null]],
  ['FT_QuerySpatialIndex(INDEX, 1, NULL, 1)', []],
])('%s does nothing', async (call, rows) => {
  expect(await db.column(`SELECT ${expand(call)}`)).toEqual(rows);
});

test('an atomic function with a NULL operand still stores statistics', async () => {
  const id = await db.value(`SELECT ${expand('FT_AInsert(INDEX, 1, NULL)')}`);
  expect(await lastExecution(db)).toMatchObject({ pe_id: id, writes_num: 0 });
});

function expand(call) {
  return call
    .replaceAll('INDEX', at('counties'))
    .replaceAll('NEW', at('new'))
    .replace(/\bPOINT(?=[,)])/g, "'POINT(0 0)'");
}

describe('bad input is named and changes nothing', () => {
  beforeAll(() =>
    db.query(`
      CREATE TABLE endless AS SELECT n id, ST_Point(CASE n WHEN 700 THEN 'Infinity'::float8 ELSE n END, 0) geom
        FROM generate_series(1, 900) n;
      INSERT INTO fds.Source VALUES (20, 'public', 'nowhere', 'geom', 'id'), (21, 'public', 'cities', 'shape', 'id'),
        (22, 'public', 'cities', 'geom', 'gid'), (24, 'public', 'endless', 'geom', 'id')`),
  );
  const state = async () => [
    fs.readdirSync(db.directory),
    fs.readFileSync(`${db.directory}/counties`).toString('base64'),
    await db.value('SELECT count(*) FROM fds.Execution'),
  ];

  test.each([
    ['FT_CreateEmptySpatialIndex(13, NEW, 1, 1, 1, 1)', '22023', /index type 13/],
    ['FT_CreateEmptySpatialIndex(1, NEW, 99, 1, 1, 1)', '42704', /src_id 99/],
    ['FT_CreateEmptySpatialIndex(1, NEW, 1, 99, 1, 1)', '42704', /bc_id 99/],
    ['FT_CreateEmptySpatialIndex(1, NEW, 1, 1, 2, 1)', '42704', /RTreeConfiguration.*sc_id 2/],
    ['FT_CreateEmptySpatialIndex(1, NEW, 1, 1, 1, 99)', '42704', /buf_id 99/],
    ['FT_CreateEmptySpatialIndex(4, NEW, 1, 1, 5, 1)', '22023', /index_type/],
    ['FT_CreateEmptySpatialIndex(1, NULL, 1, 1, 1, 1)', '22004', /path/],
    ['FT_CreateEmptySpatialIndex(1, NEW, NULL, 1, 1, 1)', '22004', /src_id/],
    ["FT_CreateEmptySpatialIndex(1, '/no/such/place/x', 1, 1, 1, 1)", '58P01', /\/no\/such\/place/],
    ["FT_CreateEmptySpatialIndex(1, 'x.header', 1, 1, 1, 1)", '42602', /x\.header/],
    ["FT_CreateEmptySpatialIndex(1, '', 1, 1, 1, 1)", '42602', /file name/],
    ['FT_CreateSpatialIndex(1, INDEX, 20, 1, 1, 1)', '42P01', /public\.nowhere/],
    ['FT_CreateSpatialIndex(1, INDEX, 21, 1, 1, 1)', '42703', /"shape"/],
    ['FT_CreateSpatialIndex(1, INDEX, 22, 1, 1, 1)', '42703', /"gid"/],
    ['FT_Insert(INDEX, 2147483648, POINT)', '22003', /2147483648/],
    ['FT_CreateSpatialIndex(1, INDEX, 24, 1, 1, 1)', '22023', /id 700.*infinite/],
    ['FT_CreateSpatialIndex(1, INDEX, 3, 1, 1, 1, false, false, 1, 2)', '22004', /file/],
    ['FT_Insert(NEW, 1, POINT)', '58P01', /new" does not exist/],
    ["FT_Insert(INDEX, 1, ST_Point('NaN', 0))", '22023', /NaN/],
    [
      "FT_Update(INDEX, 1, (SELECT geom FROM counties WHERE id = 1), 1, ST_Point(0, '-Infinity'))",
      '22023',
      /infinite/,
    ],
    ['FT_AInsert(INDEX, 1, POINT, 1, 3)', '22023', /location 3/],
    ["FT_AInsert(INDEX, 1, POINT, 1, 2, '/no/such/file.sql')", '58P01', /\/no\/such/],
    ['FT_AInsert(NULL, 1, POINT)', '22004', /path/],
    ['FT_StoreStatisticalData(INDEX, 1, 2, INDEX)', '42809', /an index uses/],
    ['FT_QuerySpatialIndex(NEW, 1, POINT, 1)', '58P01', /does not exist/],
    ['FT_QuerySpatialIndex(INDEX, 1, POINT, 16)', '22023', /predicate 16/],
    ['FT_QuerySpatialIndex(INDEX, 1, POINT, 17)', '22023', /predicate 17/],
    ['FT_QuerySpatialIndex(INDEX, 1, POINT, 1, 3)', '22023', /proc_option 3/],
    ["FT_QuerySpatialIndex(INDEX, 1, 'POINT EMPTY', 1)", '22023', /empty/],
    ["FT_QuerySpatialIndex(INDEX, 3, 'LINESTRING(0 0, 1 1)', 1)", '22023', /POINT/],
    ['FT_SetExecutionName(NULL)', '22004', /execution_name/],
    ['FT_FlashWear(INDEX)', '22023', /not on emulated flash/],
  ])('%s', async (call, code, message) => {
    const before = await state();
    await expectError(db.query(`SELECT ${expand(call)}`), code, message);
    expect(await state()).toEqual(before);
  });

  test('a file that is no index is never replaced', async () => {
    fs.writeFileSync(`${db.directory}/thesis`, 'years of work');
    await expectError(createEmpty(at('thesis')), '42809', /thesis/);
    expect(fs.readFileSync(`${db.directory}/thesis`, 'utf8')).toBe('years of work');
  });
});

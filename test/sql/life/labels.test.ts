import fs from 'node:fs';
import { beforeEach, expect, test } from '@jest/globals';
import { CLASSIC_TYPES } from '../../../src/extension/config/festival-tables.js';
import { useDatabase } from '../../support/server.js';

const db = useDatabase();
const elsewhere = useDatabase();
const at = (name) => `'${db.directory}/${name}'`;
const store = (name, rest = '') =>
  db.value<number>(
    `SELECT FT_StartCollectStatistics(); SELECT FT_StoreStatisticalData(${at(name)}${rest})`,
  );
const IDS = '{idx_id,config_id,src_id,bc_id,sc_id,buf_id,description}';
/** Those of the executions from `first` on. */
const labelsFrom = (first, where = db) =>
  where.column(
    `SELECT to_jsonb(p) - '${IDS}'::text[] FROM fds.IndexParameters p
     JOIN fds.Execution USING (idx_id) WHERE pe_id >= $1 ORDER BY pe_id`,
    [first],
  );
const labelOf = async (id) => (await labelsFrom(id))[0];
const idsOf = (id) =>
  db.value('SELECT ARRAY[src_id, bc_id, sc_id, buf_id] FROM fds.Results WHERE pe_id = $1', [id]);

const SCRIPT = `
  INSERT INTO fds.Source VALUES (1, 'PUBLIC', 'Dots', 'GEOM', 'Id');
  INSERT INTO fds.StorageSystem VALUES (1, 'NVMe', 'the fast disk');
  INSERT INTO fds.BasicConfiguration
  VALUES (1, 1, 4096, 'normal access', 'GEOS and point polygon check from PostGIS');
  INSERT INTO fds.BufferConfiguration VALUES (1, '2q(25.0,50.50)', 65536);
  INSERT INTO fds.OccupancyRate VALUES (1, 100 / 3.0, 40, 100, 100);
  INSERT INTO fds.SpecializedConfiguration VALUES (1, 'mine');
  INSERT INTO fds.RTreeConfiguration VALUES (1, 1, 'greene split');`;
const build = (name, type = 1) => `SELECT FT_CreateSpatialIndex(${type}, ${at(name)}, 1, 1, 1, 1);`;
const RECREATE = 'DROP EXTENSION festival; CREATE EXTENSION festival;';

beforeEach(async () => {
  await db.query(`${RECREATE} CREATE TABLE IF NOT EXISTS dots AS
    SELECT i AS id, ST_Point(i, i / 3.0) AS geom FROM generate_series(1, 20) i`);
  db.notices.length = 0;
});

test('case 9: an execution has the page size of its index, not of an edited row', async () => {
  const size = await db.value(`SELECT FT_CreateIndex(${at('labelled')}, 'dots', 'page_size=8kB');
    UPDATE fds.BasicConfiguration SET page_size = 2048 WHERE page_size = 8192;
    SELECT count(*) FROM FT_AQuerySpatialIndex(${at('labelled')}, 1, 'POINT(1 1)', 1);
    SELECT page_size FROM fds.Results ORDER BY pe_id DESC LIMIT 1`);
  expect(size).toBe(8192);
});

test('a script keeps its own ids, however it spells its values', async () => {
  await db.query(`SET LOCAL extra_float_digits = -5; ${SCRIPT} ${build('own')}
    UPDATE fds.StorageSystem SET description = 'still fast';
    UPDATE fds.BasicConfiguration SET page_size = page_size`);
  expect([await idsOf(1), await idsOf(await store('own'))]).toEqual([
    [1, 1, 1, 1],
    [1, 1, 1, 1],
  ]);
  expect(db.notices.filter((notice) => /keep|relabel|never/.test(notice))).toEqual([]);
});

test('a script can edit a row, build again and supply the next id', async () => {
  await db.query(`${SCRIPT} ${build('first')}
    UPDATE fds.BasicConfiguration SET page_size = 1024 WHERE bc_id = 1; ${build('second')}
    INSERT INTO fds.StorageSystem VALUES (2, 'HDD');
    INSERT INTO fds.BasicConfiguration VALUES (2, 2, 512, 'NORMAL ACCESS', 'ONLY GEOS')`);
  await store('first');
  expect(
    await db.column(`SELECT concat_ws(' ', idx_id, page_size, bc_id = 1, storage_system)
      FROM fds.Results ORDER BY pe_id`),
  ).toEqual(['1 4096 f NVMe', '2 1024 t NVMe', '1 4096 f NVMe']);
  expect(db.notices).toContainEqual(expect.stringMatching(/bc_id 1 keep their configuration/));
});

const EDITS = [
  "UPDATE fds.Source SET table_name = 'cities'",
  "UPDATE fds.StorageSystem SET storage_system = 'HDD'",
  "UPDATE fds.BasicConfiguration SET io_access = 'DIRECT ACCESS'",
  'UPDATE fds.BufferConfiguration SET buf_size = buf_size + 1',
  'UPDATE fds.VirtualFlashDevice SET erase_time = erase_time + 1',
  'UPDATE fds.FlashTranslationLayer SET map_list_size = map_list_size + 1',
  'UPDATE fds.OccupancyRate SET min_fill_int_nodes = min_fill_int_nodes - 1',
  "UPDATE fds.RTreeConfiguration SET split_type = 'LINEAR'",
  'UPDATE fds.RStartConfiguration SET max_neighbors_exam = 1',
  'UPDATE fds.FASTConfiguration SET log_size = 1',
  'UPDATE fds.FORTreeConfiguration SET x = 7',
  "UPDATE fds.MTreeConfiguration SET metric = 'L1'",
  'UPDATE fds.QuadtreeConfiguration SET extent = extent[3:4] || extent[1:2]',
  'DELETE FROM fds.HilbertRTreeConfiguration',
  'DELETE FROM fds.eFINDConfiguration',
  'DELETE FROM fds.FlashDBSimConfiguration',
];
const NAMES = CLASSIC_TYPES.map(({ name }) => name);

/** Builds an index of each type, half of them on flash, and returns their labels. */
async function everyType() {
  for (const [i, name] of NAMES.entries()) {
    const parameters = `type=${name} storage=${i % 2 ? 'flash' : 'file'}`;
    await db.query(`SELECT FT_CreateIndex(${at(name)}, 'dots', '${parameters} overwrite=true')`);
  }
  return storeAll();
}

async function storeAll() {
  const ids = [];
  for (const name of NAMES) ids.push(await store(name));
  return labelsFrom(ids[0]);
}

test('no edit relabels earlier or later executions, of any type', async () => {
  const labels = await everyType();
  expect(labels).toMatchObject(NAMES.map((type) => ({ type })));
  expect(
    await db.value('SELECT min(least(src_id, bc_id, sc_id, buf_id)) FROM fds.Results'),
  ).toBeGreaterThan(0);
  for (const edit of EDITS) {
    await db.query(`BEGIN; ${edit}`);
    for (const name of NAMES) await store(name);
    const found = await labelsFrom(1);
    await db.query('ROLLBACK');
    expect({ edit, found }).toEqual({ edit, found: [...labels, ...labels] });
  }
});

test('labels survive a re-created extension whose ids mean something else', async () => {
  const labels = await everyType();
  await db.query(
    `${RECREATE} SELECT FT_Configure('cities', 'type=rtree page_size=512 buf_type=none')`,
  );
  expect(await storeAll()).toEqual(labels);
  await storeAll();
  expect(await db.value('SELECT count(*)::int FROM fds.SpatialIndex')).toBe(NAMES.length);
});

test('a statistics file carries its configuration to another database', async () => {
  const labels = await everyType();
  for (const name of NAMES) await store(name, `, 1, 2, ${at('carried.sql')}`);
  await elsewhere.query("SELECT FT_Configure('cities', 'type=rtree page_size=512')");
  await elsewhere.psql([], fs.readFileSync(`${db.directory}/carried.sql`, 'utf8'));
  expect(await labelsFrom(1, elsewhere)).toEqual(labels);
});

test("a member's edit and store need no further right", async () => {
  await db.query(`${SCRIPT} ${build('shared')} SET LOCAL ROLE festival_user;
    UPDATE fds.OccupancyRate SET max_fill_int_nodes = 90`);
  expect(await labelOf(1)).toMatchObject({ max_fill_int_nodes: 100 });
});

test('an sc_id that two tables share warns, and later executions have their own type', async () => {
  await db.query(`${SCRIPT} ${build('plain')}
    INSERT INTO fds.HilbertRTreeConfiguration VALUES (1, 1, 2); ${build('curve', 3)}`);
  expect(db.notices).toContainEqual(expect.stringMatching(/sc_id 1 has results of another type/));
  expect(await labelOf(2)).toMatchObject({ type: 'hilbert', split_type: null });
});

test('TRUNCATE warns if results lose their configuration', async () => {
  await db.query(`${SCRIPT} ${build('bare')} TRUNCATE fds.RTreeConfiguration`);
  expect(db.notices).toContainEqual(expect.stringMatching(/lost their configuration/));
});

test('an edit warns of results that it cannot see yet', async () => {
  await db.query(SCRIPT);
  const other = await db.connect();
  await other.query(`BEGIN; ${build('unseen')}`);
  await db.query('UPDATE fds.BasicConfiguration SET page_size = 512');
  await other.end();
  expect(db.notices).toContainEqual(expect.stringMatching(/another transaction has not committed/));
});

test('storing a statistics period that was never started warns', async () => {
  await db.query(`SELECT FT_CreateIndex(${at('window')}, 'dots')`);
  const fresh = await db.connect();
  const warnings = () =>
    db.notices.filter((notice) => /statistics period was never started/.test(notice)).length;
  await fresh.query(`SELECT FT_StoreStatisticalData(${at('window')})`);
  expect(warnings()).toBe(1);
  await fresh.query(`SELECT FT_StartCollectStatistics(); SELECT FT_StoreStatisticalData()`);
  await fresh.end();
  expect(warnings()).toBe(1);
});

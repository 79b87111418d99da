/** The cities, with the configuration under which FESTIval 1.1.1 was measured. */
import { beforeAll, describe, expect, test } from '@jest/globals';
import {
  countsOf,
  expectSound,
  lastExecution,
  useConfiguredDatabase,
} from '../support/workloads.js';

const db = useConfiguredDatabase();
beforeAll(() =>
  db.query("SET festival.root = 'reload'; UPDATE fds.FASTConfiguration SET changes_per_tick = 38"),
);
const [FILE, FLASH] = [1, 2];
const at = (name) => `${db.directory}/${name}`;

async function build(path, type, storage, option) {
  await db.query(
    `SELECT FT_CreateSpatialIndex(${type}, $1, 1, ${storage}, ${type}, 1, true, true, ${option})`,
    [path],
  );
  return lastExecution(db);
}

async function windows(path, option) {
  await db.query('SELECT FT_StartCollectStatistics()');
  const rows = await db.value(
    `SELECT count(*)::int FROM cities w, FT_QuerySpatialIndex($1, 2, ST_Expand(w.geom, 0.5), 1, ${option})
     WHERE w.id % 135 = 0`,
    [path],
  );
  await db.query('SELECT FT_StoreStatisticalData()');
  return { rows, reads: (await lastExecution(db)).reads_num };
}

async function measure(type) {
  const path = at(`type${type}`);
  const built = await build(path, type, FILE, 2);
  return { path, built, found: await windows(path, type === 2 ? 1 : 2) };
}

const measurements = {};
/** Each type is built and searched once, by the first test that asks. */
const measured = (type) => (measurements[type] ??= measure(type));

function expectNear(value, reference, share) {
  expect(Math.abs(value - reference) / reference).toBeLessThanOrEqual(share);
}

describe.each([1, 2, 3, 4, 5, 6, 7, 8, 9, 10])('index type %i', (type) => {
  test('finds the 130,193 rows of the windows', async () => {
    expect((await measured(type)).found.rows).toBe(130_193);
  });

  // One type for each write buffer. The smaller suites in test/index/ delete from all of them.
  if (![6, 7, 8].includes(type)) return;

  test('holds exactly the rest after every other city is deleted', async () => {
    const { path } = await measured(type);
    await db.query("BEGIN; SET LOCAL festival.root = 'resident'");
    try {
      await db.query(
        `WITH gone AS (DELETE FROM cities WHERE id % 2 = 0 RETURNING *)
         SELECT count(FT_Delete($1, id, geom)) FROM gone`,
        [path],
      );
      await expectSound(db, path);
      expect(await db.value('SELECT objects::int FROM FT_DescribeIndex($1)', [path])).toBe(67_617);
    } finally {
      await db.query('ROLLBACK');
    }
  });
});

test("the quadratic and Hilbert builds read exactly what FESTIval's do", async () => {
  const [quadratic, hilbert] = [await measured(1), await measured(3)];
  expect(quadratic.built).toMatchObject({ reads_num: 397_009, num_leaf_nodes: 1801 });
  expect(hilbert.built).toMatchObject({
    reads_num: 405_530,
    writes_num: 159_503,
    num_leaf_nodes: 1460,
  });
  expect(hilbert.found.reads).toBe(8777);
});

test.each([
  ['R-tree', 1, 397_009, 147_714, 1801, 11_911],
  ['R*-tree', 2, 637_310, 334_744, 1742, 7723],
])("the %s has FESTIval's counts", async (_, type, reads, writes, leaves, readsOfWindows) => {
  const { built, found } = await measured(type);
  expectNear(built.reads_num, reads, 0.02);
  expectNear(built.writes_num, writes, 0.02);
  expectNear(built.num_leaf_nodes, leaves, 0.02);
  expectNear(found.reads, readsOfWindows, 0.02);
});

// FESTIval's clock makes these vary, so each is the middle of two runs; the last is from the first.
test.each([
  ['FAST R-tree', 4, [157_852, 699, 660, 3730]],
  ['FAST R*-tree', 5, [330_942, 926, 887, 4944]],
  ['FAST Hilbert tree', 6, [159_270, 673, 631, 3581]],
  ['eFIND R-tree', 8, [1986, 2135, 570, 2994]],
  ['eFIND R*-tree', 9, [3195, 2464, 667, 3553]],
  ['eFIND Hilbert tree', 10, [2672, 2342, 665, 3433]],
])("the %s is within 7 per cent of FESTIval's counts", async (_, type, counts) => {
  const { built } = await measured(type);
  ['reads_num', 'writes_num', 'flushing_num', 'flushed_nodes_num'].forEach((column, i) =>
    expectNear(built[column], counts[i], 0.07),
  );
});

test.each([1, 2, 3])('FAST builds the very tree that type %i does', async (type) => {
  const [base, fast] = [await measured(type), await measured(type + 3)];
  for (const column of [
    'num_entries_pnode',
    'coverage_area_pnode',
    'mods_pheight',
    'accesses_pheight',
  ]) {
    expect(JSON.stringify(fast.built[column])).toBe(JSON.stringify(base.built[column]));
  }
});

test('a second run gives the same counts, at any durability', async () => {
  const { built } = await measured(8);
  await db.query("SET festival.durability = 'off'");
  const again = await build(at('again'), 8, FILE, 2);
  await db.query('RESET festival.durability');
  expect(countsOf(again)).toEqual(countsOf(built));
});

test("on flash the R-tree erases as FESTIval's does, and FAST and eFIND 40 times less", async () => {
  const path = at('flash');
  const { erase_count } = await build(path, 1, FLASH, 5);
  expectNear(erase_count, 8061, 0.1);
  const wear = 'SELECT count(*)::int blocks, sum(erase_count)::int erases FROM FT_FlashWear($1)';
  expect(await db.query(wear, [path])).toEqual([{ blocks: 72, erases: erase_count }]);
  for (const type of [4, 8])
    expect((await build(path, type, FLASH, 5)).erase_count).toBeLessThan(erase_count / 40);
});

test('a bulk-built R*-tree reads no more than one built row by row', async () => {
  const path = at('rstar');
  const readsWith = async (build) => {
    await db.query(
      `SELECT FT_CreateIndex($1, 'cities', 'build=${build} buf_type=NONE overwrite=true')`,
      [path],
    );
    const { rows, reads } = await windows(path, 2);
    expect(rows).toBe(130_193);
    return reads;
  };
  const rowByRow = await readsWith('insert');
  expect(await readsWith('bulk')).toBeLessThanOrEqual(rowByRow);
  await db.query('SELECT count(FT_Update($1, id, geom, id, geom)) FROM cities WHERE id % 50 = 0', [
    path,
  ]);
  await expectSound(db, path);
});

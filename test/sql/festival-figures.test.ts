/** The cities, with the configuration under which FESTIval 1.1.1 was measured. */
import { describe, expect, test } from '@jest/globals';
import {
  countsOf,
  expectSound,
  lastExecution,
  useConfiguredDatabase,
} from '../support/workloads.js';

const db = useConfiguredDatabase();
const CITIES = 135_233;
const [FILE, FLASH] = [1, 2];
const path = `${db.directory}/cities`;
const built = {};

async function build(type, storage, option) {
  await db.query(
    `SELECT FT_CreateSpatialIndex(${type}, $1, 1, ${storage}, ${type}, 1, true, true, ${option})`,
    [path],
  );
  return lastExecution(db);
}

function windows(option) {
  return db.value(
    `SELECT count(*)::int FROM cities w, FT_QuerySpatialIndex($1, 2, ST_Expand(w.geom, 0.5), 1, ${option})
     WHERE w.id % 135 = 0`,
    [path],
  );
}

function expectNear(value, reference, share) {
  expect(Math.abs(value - reference) / reference).toBeLessThanOrEqual(share);
}

describe.each([1, 2, 3, 4, 5, 6, 7, 8, 9, 10])('index type %i', (type) => {
  test('finds the 130,193 rows of the windows', async () => {
    built[type] = await build(type, FILE, 2);
    expect(await windows(type === 2 ? 1 : 2)).toBe(130_193);
  });

  // One type for each write buffer. The smaller suites in test/index/ delete from all of them.
  if (![6, 7, 8].includes(type)) return;

  test('holds exactly the rest after every other city is deleted', async () => {
    await db.query('BEGIN');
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

test.each([
  ['R-tree', 1, 397_009, 147_714, 1801],
  ['R*-tree', 2, 637_310, 334_744, 1742],
])(
  "the %s has FESTIval's counts, less one read for each insertion",
  (_, type, reads, writes, leaves) => {
    expectNear(built[type].reads_num + CITIES, reads, 0.05);
    expectNear(built[type].writes_num, writes, 0.05);
    expectNear(built[type].num_leaf_nodes, leaves, 0.05);
  },
);

test.each([1, 2, 3])('FAST builds the very tree that type %i does', (type) => {
  for (const column of [
    'num_entries_pnode',
    'coverage_area_pnode',
    'mods_pheight',
    'accesses_pheight',
  ]) {
    expect(JSON.stringify(built[type + 3][column])).toBe(JSON.stringify(built[type][column]));
  }
});

test('a second run gives the same counts, at any durability', async () => {
  await db.query("SET festival.durability = 'off'");
  expect(countsOf(await build(8, FILE, 2))).toEqual(countsOf(built[8]));
  await db.query('RESET festival.durability');
});

test("on flash the R-tree erases as FESTIval's does, and FAST and eFIND 40 times less", async () => {
  const { erase_count } = await build(1, FLASH, 5);
  expectNear(erase_count, 8061, 0.1);
  const wear = 'SELECT count(*)::int blocks, sum(erase_count)::int erases FROM FT_FlashWear($1)';
  expect(await db.query(wear, [path])).toEqual([{ blocks: 72, erases: erase_count }]);
  for (const type of [4, 8])
    expect((await build(type, FLASH, 5)).erase_count).toBeLessThan(erase_count / 40);
});

test('a bulk-built R*-tree reads no more than one built row by row', async () => {
  const readsWith = async (build) => {
    await db.query(
      `SELECT FT_CreateIndex($1, 'cities', 'build=${build} buf_type=NONE overwrite=true')`,
      [path],
    );
    await db.query('SELECT FT_StartCollectStatistics()');
    expect(await windows(2)).toBe(130_193);
    await db.query('SELECT FT_StoreStatisticalData()');
    return (await lastExecution(db)).reads_num;
  };
  const rowByRow = await readsWith('insert');
  expect(await readsWith('bulk')).toBeLessThanOrEqual(rowByRow);
  await db.query('SELECT count(FT_Update($1, id, geom, id, geom)) FROM cities WHERE id % 50 = 0', [
    path,
  ]);
  await expectSound(db, path);
});

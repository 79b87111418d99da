/** What decides the counts besides the data: FT_EmptyCaches, festival.root and changes_per_tick. */
import { beforeAll, describe, expect, test } from '@jest/globals';
import { useDatabase } from '../support/server.js';
import {
  ALL_TYPES,
  countsOf,
  expectError,
  expectSound,
  lastExecution,
  smallParameters,
} from '../support/workloads.js';

const db = useDatabase();
const ROWS = 1000;
beforeAll(() =>
  db.query(`SET festival.index_directory = '${db.directory}';
    CREATE TABLE towns AS SELECT id, geom FROM cities WHERE id % 100 = 0 ORDER BY id LIMIT ${ROWS};
    ALTER TABLE towns ADD PRIMARY KEY (id)`),
);

const create = (parameters, path = 'towns') =>
  `SELECT FT_CreateIndex('${path}', 'towns', '${parameters} build=insert overwrite=true')`;
const windows = (step) => `SELECT count(*) FROM towns w,
  FT_QuerySpatialIndex('towns', 2, ST_Expand(w.geom, 3), 1, 2) WHERE w.id % ${step}00 = 0`;
const EMPTY = "SELECT FT_EmptyCaches('towns')";

async function measure(sql) {
  await db.query(`SELECT FT_StartCollectStatistics(); ${sql}; SELECT FT_StoreStatisticalData()`);
  return countsOf(await lastExecution(db));
}

describe('FT_EmptyCaches', () => {
  const efind = `${smallParameters('efind_rtree')} buf_type=none read_buffer_perc=50`;
  test.each([
    ...ALL_TYPES.map(smallParameters),
    ...['HLRU', 'S2Q(200)', '2Q(25,200)'].map(
      (type) => `${smallParameters('rtree')} buf_type=${type}`,
    ),
    ...['HLRU', 'S2Q', '2Q(25)'].map(
      (policy) => `${efind} read_buffer_policy=${policy} temporal_control_policy=reads_and_writes`,
    ),
    ...['rtree', 'fast_rtree', 'efind_rtree', 'fortree'].map(
      (type) => `${smallParameters(type)} storage=flash`,
    ),
  ])('hides earlier queries: %s', async (parameters) => {
    const after = async (earlier) => {
      await db.query(`${create(parameters)}; ${earlier}; ${EMPTY}`);
      return measure(windows(50));
    };
    const first = await after('SELECT');
    expect(first).toMatchObject({ writes_num: 0, cur_mod_node_buffer_num: 0 });
    expect(first.reads_num).toBeGreaterThan(0);
    expect(await after(`${windows(7)}; ${windows(50)}`)).toEqual(first);
    await db.query(EMPTY);
    expect(await measure(windows(50))).toEqual(first);
    await expectSound(db, 'towns');
  });

  test.each(['fast_rtree', 'efind_rtree', 'fortree'])(
    'changes to a %s cost the same however often it was emptied',
    async (type) => {
      const after = async (earlier) => {
        await db.query(`${create(smallParameters(type))}; ${earlier}`);
        return measure("SELECT count(FT_Update('towns', id, geom, id, geom)) FROM towns");
      };
      expect(await after(`${EMPTY}; ${EMPTY}; ${EMPTY}`)).toEqual(await after(EMPTY));
      await expectSound(db, 'towns');
    },
  );

  test.each(['file', 'flash'])(
    'leaves no trace in a window about another index, on %s',
    async (storage) => {
      const recorded = async (sql) => {
        await db.query(`${create('type=rtree buf_type=none')};
        ${create(`${smallParameters('fast_rtree')} storage=${storage}`, 'other')}`);
        const counts = await measure(`SELECT FT_CollectOrderOfReadWrite(); ${windows(50)}; ${sql}`);
        const order = await db.value(`SELECT count(*)::int FROM fds.ReadWriteOrder
        WHERE pe_id = (SELECT max(pe_id) FROM fds.Execution)`);
        const type = await db.value('SELECT type FROM fds.Results ORDER BY pe_id DESC LIMIT 1');
        return { counts, order, type };
      };
      const undisturbed = await recorded('SELECT');
      expect(undisturbed.order).toBeGreaterThan(0);
      expect(await recorded("SELECT FT_EmptyCaches('other')")).toEqual(undisturbed);
    },
  );

  test('takes NULL, and names a missing index', async () => {
    expect(await db.value('SELECT FT_EmptyCaches(NULL)')).toBeNull();
    await expectError(db.query("SELECT FT_EmptyCaches('absent')"), '58P01', /absent/);
  });
});

describe('festival.root', () => {
  async function withRoot(root, sql) {
    try {
      return await measure(`SET festival.root = '${root}'; ${sql}`);
    } finally {
      await db.query('RESET festival.root');
    }
  }
  const visits = (counts) => counts.visited_int_nodes_num + counts.visited_leaf_nodes_num;

  test.each(ALL_TYPES)('reload keeps a %s sound, and adds a visit to each query', async (type) => {
    await withRoot(
      'reload',
      `${create(smallParameters(type))};
       SELECT count(FT_Update('towns', id, geom, id, geom)) FROM towns WHERE id % 300 = 0`,
    );
    await expectSound(db, 'towns');
    const each = `SELECT count(*) FROM (TABLE towns LIMIT 10) w,
        FT_QuerySpatialIndex('towns', 2, ST_Expand(w.geom, 3), 1);
      SELECT count(*) FROM (TABLE towns LIMIT 10) w, FT_Nearest('towns', w.geom, 1)`;
    const [resident, reload] = [await withRoot('resident', each), await withRoot('reload', each)];
    // A model takes the place of zm's root.
    expect(visits(reload) - visits(resident)).toBe(type === 'zm' ? 0 : 20);
    expect(reload.result_num).toBe(resident.result_num);
  });

  test.each([
    ['a row of a build', create('type=rtree buf_type=none'), ROWS],
    ['a bulk build', create('type=rtree buf_type=none').replace('=insert', '=bulk'), 0],
    ['an insertion', "SELECT FT_Insert('towns', 1, 'SRID=4326;POINT(1 1)')", 1],
    ['a deletion', "SELECT FT_Delete('towns', id, geom) FROM towns WHERE id = 500", 1],
    ['an update', "SELECT FT_Update('towns', id, geom, id, geom) FROM towns WHERE id = 500", 1],
    ['a join', "SELECT count(*) FROM FT_SpatialJoin('towns', 'towns')", 1],
  ])('reload reads the root for %s', async (_, sql, more) => {
    const reads = async (root) => {
      await db.query(create('type=rtree buf_type=none'));
      return (await withRoot(root, sql)).reads_num;
    };
    expect((await reads('reload')) - (await reads('resident'))).toBe(more);
  });

  test('is resident by default, and refuses other values', async () => {
    await db.query('SELECT FT_StartCollectStatistics()');
    expect(await db.value('SHOW festival.root')).toBe('resident');
    await expectError(db.query("SET festival.root = 'cached'"), '22023', /resident, reload/);
  });
});

test('changes_per_tick steers FAST, labels its results and outlasts a rebuild', async () => {
  const build = (more) => measure(create(`${smallParameters('fast_rtree')} ${more}`));
  const label = () =>
    db.value('SELECT changes_per_tick FROM fds.Results ORDER BY pe_id DESC LIMIT 1');
  const byDefault = await build('');
  expect(await label()).toBe(100);
  expect(await build('changes_per_tick=100')).toEqual(byDefault);
  const { flushed_nodes_num } = await build('changes_per_tick=1');
  expect(flushed_nodes_num).not.toBe(byDefault.flushed_nodes_num);
  expect(await measure("SELECT FT_RebuildIndex('towns')")).toMatchObject({ flushed_nodes_num });
  expect(await label()).toBe(1);
  await expectError(
    db.query(create('type=fast_rtree changes_per_tick=0')),
    '22023',
    /changes_per_tick/,
  );
});

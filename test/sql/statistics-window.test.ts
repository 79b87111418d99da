import fs from 'node:fs';
import { beforeAll, beforeEach, expect, test } from '@jest/globals';
import {
  countsOf,
  expectError,
  lastExecution,
  useConfiguredDatabase,
} from '../support/workloads.js';

const db = useConfiguredDatabase();
const [A, B, FLASH] = ['a', 'b', 'flash'].map((name) => `'${db.directory}/${name}'`);
const WINDOW = 'ST_MakeEnvelope(-100, 30, -95, 35)';
const query = (index, predicate = 1, option = 1) =>
  `SELECT count(*) FROM FT_QuerySpatialIndex(${index}, 2, ${WINDOW}, ${predicate}, ${option});`;
const START = 'SELECT FT_StartCollectStatistics();';
const rowsOf = async (table, id) =>
  Number(await db.value(`SELECT count(*) FROM fds.${table} WHERE pe_id = ${id}`));

async function measure(sql) {
  await db.query(`${START} ${sql} SELECT FT_StoreStatisticalData(${A})`);
  return lastExecution(db);
}

beforeAll(() =>
  db.query(`
    SELECT FT_CreateSpatialIndex(1, ${A}, 2, 1, 1, 1);
    SELECT FT_CreateSpatialIndex(2, ${B}, 2, 1, 2, 1);
    SELECT FT_CreateSpatialIndex(1, ${FLASH}, 2, 2, 1, 1)`),
);
beforeEach(() => db.disconnect());

test("a window sums over a connection's queries and indices, and no other connection's", async () => {
  const [a, b] = [await measure(query(A)), await measure(query(B, 8, 2))];
  const other = await db.connect();
  await db.query(START + query(A));
  await other.query(query(A));
  await db.query(`${query(B, 8, 2)} SELECT FT_StoreStatisticalData()`);
  expect(b).toMatchObject({ result_num: 0, refinement_time: 0 });
  expect(a.reads_num).toBe(a.visited_leaf_nodes_num + a.visited_int_nodes_num);
  expect(await lastExecution(db)).toMatchObject({
    reads_num: a.reads_num + b.reads_num,
    cand_num: a.cand_num + b.cand_num,
    result_num: Number(await db.value(query(A))),
    query_predicate: 'COVERS',
  });
  const stored =
    'SELECT idx_name, idx_path FROM fds.Execution JOIN fds.SpatialIndex USING (idx_id) ORDER BY pe_id DESC LIMIT 1';
  expect(await db.query(stored)).toEqual([{ idx_name: 'b', idx_path: `${db.directory}/` }]);
});

test('a store warns of the work of another index, but not of an alias of its own', async () => {
  const warningsAfter = async (sql) => {
    await db.disconnect();
    db.notices.length = 0;
    await measure(sql);
    return db.notices.filter((notice) => /include the work of/.test(notice));
  };
  const ofB = [
    `the statistics stored for index "${db.directory}/a" include the work of index "${db.directory}/b"`,
  ];
  expect(await warningsAfter(query(B))).toEqual(ofB);
  expect(await warningsAfter(query(B) + query(A) + query(A))).toEqual(ofB);
  expect(await warningsAfter(query(B) + START + query(A))).toEqual([]);
  expect(await warningsAfter(query(`'${db.directory}/./a'`) + query(A))).toEqual([]);
});

test('an unknown statistic_option acts as 1, with a warning', async () => {
  await db.query(START);
  expect(
    await rowsOf('IndexSnapshot', await db.value(`SELECT FT_StoreStatisticalData(${A}, 10)`)),
  ).toBe(0);
  expect(db.notices).toContain('unknown statistic_option 10 acts as 1');
});

test('Store keeps the counters, counts nothing itself, and Start clears them', async () => {
  const first = await measure(query(A));
  await db.query(`SELECT FT_StoreStatisticalData(${A}, 4); SELECT FT_StoreStatisticalData(${A})`);
  expect(countsOf(await lastExecution(db))).toEqual(countsOf(first));
  expect(await measure('')).toMatchObject({ reads_num: 0, query_predicate: 'NO PREDICATE' });
});

test('Store without arguments needs an index to have been used', () =>
  expectError(db.query('SELECT FT_StoreStatisticalData()'), '55000', /not used an index/));

test('Store adds the configuration rows again that were rolled back', async () => {
  await db.query(
    `BEGIN; SELECT FT_CreateIndex('${db.directory}/undone', 'borders', 'page_size=256'); ROLLBACK`,
  );
  const id = await db.value('SELECT FT_StoreStatisticalData()');
  expect(
    await db.query('SELECT source, page_size FROM fds.Results WHERE pe_id = $1', [id]),
  ).toEqual([{ source: 'public.borders', page_size: 256 }]);
});

test('in a read-only transaction an atomic change is refused, and an atomic query needs a file', async () => {
  const file = `${db.directory}/prepared.sql`;
  fs.writeFileSync(file, '');
  fs.chmodSync(file, 0o666);
  await db.query('SET default_transaction_read_only = on');
  await expectError(db.query(`SELECT FT_AInsert(${A}, -2, 'POINT(0 0)')`), '25006', /read-only/);
  const search = `SELECT FT_AQuerySpatialIndex(${A}, 1, 'POINT(0 0)'::geometry, 1, 1, 1`;
  await expectError(db.query(`${search})`), '25006', /Store them in a file/);
  await db.query(`${search}, 2, '${file}')`);
  expect(fs.readFileSync(file, 'utf8')).toMatch(/INSERT INTO fds.Execution/);
  await db.query('SET default_transaction_read_only = off');
  expect(await db.value(`SELECT FT_Delete(${A}, -2, 'POINT(0 0)')`)).toBe(false);
});

test('timers nest, and the total includes what happens between calls', async () => {
  const e = await measure(`${query(A)} SELECT pg_sleep(0.05);`);
  expect(e.read_time).toBeLessThanOrEqual(e.filter_time);
  expect(e.filter_time).toBeLessThanOrEqual(e.index_time);
  expect(e.retrieving_objects_time + e.processing_predicates_time).toBeLessThanOrEqual(
    e.refinement_time + 2e-9,
  );
  expect(e.index_time + 0.05).toBeLessThan(e.total_time);
  await db.query(
    `SELECT FT_AInsert(${A}, -1, 'POINT(0 0)'); SELECT FT_Delete(${A}, -1, 'POINT(0 0)')`,
  );
  const atomic = await lastExecution(db);
  expect(atomic.index_time).toBeLessThan(atomic.total_time);
});

test('an Apply function makes the next use read the root again', async () => {
  const warm = await measure(query(A));
  const cold = await measure(`SELECT FT_ApplyAllModificationsForFAI(${A}); ${query(A)}`);
  expect(cold.reads_num).toBe(warm.reads_num + 1);
});

test.each([
  'SELECT FT_StartCollectStatistics(true);',
  'SELECT FT_StartCollectStatistics(1);',
  `SELECT FT_CollectOrderOfReadWrite(); ${START}`,
  `${START} SELECT ST_CollectOrderOfReadWrite();`,
])('%s records the order of pages until the next Store', async (start) => {
  const id = await db.value(`${start} ${query(A)} SELECT FT_StoreStatisticalData(${A})`);
  const { reads_num } = await lastExecution(db);
  expect([reads_num > 0, await rowsOf('ReadWriteOrder', id)]).toEqual([true, reads_num]);
  expect(await rowsOf('ReadWriteOrder', (await measure(query(A))).pe_id)).toBe(0);
});

test('recording carries into an atomic call', async () => {
  await db.query('SELECT FT_CollectOrderOfReadWrite()');
  const id = await db.value(
    `SELECT FT_AUpdate(${B}, id, geom, id, geom) FROM counties WHERE id = 5`,
  );
  const { reads_num, writes_num } = await lastExecution(db);
  expect([writes_num > 0, await rowsOf('ReadWriteOrder', id)]).toEqual([
    true,
    reads_num + writes_num,
  ]);
});

test.each([
  [1, 0, false, 0],
  [2, 1, false, 0],
  [3, 0, true, 0],
  [4, 1, true, 0],
  [5, 0, false, 1],
  [8, 1, true, 1],
  [9, 0, false, 0],
])('statistic_option %i stores what it should', async (option, snapshots, prints, flash) => {
  const id = await db.value(`SELECT FT_StoreStatisticalData(${FLASH}, ${option})`);
  expect([
    await rowsOf('IndexSnapshot', id),
    (await rowsOf('PrintIndex', id)) > 3231,
    await rowsOf('FlashSimulatorStatistics', id),
  ]).toEqual([snapshots, prints, flash]);
});

test('a snapshot attaches to an execution once', async () => {
  const { pe_id } = await measure('');
  const snapshot = `SELECT FT_StoreIndexSnapshot(${A}, ${pe_id})`;
  expect(await db.value(snapshot)).toBe(true);
  expect(await lastExecution(db)).toMatchObject({ height: 1, num_entries_leaf_nodes: 3231 });
  await expectError(db.query(snapshot), '23505', /duplicate key/);
});

test('the latest name wins, and only location 1 reaches other connections', async () => {
  const nameAfter = async (sql) => (await measure(sql)).execution_name;
  expect(await nameAfter('')).toBe('Execution');
  expect(await nameAfter("SELECT _FT_SetExecutionNameInMemory('mine');")).toBe('mine');
  expect(await nameAfter("SELECT FT_SetExecutionName('it''s ours');")).toBe("it's ours");
  expect(await nameAfter("SELECT FT_SetExecutionName('mine', 2);")).toBe('mine');
  await db.disconnect();
  expect(await nameAfter('')).toBe("it's ours");
});

test('a statistics file loads back as the rows that the schema would have got', async () => {
  const file = `${db.directory}/statistics.log`;
  const before = await measure(`SELECT FT_SetExecutionName($$\\q '; --$$, 2); ${query(A)}`);
  expect(await db.value(`SELECT FT_StoreStatisticalData(${A}, 1, 2, '${file}')`)).toBe(-1);
  await db.query(`SELECT FT_AQuerySpatialIndex(${A}, 2, ${WINDOW}, 1, 1, 2, '${file}')`);
  expect((await lastExecution(db)).pe_id).toBe(before.pe_id);
  await db.psql(['--file', file]);
  const loaded = await lastExecution(db);
  expect([loaded.pe_id, countsOf(loaded)]).toEqual([before.pe_id + 2, countsOf(before)]);
});

test('every column of fds.Execution is above zero in some workload', async () => {
  const index = `'${db.directory}/varied'`;
  const flushOften = 'build=insert page_size=512 buffer_size=8kB log_size=16kB';
  const efind = (near, far) =>
    `type=efind_rstar ${flushOften} buf_size=0 read_temporal_control_perc=50 write_temporal_control_size=2
     write_temporal_control_mindist=${near} write_temporal_control_stride=${far}
     temporal_control_policy='TEMPORAL CONTROL FOR READS AND WRITES'`;
  const workloads = [
    `type=fast_rstar ${flushOften} buf_size=4kB`,
    'type=fast_rtree build=insert page_size=512',
    'type=fortree build=insert page_size=512 buffer_size=8kB',
    'type=quadtree build=insert',
    'type=rstar build=bulk',
    ...[efind(30, 60), efind(2, 100), efind(1, 2)],
  ];
  for (const parameters of workloads) {
    await db.query(`${START}
      SELECT FT_CreateIndex(${index}, 'counties', $$${parameters} overwrite=true$$); ${query(index)}
      SELECT FT_Delete(${index}, id, geom) FROM counties WHERE id % 4 > 0;
      SELECT FT_StoreStatisticalData(${index})`);
  }
  await db.query(`${START}
    CREATE VIEW few AS SELECT * FROM cities WHERE id < 500;
    SELECT FT_CreateIndex(${index}, 'few', 'type=mtree overwrite=true'); SELECT FT_StoreStatisticalData(${index})`);

  const zeros = await db.column(`
    SELECT key FROM fds.Execution e, jsonb_each(to_jsonb(e)) WHERE jsonb_typeof(value) <> 'string'
      AND key <> 'rectangles'
    GROUP BY key HAVING NOT bool_or(jsonb_path_exists(value, '$ ? (@ > 0 || @.nofreads > 0 || @.nofwrites > 0)'))
    ORDER BY key`);
  // These two need a crash, which faults.test.ts provides.
  expect(zeros).toEqual(['recovery_log_cpu_time', 'recovery_log_time']);
});

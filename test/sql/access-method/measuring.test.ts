/** The statistics period, and the FT_* functions on an index of a table. */
import { beforeAll, beforeEach, expect, test } from '@jest/globals';
import { prepare } from '../../plugins/fixtures.js';
import { useDatabase } from '../../support/server.js';
import { expectError, lastExecution } from '../../support/workloads.js';

const db = useDatabase();
const PATH = "FT_IndexPath('ix')";
const WINDOW = 'ST_MakeEnvelope(2.5, 2.5, 7.5, 7.5)';
const lattice = 'SELECT id, ST_MakePoint(id % 30, id / 30) AS geom FROM generate_series(0, 899) id';
const INSIDE = `SELECT count(*) FROM t WHERE geom && ${WINDOW}`;

beforeAll(async () => {
  await prepare(db);
  await db.query(`SET enable_seqscan = off;
    CREATE TABLE t WITH (autovacuum_enabled = off) AS ${lattice};
    CREATE INDEX ix ON t USING festival (geom) WITH (page_size = 512, buf_type = none, build = 'insert');
    SELECT FT_CreateIndex('twin', 't', 'page_size=512 buf_type=none build=insert key_bytes=8')`);
});

// Some tests make the index forget its root, which the next scan would have to read.
beforeEach(() => db.query(INSIDE));

async function measure(sql, path = PATH) {
  await db.query(
    `SELECT FT_StartCollectStatistics(); ${sql}; SELECT FT_StoreStatisticalData(${path})`,
  );
  return lastExecution(db);
}

test('a window costs what it costs the same tree under the FT_* functions', async () => {
  const { reads_num, visited_leaf_nodes_num, visited_int_nodes_num } = await measure(
    `SELECT FT_QuerySpatialIndex('twin', 2, ${WINDOW}, 1)`,
    "'twin'",
  );
  expect(reads_num).toBeGreaterThan(1);
  expect(await measure(INSIDE)).toMatchObject({
    ...{ reads_num, visited_leaf_nodes_num, visited_int_nodes_num },
    ...{ cand_num: 25, writes_num: 0 },
  });
});

test("planning counts nothing, and neither do another connection's scans", async () => {
  const other = await db.connect();
  await db.query(`SELECT FT_StartCollectStatistics(); EXPLAIN ${INSIDE}`);
  await other.query(`SET enable_seqscan = off; ${INSIDE}`);
  await db.query(`SELECT FT_StoreStatisticalData(${PATH})`);
  expect(await lastExecution(db)).toMatchObject({ reads_num: 0, cand_num: 0 });
});

test('a store warns if the planner did without the index', async () => {
  db.notices.length = 0;
  await measure(INSIDE);
  expect(db.notices).toEqual([]);
  await measure('SELECT count(*) FROM t');
  expect(db.notices).toEqual([
    expect.stringContaining('no index has done any work since the statistics period began'),
  ]);
});

test('a few nearest neighbours read a small part of the tree', async () => {
  const { cand_num, reads_num } = await measure(
    "SELECT FROM t ORDER BY geom <-> 'POINT(9 9)' LIMIT 3",
  );
  expect(cand_num).toBeLessThan(50);
  expect(reads_num).toBeGreaterThan(0);
  expect(reads_num).toBeLessThan(30);
});

test("a change to the catalogue does not add to a nearest-first scan's counts", async () => {
  const costWith = async (meanwhile) => {
    const { reads_num, visited_leaf_nodes_num } = await measure(`
      DECLARE c CURSOR FOR SELECT id FROM t ORDER BY geom <-> 'POINT(9 9)';
      MOVE 100 IN c; ${meanwhile}; MOVE 200 IN c; CLOSE c`);
    return { reads_num, visited_leaf_nodes_num };
  };
  const undisturbed = await costWith('SELECT');
  expect(undisturbed.reads_num).toBeGreaterThan(0);
  expect(await costWith('CREATE TABLE unrelated ()')).toEqual(undisturbed);
});

test('a build and an insertion count their writes', async () => {
  const path = "FT_IndexPath('built_ix')";
  await db.query(`CREATE TABLE built AS ${lattice}`);
  for (const sql of [
    'CREATE INDEX built_ix ON built USING festival (geom) WITH (buf_type = none)',
    "INSERT INTO built VALUES (0, 'POINT(1 1)')",
  ]) {
    expect((await measure(sql, path)).writes_num).toBeGreaterThan(0);
  }
});

test.each([
  'FT_DescribeIndex(%)',
  'FT_ApplyAllModificationsFromBuffer(%)',
  'FT_ApplyAllModificationsForFAI(%)',
  'FT_EmptyCaches(%)',
  'FT_StoreIndexSnapshot(%, FT_StoreStatisticalData(%), true)',
  'FT_StoreStatisticalData(%, 4)',
])('%s takes its path', async (call) => {
  expect(await db.query(`SELECT ${call.replaceAll('%', PATH)}`)).toHaveLength(1);
});

test.each([
  "FT_Insert(%, 1, 'POINT(1 1)'::geometry)",
  "FT_Delete(%, 1, 'POINT(0 0)'::geometry)",
  "FT_InsertAll(%, 't')",
  `FT_Query(%, ${WINDOW})`,
  'FT_QueryAll(%)',
  "FT_Nearest(%, 'POINT(1 1)'::geometry)",
  'FT_RebuildIndex(%)',
  "FT_RenameIndex(%, 'other')",
  "FT_RenameIndex('twin', %)",
  "FT_CreateIndex(%, 't', 'overwrite=true')",
  'FT_DropIndex(%, true)',
])('%s refuses it', (call) =>
  expectError(db.query(`SELECT ${call.replace('%', PATH)}`), '42809', /USING festival/),
);

test('FT_IndexPath refuses any other relation', () =>
  expectError(
    db.query("SELECT FT_IndexPath('places_pkey')"),
    '42809',
    /not an index that was created/,
  ));

test('FT_CheckIndex names the rows that the index lacks, in the tree and in the list', async () => {
  const check = "SELECT id::int FROM FT_CheckIndex(FT_IndexPath('lacking_ix')) ORDER BY 1";
  const beReady = (isReady) =>
    db.query(
      `UPDATE pg_index SET indisready = ${isReady} WHERE indexrelid = 'lacking_ix'::regclass`,
    );
  await db.query(`CREATE TABLE lacking AS SELECT 'POINT(0 0)'::geometry AS geom;
    CREATE INDEX lacking_ix ON lacking USING festival (geom)`);
  expect(await db.column(check)).toEqual([]);
  await beReady(false);
  await db.query("INSERT INTO lacking VALUES ('POINT(1 1)'), (NULL)");
  await beReady(true);
  expect(await db.column(check)).toEqual([2, 3]);
});

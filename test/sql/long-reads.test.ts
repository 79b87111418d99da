/** Long reads share their worker. The order of events is asserted, never a time. */
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from '@jest/globals';
import { startOwnServer } from '../support/server.js';

const WORLD = 'ST_MakeEnvelope(-180, -90, 180, 90)';
const CITIES = 135_233;
const SMALL = `SELECT count(*) FROM FT_QuerySpatialIndex('small', 2, ${WORLD}, 1, 2)`;
/** Once at work, none of these waits for a query of its backend. */
const CHECK = "SELECT count(*)::int AS n FROM FT_CheckIndex('large', false)";
const SEARCH = `SELECT count(*)::int AS n FROM FT_QuerySpatialIndex('large', 2, ${WORLD}, 1, 2)`;
const DESCRIBE = "SELECT objects::int AS n FROM FT_DescribeIndex('tiles')";
const BUILD = "SELECT FT_CreateIndex('large', 'cities', 'page_size=256 pctfree=50 overwrite=true')";
/** Far more than the headers and messages that come before the work, and far less than an index. */
const FIRST_PAGES_BYTES = 100_000;
let db, reader, pid;

beforeAll(async () => {
  db = await startOwnServer({ settings: { 'festival.workers': 1 } });
  await db.query(`
    CREATE TABLE few AS SELECT * FROM cities WHERE id <= 10;
    SELECT FT_CreateIndex('small', 'few');
    SELECT FT_CreateIndex('tiles', 'cities', 'type=quadtree page_size=256 pctfree=50');
    ${BUILD}; ${SMALL}`);
  await connectReader();
});

async function connectReader() {
  reader = await db.connect();
  pid = (await reader.query('SELECT pg_backend_pid() AS pid')).rows[0].pid;
}

/** Returns once the worker reads the index. Until then, another call could rightly come first. */
async function begin(sql) {
  const io = `/proc/${db.server.poolPid()}/io`;
  const bytesRead = () => Number(/^rchar: (\d+)/.exec(fs.readFileSync(io, 'utf8'))[1]);
  const before = bytesRead();
  const call = { hasEnded: false, result: null };
  call.result = reader
    .query(sql)
    .then(
      (results) => [results].flat().at(-1).rows[0].n,
      (error) => error,
    )
    .finally(() => (call.hasEnded = true));
  while (!call.hasEnded && bytesRead() < before + FIRST_PAGES_BYTES) await sleep(1);
  return call;
}

test.each([
  ['a check', CHECK, 0],
  ['a search', SEARCH, CITIES],
  ['a description', DESCRIBE, CITIES],
])('small queries are answered during %s', async (_, sql, expected) => {
  const call = await begin(sql);
  let answered = 0;
  for (; !call.hasEnded; answered++) await db.query(SMALL);
  expect(await call.result).toBe(expected);
  expect(answered).toBeGreaterThan(2);
});

test.each([
  ['a check', CHECK, 0],
  ['a search', SEARCH, CITIES],
  [
    'a snapshot',
    `SELECT FT_StartCollectStatistics(); SELECT FT_StoreStatisticalData('large', 2);
     SELECT num_entries_leaf_nodes::int AS n FROM fds.IndexSnapshot`,
    CITIES,
  ],
])('changes wait for %s, which sees one state of the index', async (_, sql, expected) => {
  const call = await begin(sql);
  // Between any two of these the index has as many objects.
  await db.query("SELECT FT_Update('large', id, geom, id, geom) FROM few");
  while (!call.hasEnded) await db.query("SELECT FT_Update('large', id, geom, id, geom) FROM few");
  expect(await call.result).toBe(expected);
});

test('a cancelled check lets changes go ahead', async () => {
  const call = await begin(`${CHECK};`.repeat(100));
  await db.query('SELECT pg_cancel_backend($1)', [pid]);
  expect(await call.result).toMatchObject({ code: '57014' });
  expect(await db.value("SELECT FT_Update('large', id, geom, id, geom) FROM few")).toBe(true);
});

test('dropping an index waits for its check', async () => {
  const call = await begin(CHECK);
  await db.query("SELECT FT_DropIndex('large')");
  const result = await call.result;
  await db.query(BUILD);
  expect(result).toBe(0);
});

test('other indices are served during a recovery, and other calls about its index wait', async () => {
  await db.query("SELECT FT_Update('large', id, geom, id, geom) FROM few");
  await db.disconnect();
  await db.server.restart('kill');
  await db.query(SMALL);
  await connectReader();
  const second = await db.connect();
  const call = await begin("SELECT objects::int AS n FROM FT_DescribeIndex('large')");
  const waiting = second.query(SEARCH);
  let answered = 0;
  for (; !call.hasEnded; answered++) await db.query(SMALL);
  expect([await call.result, (await waiting).rows[0].n]).toEqual([CITIES, CITIES]);
  expect(answered).toBeGreaterThan(4);
});

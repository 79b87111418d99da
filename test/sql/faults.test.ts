import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { afterEach, beforeAll, expect, test } from '@jest/globals';
import { commandLine, isAlive } from '../../src/lab/server/processes.js';
import { startOwnServer } from '../support/server.js';
import { until } from '../support/until.js';
import {
  ALL_TYPES,
  expectError,
  expectSameRows,
  expectSound,
  lastExecution,
  smallParameters,
} from '../support/workloads.js';

let db;
const at = (name) => `${db.directory}/${name}`;

/** Builds the towns, then deletes and inserts half, leaving changes in every buffer. */
async function fill(name, parameters) {
  await db.query("SELECT FT_CreateIndex($1, 'towns', $2)", [
    at(name),
    `${parameters} overwrite=true`,
  ]);
  await db.query('SELECT FT_Delete($1, id, geom) FROM towns WHERE id % 2 = 0', [at(name)]);
  await db.query('SELECT FT_Insert($1, id, geom) FROM towns WHERE id % 2 = 0', [at(name)]);
}

async function killPool() {
  const pid = db.server.poolPid();
  process.kill(pid, 'SIGKILL');
  await until(() => !isAlive(pid));
}

async function restart(mode, settings) {
  await db.disconnect();
  await db.server.restart(mode, settings);
}

beforeAll(async () => {
  db = await startOwnServer();
  await db.query('CREATE TABLE towns AS SELECT * FROM cities WHERE id <= 300');
});

// A test's settings end with its connections.
afterEach(() => db.disconnect());

test('the first call starts the pool, even if many connections make it at once', async () => {
  await restart('fast');
  expect(db.server.poolPid()).toBeUndefined();
  const clients = await Promise.all(Array.from({ length: 12 }, () => db.connect()));
  await Promise.all(clients.map((client) => client.query('SELECT FT_Parameters()')));
  const pools = db.server.pids().filter((pid) => commandLine(pid).includes('pool.mjs'));
  expect(pools).toHaveLength(1);
});

test.each([
  ['kill -9 of the pool', 'process', killPool],
  ['kill -9 of the server', 'sync', () => restart('kill')],
  ['a clean shutdown', 'off', () => restart('fast')],
])('every type survives %s with durability %s', async (_, durability, stop) => {
  await db.query(`SET festival.durability = ${durability}`);
  for (const type of ALL_TYPES) await fill(type, smallParameters(type));
  await stop();
  for (const type of ALL_TYPES) await expectSound(db, at(type));
});

test('split files, a passphrase and read_only all survive kill -9 of the pool', async () => {
  const parameters = 'type=fast_rtree page_size=512 max_file_size=1kB protected=true';
  await db.query("SET festival.durability = process; SET festival.passphrase = 'open'");
  await fill('split', parameters);
  await db.query("SELECT FT_CreateIndex($1, 'towns', $2)", [
    at('fixed'),
    `${parameters} build=insert read_only=true`,
  ]);
  await killPool();
  for (const name of ['split', 'fixed']) await expectSound(db, at(name));
  expect(fs.existsSync(at('split.ft-part5'))).toBe(true);
  const deletion = db.query('SELECT FT_Delete($1, id, geom) FROM towns', [at('fixed')]);
  await expectError(deletion, '55000', /read-only/);
  await db.query("SET festival.passphrase = 'shut'");
  await expectError(db.query('SELECT FT_QueryAll($1)', [at('split')]), '42501', /passphrase/);
  await db.query('SELECT FT_DropIndex($1), FT_DropIndex($2)', [at('split'), at('fixed')]);
});

test('geography indices keep every change through kill -9 of the pool', async () => {
  await db.query("SET festival.durability = 'process'");
  await db.query('CREATE TABLE routes (id int PRIMARY KEY, geog geography)');
  // Arcs in both hemispheres, of which many cross the antimeridian or pass near a pole.
  const addRoutes = (first, last) =>
    db.query(`INSERT INTO routes
      SELECT i, ST_MakeLine(ST_Point(100 + i % 80, i * 7 % 179 - 89), ST_Point(i * 3 % 90 - 179, i * 7 % 179 - 89))
      FROM generate_series(${first}, ${last}) i`);
  const types = ['rstar', 'fast_rtree', 'efind_rstar'];
  const paths = types.map((type) => at(`globe_${type}`));
  const change = (call, rows) =>
    db.query(`SELECT ${call}(path, id, geog) FROM unnest($1::text[]) path, routes WHERE ${rows}`, [
      paths,
    ]);
  async function expectRoutes(count) {
    expect(await db.value('SELECT count(*)::int FROM routes')).toBe(count);
    const area = "'POLYGON((170 40, -170 40, -170 88, 170 88, 170 40))'::geography";
    const met = await db.column(
      `SELECT id FROM routes WHERE ST_Intersects(geog, ${area}) ORDER BY 1`,
    );
    expect(met.length).toBeGreaterThan(5);
    for (const path of paths) {
      await expectSound(db, path);
      expect(await db.value('SELECT objects::int FROM FT_DescribeIndex($1)', [path])).toBe(count);
      expect(
        await db.column(`SELECT id::int FROM FT_Query($1, ${area}) ORDER BY 1`, [path]),
      ).toEqual(met);
    }
  }

  await addRoutes(1, 100);
  for (const [i, type] of types.entries()) {
    await db.query("SELECT FT_CreateIndex($1, 'routes', $2)", [
      paths[i],
      `type=${type} page_size=512`,
    ]);
  }
  await addRoutes(101, 200);
  await change('FT_Insert', 'id > 100');
  await change('FT_Delete', 'id % 4 = 0');
  await db.query('DELETE FROM routes WHERE id % 4 = 0');
  await killPool();
  await expectRoutes(150);

  // A deletion must find the very box that recovery put back.
  await change('FT_Delete', 'id % 4 = 1');
  await db.query('DELETE FROM routes WHERE id % 4 = 1');
  await expectRoutes(100);
});

test('recovery shows in its own timer and in no count', async () => {
  await fill('logged', 'type=efind_rtree');
  await killPool();
  await db.query(
    `SELECT FT_StartCollectStatistics(); SELECT FT_DescribeIndex('${at('logged')}'); SELECT FT_StoreStatisticalData()`,
  );
  const execution = await lastExecution(db);
  expect(execution).toMatchObject({
    reads_num: 0,
    writes_num: 0,
    writes_log_num: 0,
    index_time: 0,
  });
  expect(Math.min(execution.recovery_log_time, execution.recovery_log_cpu_time)).toBeGreaterThan(0);
});

test.each([
  ['durability off', "SET festival.durability = 'off'", 'type=rtree', /durability/],
  ['emulated flash', 'RESET festival.durability', 'storage=flash', /emulated/],
])(
  'after a crash an index with %s refuses to answer until it is rebuilt',
  async (_, setting, parameters, reason) => {
    await db.query(setting);
    await fill('frail', parameters);
    await killPool();
    await expectError(
      db.query('SELECT FT_QueryAll($1)', [at('frail')]),
      '55000',
      new RegExp(`${reason.source}[^]*FT_RebuildIndex`),
    );
    await db.query('SELECT FT_RebuildIndex($1)', [at('frail')]);
    await expectSound(db, at('frail'));
  },
);

async function expectOnlyTheCallToFail(kill) {
  await fill('busy', 'type=rstar');
  await db.query(
    'CREATE OR REPLACE VIEW endless AS SELECT id, ST_Point(id, 0) geom FROM (SELECT generate_series(1, 2000000000) id) n',
  );
  const building = db.query("SELECT FT_CreateIndex($1, 'endless', 'overwrite=true')", [at('busy')]);
  const failed = expectError(building, '08006', /worker stopped during the call/);
  await until(() => fs.readdirSync(db.directory).some((name) => name.startsWith('busy.ft-build')));
  await kill();
  await failed;
  await expectSound(db, at('busy'));
}

test('a dead pool fails the call in flight, and the next call works', () =>
  expectOnlyTheCallToFail(killPool));

test('a dead worker is replaced', async () => {
  const [node, preload, trigger] = ['node', 'preload.cjs', 'die'].map(at);
  fs.writeFileSync(
    preload,
    `const fs = require('fs');
     const born = fs.existsSync('${trigger}');
     if (!require('worker_threads').isMainThread && !born)
       setInterval(() => { if (fs.existsSync('${trigger}')) throw new Error('told to die'); }, 10).unref();`,
  );
  fs.writeFileSync(node, `#!/bin/sh\nexec "$(dirname "$1")/node" --require ${preload} "$@"\n`, {
    mode: 0o755,
  });
  await restart('fast', { 'festival.node': node });
  await db.query('SELECT FT_Parameters()');
  const pool = db.server.poolPid();
  await expectOnlyTheCallToFail(() => fs.writeFileSync(trigger, ''));
  expect([db.server.poolPid(), db.server.log()]).toEqual([
    pool,
    expect.stringContaining('told to die'),
  ]);
  await restart('fast', { 'festival.node': '' });
});

test('if the pool cannot start, the error says why', async () => {
  await restart('fast', { 'festival.node': '/no/such/node' });
  await expectError(
    db.query('SELECT FT_Parameters()'),
    '08001',
    /could not run "\/no\/such\/node": No such file/,
  );
  await restart('fast', { 'festival.node': '', max_worker_processes: 0 });
  await expectError(db.query('SELECT FT_Parameters()'), '53400', /max_worker_processes/);
  await restart('fast', { max_worker_processes: 8 });
});

test.each(['rtree', 'fast_rtree'])(
  'a failed write leaves %s as it was last acknowledged',
  async (type) => {
    const limitFileSize = (bytes) => {
      const { uid, gid } = fs.statSync(db.server.dataDirectory);
      execFileSync('prlimit', [`--pid=${db.server.poolPid()}`, `--fsize=${bytes}:`], { uid, gid });
    };
    await db.query("SELECT FT_CreateIndex($1, 'cities', $2)", [
      at('full'),
      `type=${type} build=empty buf_type=NONE overwrite=true`,
    ]);
    await db.query('DROP SEQUENCE IF EXISTS acknowledged; CREATE SEQUENCE acknowledged');
    limitFileSize(100_000);
    const inserting =
      "SELECT CASE WHEN FT_Insert($1, id, geom) THEN setval('acknowledged', id) END FROM (TABLE cities ORDER BY id) c";
    await expectError(
      db.query(inserting, [at('full')]),
      '58030',
      /could not write file.*too large/,
    );
    limitFileSize('unlimited');
    const acknowledged = 'SELECT generate_series(1, last_value) FROM acknowledged';
    expect(
      await expectSameRows(db, `SELECT id FROM FT_QueryAll('${at('full')}')`, acknowledged),
    ).toBeGreaterThan(100);
  },
);

test('hundreds of indices do not take hundreds of file handles', async () => {
  await db.query(
    `SELECT FT_CreateEmptySpatialIndex(index_type, $1 || n, src_id, bc_id, sc_id, buf_id), FT_Insert($1 || n, n, 'POINT(0 0)')
     FROM FT_Configure('towns'), generate_series(1, 400) n`,
    [at('many')],
  );
  expect(fs.readdirSync(`/proc/${db.server.poolPid()}/fd`).length).toBeLessThan(700);
  const found =
    "SELECT count(*)::int FROM generate_series(1, 400) n, FT_QuerySpatialIndex($1 || n, 3, 'POINT(0 0)', 1, 2) q WHERE q.id = n";
  expect(await db.value(found, [at('many')])).toBe(400);
});

test.each([
  ['a smart shutdown', 'SIGTERM'],
  ['an immediate shutdown', 'SIGQUIT'],
  ['kill -9 of the postmaster alone', 'SIGKILL'],
])('no Node process outlives %s', async (_, signal) => {
  await db.query('SELECT FT_Parameters()');
  await db.disconnect();
  const pids = db.server.pids();
  expect(pids).toContain(db.server.poolPid());
  process.kill(pids[0], signal);
  await until(() => !pids.some(isAlive));
  await restart('fast');
});

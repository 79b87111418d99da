import fs from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import { diskFiles } from '../../src/engine/core/files.js';
import { Limits } from '../../src/engine/core/limits.js';
import { readHeader } from '../../src/engine/durability/header.js';
import { startOwnServer } from '../support/server.js';
import { until } from '../support/until.js';
import { expectError, expectSound, lastExecution } from '../support/workloads.js';

const QUADTREE = 'type=quadtree sdo_level=8';
// Each of these builds takes minutes.
const HEAVY_BUILDS = [
  ['a packed quadtree', 'lines', QUADTREE],
  ['a quadtree row by row', 'lines', `${QUADTREE} build=insert`],
  ['the exponential split', 'heap', 'type=rtree split_type=EXPONENTIAL build=insert'],
];

let db;
const at = (name) => `${db.directory}/${name}`;
const isBeingBuilt = (name) =>
  fs.readdirSync(db.directory).some((file) => file.startsWith(`${name}.ft-build`));
const create = (name, source, parameters) =>
  db.query('SELECT FT_CreateIndex($1, $2, $3)', [at(name), source, `${parameters} overwrite=true`]);
const count = (name) => db.value('SELECT count(*)::int FROM FT_QueryAll($1)', [at(name)]);
const workers = () =>
  fs
    .readdirSync(db.server.dataDirectory, { recursive: true })
    .filter((file) => /worker-\d+$/.test(String(file))).length;

async function restart(settings = {}) {
  await db.disconnect();
  await db.server.restart('fast', settings);
}

/** Returns once the build is under way. `outcome` is its SQLSTATE, or 'done'. */
async function startBuild(name, source, parameters) {
  const client = await db.connect();
  const { pid } = (await client.query('SELECT pg_backend_pid() pid')).rows[0];
  const outcome = client
    .query('SELECT FT_CreateIndex($1, $2, $3)', [at(name), source, `${parameters} overwrite=true`])
    .then(
      () => 'done',
      (error) => error.code,
    );
  await until(() => isBeingBuilt(name));
  return { outcome, cancel: () => db.query('SELECT pg_cancel_backend($1)', [pid]) };
}

beforeAll(async () => {
  db = await startOwnServer({ settings: { 'festival.workers': 1 } });
  await db.query(`
    CREATE TABLE towns AS SELECT * FROM cities WHERE id <= 300;
    CREATE TABLE lines AS
      SELECT id, ST_MakeLine(ST_Point(0, id / 1e3), ST_Point(1000, 1000 - id / 1e3)) geom
      FROM generate_series(1, 6000) id;
    SELECT setseed(0.5);
    CREATE TABLE heap AS
      SELECT id, ST_MakeEnvelope(random(), random(), 100 + random(), 100 + random()) geom
      FROM generate_series(1, 100000) id`);
  await create('small', 'towns', 'type=rtree');
});

test.each(HEAVY_BUILDS)(
  'other calls finish while %s is built, and a cancel leaves the index that was there',
  async (_, source, parameters) => {
    await create('heavy', 'towns', 'type=rstar');
    const build = await startBuild('heavy', source, parameters);
    expect(await count('small')).toBe(300);
    // This one is served by the very worker that builds.
    expect(await count('heavy')).toBe(300);
    expect(isBeingBuilt('heavy')).toBe(true);
    await build.cancel();
    expect(await build.outcome).toBe('57014');
    await until(() => !isBeingBuilt('heavy'));
    await expectSound(db, at('heavy'));
    await db.query('SELECT FT_DropIndex($1)', [at('heavy')]);
  },
);

test('a fast shutdown during heavy builds leaves every index clean', async () => {
  const kept = { plain: 'type=rtree', logged: 'type=fast_rtree', tiles: QUADTREE };
  const paths = Object.keys(kept).map(at);
  for (const [name, parameters] of Object.entries(kept)) {
    await create(name, 'towns', parameters);
    await db.query('SELECT FT_Delete($1, id, geom), FT_Insert($1, id, geom) FROM towns', [
      at(name),
    ]);
  }
  const dirty = () => paths.map((path) => readHeader(diskFiles, path).dirty);
  expect(dirty()).toEqual([true, true, true]);
  const builds = [];
  for (const [i, [, source, parameters]] of HEAVY_BUILDS.entries()) {
    builds.push(await startBuild(`cut${i}`, source, parameters));
  }
  await db.server.stop('fast');
  for (const { outcome } of builds) expect(await outcome).toBe('57P01');
  expect(dirty()).toEqual([false, false, false]);
  expect(fs.readdirSync(db.directory).filter((file) => file.startsWith('cut'))).toEqual([]);
  await restart();
  for (const path of paths) await expectSound(db, path);
});

test('slow indices get workers of their own, which are used again and limited in number', async () => {
  await create('stored', 'towns', QUADTREE);
  await restart();
  await count('small');
  expect(workers()).toBe(1);
  expect([await count('stored'), workers()]).toEqual([300, 2]);
  await db.query('SELECT FT_RenameIndex($1, $2)', [at('stored'), at('renamed')]);
  expect([await count('renamed'), workers()]).toEqual([300, 2]);
  // An ordinary index in its place frees the worker.
  await create('renamed', 'towns', 'type=rtree');
  await create('next', 'towns', 'type=rtree split_type=EXPONENTIAL');
  expect(workers()).toBe(2);
  for (let i = 0; i < Limits.slowWorkers; i++) await create(`many${i}`, 'towns', QUADTREE);
  expect(workers()).toBe(1 + Limits.slowWorkers);
  await restart();
});

test('the window leaves out the attempt at a build that was sent to another worker', async () => {
  // The view sleeps only when first read, which is for choosing the level in the ordinary worker.
  await db.query(`
    CREATE SEQUENCE readings;
    CREATE VIEW drowsy AS SELECT id, geom FROM towns
      WHERE (SELECT pg_sleep(CASE nextval('readings') WHEN 1 THEN 1 ELSE 0 END) IS NOT NULL)`);
  const now = () => db.value('SELECT extract(epoch FROM clock_timestamp())::float8');
  const began = await now();
  await db.query('SELECT FT_StartCollectStatistics()');
  await create('timed', 'drowsy', 'type=quadtree');
  await db.query('SELECT FT_StoreStatisticalData()');
  const elapsed = (await now()) - began;
  const { total_time, index_time } = await lastExecution(db);
  expect(total_time).toBeGreaterThan(index_time);
  expect(total_time).toBeLessThan(elapsed - 1);
});

test('an emulated index outlasts the cancelled build of a slow successor', async () => {
  await create('flash', 'towns', 'storage=flash');
  const build = await startBuild('flash', 'lines', QUADTREE);
  await build.cancel();
  await until(() => !isBeingBuilt('flash'));
  expect(await count('flash')).toBe(300);
});

test('an index that is being queried without a break can be replaced by a slow one', async () => {
  await create('wanted', 'towns', 'type=rtree');
  const reader = await db.connect();
  const query =
    'SELECT count(*) FROM generate_series(1, 500) n, FT_QuerySpatialIndex($1, 3, ST_Point(n, 0), 1, 2)';
  let isBuilt = false;
  const reading = (async () => {
    while (!isBuilt) await reader.query(query, [at('wanted')]);
  })();
  await create('wanted', 'towns', QUADTREE).finally(() => (isBuilt = true));
  await reading;
  expect(await db.value('SELECT parameters FROM FT_DescribeIndex($1)', [at('wanted')])).toMatch(
    /quadtree/,
  );
});

test('an object of too many tiles is refused with the remedy, but may be searched for', async () => {
  const fine = "type=quadtree sdo_level=20 extent='-180 -90 180 90'";
  const remedy = /needs \d+ tiles[^]*Lower sdo_level to \d+/;
  const world =
    'ST_SetSRID(ST_MakeEnvelope(-180, -90, 180, 90), (SELECT ST_SRID(geom) FROM towns LIMIT 1))';
  for (const build of ['bulk', 'insert']) {
    await expectError(create('fine', 'lines', `${fine} build=${build}`), '54000', remedy);
  }
  await create('fine', 'towns', fine);
  await expectError(db.query(`SELECT FT_Insert($1, 0, ${world})`, [at('fine')]), '54000', remedy);
  const found = `SELECT count(*)::int FROM FT_QueryEnvelope($1, ${world})`;
  expect(await db.value(found, [at('fine')])).toBe(300);
});

test('a worker that runs out of heap fails its call with 53200, and is replaced', async () => {
  const [node, preload, trigger] = ['node', 'preload.cjs', 'hoard'].map(at);
  fs.writeFileSync(
    preload,
    `const fs = require('fs');
     if (!require('worker_threads').isMainThread)
       setInterval(() => {
         if (!fs.existsSync('${trigger}')) return;
         fs.rmSync('${trigger}');
         for (let hoard = null; ; ) hoard = [hoard, new Array(1000).fill(0.5)];
       }, 10).unref();`,
  );
  const script = `#!/bin/sh\nexec "$(dirname "$1")/node" --max-old-space-size=128 --require ${preload} "$@"\n`;
  fs.writeFileSync(node, script, { mode: 0o755 });
  await db.query(
    'CREATE VIEW endless AS SELECT id, ST_Point(id, 0) geom FROM (SELECT generate_series(1, 2000000000) id) n',
  );
  await restart({ 'festival.node': node });
  const build = await startBuild('starved', 'endless', 'type=rtree');
  fs.writeFileSync(trigger, '');
  expect(await build.outcome).toBe('53200');
  expect(await count('small')).toBe(300);
  await restart({ 'festival.node': '' });
});

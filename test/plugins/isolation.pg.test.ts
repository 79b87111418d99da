/** A plug-in that goes wrong costs only its call. */
import fs from 'node:fs';
import { afterEach, beforeAll, expect, test } from '@jest/globals';
import { Limits } from '../../src/engine/core/limits.js';
import { packageRoot } from '../../src/lab/server/package.js';
import { startOwnServer } from '../support/server.js';
import { until } from '../support/until.js';
import { expectError } from '../support/workloads.js';
import { POISON, build, install, objectsIn, poisoning, prepare, splitSource } from './fixtures.js';

let db: Awaited<ReturnType<typeof startOwnServer>>;
let directories: { indices: string };

/** Each notes its thread as it is loaded. It is silent outside the server. */
const noting = (file: string) => `
  import { threadId } from 'node:worker_threads';
  import { appendFileSync } from 'node:fs';
  if (process.argv[1]?.includes('piscina')) appendFileSync('${file}', threadId + '\\n');`;

beforeAll(async () => {
  db = await startOwnServer({ settings: { 'festival.workers': 1 } });
  directories = await prepare(db);
  await install(db, splitSource('sound'));
  await buildOthers();
});

// A failure then shows the log, with the pool's last words.
afterEach(() => expect(db.server.log()).not.toContain('festival pool stopped'));

/** These live only in their workers' memory, so they would not outlast a worker's end. */
async function buildOthers() {
  await build(db, 'ordinary', 'linear', 'storage=flash');
  await build(db, 'sibling', 'sound', 'storage=flash');
}

async function expectOthersWhole() {
  for (const apath of ['ordinary', 'sibling']) expect(await objectsIn(db, apath)).toBe(300);
}

/** It has its rows, what was inserted before the failure, and a sound structure. */
async function expectRecovered(apath: string) {
  expect(await objectsIn(db, apath)).toBeGreaterThan(300);
  expect(await db.query('SELECT * FROM FT_CheckIndex($1, false)', [apath])).toEqual([]);
  await expectOthersWhole();
}

async function buildAndChange(name: string, onPoison: string) {
  await install(db, splitSource(name, { onPoison }));
  await build(db, name, name);
  await db.query('SELECT FT_Insert($1, 999999, ST_Point(0, 0, 4326))', [name]);
}

async function timeOut(sql: string) {
  const client = await db.connect({ statement_timeout: 1500 });
  const error = await client.query(sql).catch((thrown) => thrown);
  expect(error.code).toBe('57014');
}

const markOf = (apath: string) => `${db.directory}/${apath}.looping`;
/** For a plug-in to run just before its loop. */
const marking = (apath: string) => `require('node:fs').writeFileSync('${markOf(apath)}', '');`;

/** Poisons an index, and returns once its plug-in has left the mark. */
async function startLoop(apath: string) {
  const client = await db.connect();
  const failure = client.query(poisoning(apath)).catch((error) => error);
  await until(() => fs.existsSync(markOf(apath)));
  async function cancel() {
    await db.query('SELECT pg_cancel_backend($1)', [client.processID]);
    expect((await failure).code).toBe('57014');
  }
  return { failure, cancel };
}

function openFilesOf(name: string) {
  const folder = `/proc/${db.server.poolPid()}/fd`;
  function targetOf(fd: string) {
    try {
      return fs.readlinkSync(`${folder}/${fd}`);
    } catch {
      return ''; // It has been closed meanwhile.
    }
  }
  return fs
    .readdirSync(folder)
    .filter((fd) => targetOf(fd).startsWith(`${directories.indices}/${name}`));
}

test.each([
  ['thrower', "throw new Error('oh no');", /"thrower" failed: oh no/],
  ['vague', 'throw null;', /"vague" failed: null/],
  ['quitter', 'process.exit(1);', /"quitter" failed: it called process.exit/],
  ['lopsided', 'return { order, cut: 0 };', /"lopsided"/],
  ['doubler', 'return { order: order.fill(0), cut: count >> 1 };', /"doubler"/],
  ['mute', 'return undefined;', /"mute"/],
])('%s fails its call by name', async (name, onPoison, message) => {
  await buildAndChange(name, onPoison);
  await expect(db.query(poisoning(name))).rejects.toThrow(message);
  await expectRecovered(name);
});

test('an error in a declaration is named too', async () => {
  const source = splitSource('picky').replace('create:', 'conflicts: () => null.length, create:');
  await install(
    db,
    source.replace('null.length', "process.argv[1]?.includes('piscina') ? $& : []"),
  );
  await expectError(build(db, 'picky', 'picky'), '38000', /plug-in "picky" failed: Cannot read/);
});

test('a loop ends with its call, and leaves no file open or locked', async () => {
  await buildAndChange('looper', `${marking('looper')} for (;;);`);
  expect(openFilesOf('looper')).not.toEqual([]);
  const { failure, cancel } = await startLoop('looper');
  await expectOthersWhole();
  await cancel();
  expect((await failure).where).toMatch(/worker of plug-in "looper"/);
  await until(() => openFilesOf('looper').length === 0);
  await expectRecovered('looper');
});

test('a loop that reads pages, and so native clocks, does not take the pool with it', async () => {
  const template = fs.readFileSync(`${packageRoot}/src/plugin/templates/tree.ts`, 'utf8');
  const loop = `if (box[0] >= ${POISON}) ${marking('reader')}
    while (box[0] >= ${POISON}) pages.write(pages.read(pages.root().refs[0], pages.root().height - 1));`;
  await install(db, template.replace('insert(key, box) {', `$& ${loop}`));
  await db.query(
    "SELECT FT_CreateIndex('reader', 'places', 'type=my_tree page_size=512 buf_type=none')",
  );
  await db.query("SELECT FT_Insert('reader', 999999, ST_Point(0, 0, 4326))");
  await (await startLoop('reader')).cancel();
  await expectRecovered('reader');
});

test('a slow step is waited for while its caller waits', async () => {
  const pause =
    'if (!globalThis.slept) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1500); globalThis.slept = true;';
  await buildAndChange('sleeper', pause);
  await db.query(poisoning('sleeper'));
  expect(await objectsIn(db, 'sleeper')).toBe(341);
});

test('a top level that loops holds up only the calls that name it', async () => {
  const top = "while (process.argv[1]?.includes('piscina'));";
  await install(db, splitSource('stuck', { top }));
  const parameters = "'type=rtree split_type=stuck'";
  const errors = Promise.all([
    timeOut(`SELECT FT_CreateIndex('stuck', 'places', ${parameters})`),
    timeOut(`SELECT FT_Configure('places', ${parameters})`),
  ]);
  expect(await db.column('SELECT key FROM FT_Parameters()')).toContain('along');
  await expectOthersWhole();
  await errors;
  await build(db, 'stuck', 'sound');
});

test('each index has a worker to itself, and the next one gets it warm', async () => {
  const log = `${db.directory}/threads`;
  const threads = () => new Set(fs.readFileSync(log, 'utf8').trim().split('\n')).size;
  await install(db, splitSource('noter', { top: noting(log) }));
  for (const apath of ['one', 'two']) await build(db, apath, 'noter');
  expect(threads()).toBe(2);
  await db.query("SELECT FT_DropIndex('one')");
  await build(db, 'one', 'linear');
  await build(db, 'three', 'noter');
  expect(threads()).toBe(2);
});

test('more indices than workers take turns, and emulated flash stays', async () => {
  const names = Array.from({ length: Limits.pluginWorkers + 1 }, (_, i) => `many${i}`);
  for (const apath of names) await build(db, apath, 'sound');
  expect(await objectsIn(db, names[0])).toBe(300);
  await expectOthersWhole();
  await expectError(build(db, 'ordinary', 'sound'), '55006', /cannot be replaced now/);
});

test('a fast shutdown ends a loop, and the index recovers', async () => {
  await buildAndChange('last', `${marking('last')} for (;;);`);
  const { failure } = await startLoop('last');
  await db.server.restart('fast');
  await buildOthers();
  expect((await failure).code).toBe('57P01');
  // The supervisor would have said so, had it needed to kill the pool.
  expect(db.server.log()).not.toContain('festival pool stopped');
  expect(await objectsIn(db, 'last')).toBeGreaterThan(300);
});

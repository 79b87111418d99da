/** What mapped-journal.test.ts runs, each in a process that a SIGBUS may end: SCENE DIRECTORY. */
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { Worker, parentPort, workerData } from 'node:worker_threads';
import { Rig } from '../../src/conformance/rig.js';
import { TERM_MS, superviseMappings } from '../../src/engine/core/mapped-range.js';
import { diskFiles } from '../../src/engine/core/files.js';
import { definitionOf, typeNamed } from '../support/index-definitions.js';

const [scene, directory] = workerData ?? process.argv.slice(2);
const path = `${directory}/roads`;
const journal = `${path}.journal`;
const definition = definitionOf(typeNamed('R-tree'), {
  page_size: 4096,
  buf_type: 'LRU',
  buf_size: 2 ** 22,
});
// With no routine checkpoint, the journal is the one file that grows.
const rig = Object.assign(new Rig(definition, diskFiles, { checkpointInterval: 1e9 }), { path });

const isMapped = () => fs.readFileSync('/proc/self/maps', 'utf8').includes(journal);
const nextRow = () => {
  const key = rig.rows.length;
  return { key, box: Float64Array.of(key % 97, key % 89, 100, 100) };
};

function insert(count: number) {
  for (let i = 0; i < count; i++) {
    const row = nextRow();
    rig.index.insert(row.key, row.box, rig.durability);
    rig.rows.push(row);
  }
}

function insertUntilMapped() {
  do insert(50);
  while (!isMapped() && rig.rows.length < 50_000);
  assert(rig.rows.length < 50_000, 'the journal is never mapped');
}

function expectRows(count: number) {
  while (rig.rows.length < count) rig.rows.push(nextRow());
  rig.verifyContent();
}

/** Recovers a copy of the files as they are now. */
function verifyAfterCrash() {
  const copy = fs.mkdtempSync(`${directory}/copy`);
  diskFiles.open(journal, 'read').close();
  for (const end of ['', '.header', '.journal']) fs.copyFileSync(path + end, `${copy}/roads${end}`);
  const survivor = new Rig(definition, diskFiles);
  Object.assign(survivor, { path: `${copy}/roads`, rows: rig.rows }).verifyContent();
}

const SCENES = {
  kill() {
    rig.build();
    insert(5000);
    insertUntilMapped();
    fs.writeFileSync(`${directory}/acknowledged`, String(rig.rows.length));
    process.kill(process.pid, 'SIGKILL');
  },

  recover: () => expectRows(Number(fs.readFileSync(`${directory}/acknowledged`, 'utf8'))),

  full() {
    fs.writeFileSync(`${directory}/ballast`, Buffer.alloc(3_700_000));
    rig.build();
    insertUntilMapped();
    assert.throws(() => insert(50_000), { sqlState: '53100' });
    rig.verifyContent();
    fs.rmSync(`${directory}/ballast`);
    insertUntilMapped();
    verifyAfterCrash();
  },

  limit() {
    execFileSync('prlimit', [`--pid=${process.pid}`, '--fsize=300000:']);
    rig.build();
    insertUntilMapped();
    assert.throws(() => insert(50_000), /could not write file.*journal.*too large/);
    fs.writeFileSync(`${directory}/acknowledged`, String(rig.rows.length));
    assert(fs.statSync(journal).size > 299_900, 'the room after the last window is unused');
    process.kill(process.pid, 'SIGKILL');
  },

  async cut() {
    rig.build();
    for (let round = 0; round < 3; round++) {
      insertUntilMapped();
      const cutter = spawn('sh', ['-c', ': > "$0"', journal]);
      while (cutter.exitCode === null) {
        insert(10);
        await setImmediate();
      }
      assert.equal(cutter.exitCode, 0);
      insert(200);
    }
  },

  'cut at rest'() {
    rig.build();
    insertUntilMapped();
    diskFiles.open(journal, 'update').truncate(1000);
    rig.catalogue.revalidate(path);
    insertUntilMapped();
    verifyAfterCrash();
  },

  shared() {
    rig.build();
    insert(1);
    fs.openSync(journal, 'r');
    for (let i = 0; i < 20; i++) {
      insert(50);
      assert(!isMapped());
    }
    verifyAfterCrash();
  },

  async idle() {
    rig.build();
    insertUntilMapped();
    await setTimeout(2 * TERM_MS);
    assert(!isMapped());
    fs.openSync(journal, fs.constants.O_NONBLOCK);
    insert(1);
    verifyAfterCrash();
  },

  async 'dead worker'() {
    const worker = new Worker(new URL(import.meta.url), { workerData: ['stuck', directory] });
    const [acknowledged] = await once(worker, 'message');
    assert(isMapped());
    await worker.terminate();
    assert(!isMapped());
    expectRows(acknowledged);
  },

  stuck() {
    rig.build();
    insertUntilMapped();
    parentPort.postMessage(rig.rows.length);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  },
};

superviseMappings();
await SCENES[scene]();

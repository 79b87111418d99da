import { describe, expect, test } from '@jest/globals';
import { checksum } from '../../src/engine/core/checksum.js';
import { Timer, WALL_SLOTS } from '../../src/engine/core/counters.js';
import { FestivalError, SqlState } from '../../src/engine/core/errors.js';
import { Random } from '../../src/engine/core/random.js';
import { LOG_MAGIC } from '../../src/engine/store/log/log-format.js';
import { MemoryFiles } from '../../src/conformance/memory-files.js';
import { LOG, StoreBench, Workload, efind, fast } from './store-bench.js';

const NEXT = `${LOG}.next`;
const HEADER_BYTES = 48;
const copyOf = (images) => images.map((image) => image.slice());

/** Plays the index's part: commits after each request, and checkpoints when the log asks. */
class Run {
  constructor(store, tree, seed, files = new MemoryFiles(), sync = false) {
    Object.assign(this, { store, tree, sync, workload: new Workload(seed) });
    this.bench = new StoreBench(store, { tree, files });
    this.bench.log.restart();
    this.bench.openTree();
    this.checkpoint();
  }

  checkpoint() {
    const { bench } = this;
    const position = bench.log.position(this.sync);
    this.saved = { position, images: copyOf(bench.pages.images), shape: bench.shape() };
  }

  /** Calls `beforeSettling` between a checkpoint and its `settle`. */
  request(steps = 1, beforeSettling = () => {}) {
    const { bench } = this;
    this.workload.run(bench.tree, steps);
    if (!bench.log.needsCheckpoint) {
      return bench.log.commit(Buffer.from(JSON.stringify(bench.shape())), this.sync);
    }
    this.checkpoint();
    beforeSettling();
    bench.log.settle();
  }

  recover(files = this.bench.files.afterKill(), options = {}) {
    const bench = new StoreBench(this.store, { tree: this.tree, files, ...options });
    Object.assign(bench.pages.images, copyOf(this.saved.images));
    bench.states = bench.log.recover(this.saved.position);
    const last = bench.states.at(-1);
    return bench.openTree(last ? JSON.parse(Buffer.from(last).toString()) : this.saved.shape);
  }

  recoverFrom(bytes) {
    const files = new MemoryFiles();
    files.put(LOG, bytes);
    return this.recover(files);
  }
}

function errorOf(work) {
  try {
    work();
    return null;
  } catch (error) {
    if (!(error instanceof FestivalError)) throw error;
    return error;
  }
}

describe.each([
  ['FAST', fast],
  ['eFIND', efind],
])('%s', (_, method) => {
  const store = (log_size) => method({ log_size, buffer_size: 1500, flushing_unit_size: 2 });

  test.each([
    ['rtree', 1],
    ['rstar', 6000],
    ['hilbert', 2500],
    ['hilbert', 1e6],
  ])('recovers the last commit of the %s with a log of %i bytes', (tree, logSize) => {
    const run = new Run(store(logSize), tree, logSize);
    const { bench } = run;
    const expectRecovery = (nodes) => {
      const recovered = run.recover();
      expect(recovered.counters()).toEqual({});
      expect(recovered.dump().join()).toBe(nodes.join());
      expect(recovered.files.openFiles).toBe(0);
    };
    for (let round = 0; round < 20; round++) {
      run.request(1 + (round % 3), () => expectRecovery(bench.dump()));
      if (round % 7 === 0) run.checkpoint();
      const committed = bench.dump();
      // A request that is cut short, perhaps after several compactions.
      run.workload.run(bench.tree, 6);
      bench.log.position(false);
      expectRecovery(committed);
      run.request(0);
    }
    expect(bench.count('compaction_log_num') > 0).toBe(logSize < 1e6);
  });

  test('carries on after recovering, flushing, a checkpoint and a restart', () => {
    const run = new Run(store(1e6), 'rstar', 1);
    for (let life = 0; life < 3; life++) {
      for (let i = 0; i < 5; i++) run.request(10);
      const bench = (run.bench = run.recover());
      expect(bench.log.needsCheckpoint).toBe(true);
      bench.store.flush();
      run.checkpoint();
      expect(run.recover().objects()).toEqual(run.workload.objects());
      bench.log.restart();
      expect([bench.files.paths(), bench.files.get(LOG).length]).toEqual([[LOG], HEADER_BYTES]);
      expect(run.recover().objects()).toEqual(run.workload.objects());
    }
  });

  test('what was committed with a sync survives a power cut', () => {
    const run = new Run(store(4000), 'rtree', 2, new MemoryFiles(true), true);
    const random = new Random(3);
    for (let round = 0; round < 40; round++) {
      run.request(2);
      const files = run.bench.files.afterPowerCut(random, round % 2 ? 0 : 0.5);
      expect(run.recover(files).objects()).toEqual(run.workload.objects());
    }
  });

  test('a cut log gives an earlier commit, or an error if the checkpoint is cut off', () => {
    const run = new Run(store(1e6), 'rtree', 4);
    run.request(12);
    run.checkpoint();
    const commits = [[run.bench.files.get(LOG).length, run.workload.objects()]];
    for (let i = 0; i < 8; i++) {
      run.request(2);
      commits.push([run.bench.files.get(LOG).length, run.workload.objects()]);
    }
    const bytes = run.bench.files.get(LOG);
    const cuts = commits.flatMap(([end]) => [end - 1, end, end + 5, end + 40]);
    for (const cut of [0, 11, 47, 48, 100, ...cuts]) {
      const [, objects] = commits.findLast(([end]) => end <= cut) ?? [];
      const recover = () => run.recoverFrom(bytes.subarray(0, cut));
      if (objects) expect(recover().objects()).toEqual(objects);
      else
        expect(recover).toThrow(/^log file "\/dir\/index.log" (is truncated|ends or is damaged)/);
    }
    const padded = Buffer.concat([bytes, Buffer.alloc(4096)]);
    expect(run.recoverFrom(padded).objects()).toEqual(run.workload.objects());
    bytes[commits[2][0] + 20] ^= 1;
    expect(() => run.recoverFrom(bytes)).toThrow('is damaged among committed changes');
  });

  test.each([false, true])(
    'random damage gives only clean errors (checksums mended: %s)',
    (mend) => {
      const run = new Run(store(1e6), 'hilbert', 5);
      const { offset } = run.saved.position;
      run.workload.run(run.bench.tree, 40);
      run.checkpoint();
      const sound = run.bench.files.get(LOG);
      const random = new Random(6);
      let refusals = 0;
      for (let trial = 0; trial < 200; trial++) {
        const bytes = Buffer.from(sound);
        for (let hits = 1 + random.below(12); hits > 0; hits--) {
          bytes[random.below(bytes.length)] ^= 1 + random.below(255);
        }
        if (mend) {
          // All but the planting of the root is in the last chunk.
          const [at, seed] = [HEADER_BYTES + offset, bytes.readUInt32LE(44) + offset];
          bytes.writeUInt32LE(checksum(bytes, at + 4, bytes.length, seed), at);
        }
        const error = errorOf(() => run.recoverFrom(bytes).store.flush());
        if (error) refusals++;
        if (error?.sqlState === SqlState.internalError) throw error;
      }
      if (mend) expect(refusals).toBeGreaterThan(0);
      if (mend) expect(refusals).toBeLessThan(200);
      else expect(refusals).toBe(200);
    },
  );

  test('the file stays bounded under endless changes and commits', () => {
    const bench = new StoreBench(method({ log_size: 100_000 }));
    bench.create(0, [1]);
    const node = bench.newNode();
    bench.store.peek(0, 0, node);
    const state = new Uint8Array(1000);
    let largest = 0;
    for (let round = 0; round < 6000; round++) {
      // Only commits at first, then changes that cost a buffer nothing more.
      for (let i = 0; round > 3000 && i < 10; i++) {
        node.adjust(0, node, 0);
        bench.store.update(node);
      }
      if (bench.log.needsCheckpoint) bench.log.settle();
      else if (round <= 3000) bench.log.commit(state, false);
      largest = Math.max(largest, bench.files.info(LOG).size);
      if (round === 3000) expect(bench.counters().compaction_log_num).toBeUndefined();
    }
    expect(largest).toBeLessThan(1.1 * 2 ** 20);
  });

  test('a log that is always too small is not copied at every compaction', () => {
    const files = new MemoryFiles();
    let rewrites = 0;
    files.mishap = (step) => {
      if (step === 'create') rewrites++;
      return null;
    };
    const bench = new StoreBench(method({ log_size: 17 * 300, buffer_size: 25 * 400 }), { files });
    bench.log.restart();
    for (let page = 0; page < 3000; page++) bench.create(page);
    expect(bench.count('compaction_log_num')).toBeGreaterThan(60);
    expect(rewrites).toBeLessThan(30);
  });
});

test('reading, flushing, logging, compacting and recovering each run their timer', () => {
  const cache = { readBuffer: { policy: 'LRU' }, read_buffer_perc: 30 };
  const run = new Run(efind({ ...cache, buffer_size: 1500, log_size: 2000 }), 'rtree', 1);
  run.request(100);
  const timed = ({ meter }) =>
    Object.keys(Timer).filter((name) => meter.tally[WALL_SLOTS + Timer[name]] > 0);
  expect(timed(run.bench)).toEqual([
    'split',
    'flushing',
    'ret_node_from_buf',
    'write_log',
    'compaction_log',
    'read_buffer_put_node',
    'read_buffer_get_node',
  ]);
  expect(timed(run.recover())).toEqual(['recovery_log']);
});

describe('the files', () => {
  const newRun = () => new Run(fast({ log_size: 2000 }), 'rtree', 1);

  test('a store touches none until its log is started, and none without a log', () => {
    const files = new MemoryFiles();
    const bench = new StoreBench(fast({ log_size: 1 }), { files });
    expect(new StoreBench(efind(), { files }).log).toBeNull();
    expect(files.paths()).toEqual([]);
    bench.log.restart();
    expect(files.get(LOG).toString('latin1', 0, 16)).toBe(`${LOG_MAGIC}\x01\0\0\0`);
    expect(LOG_MAGIC).toBe('FESTIVALLOG ');
  });

  test('a missing, foreign, old or newer log is refused by name', () => {
    const run = newRun();
    const old = run.bench.files.get(LOG);
    const { generation } = run.saved.position;
    while (run.saved.position.generation === generation) run.request();
    const newer = run.bench.files.get(LOG);
    newer[12] = 2;
    const refusals = [
      () => run.recover(new MemoryFiles()),
      () => run.recoverFrom('some text'),
      () => run.recover(undefined, { identity: 'f'.repeat(32) }),
      () => run.recoverFrom(old),
      () => newRun().recoverFrom(old),
      () => run.recoverFrom(newer),
    ].map(errorOf);
    expect(refusals.map(({ sqlState, message }) => `${sqlState} ${message}`)).toEqual([
      `XX001 log file "${LOG}" is missing`,
      `XX001 log file "${LOG}" is not the log of an index`,
      `XX001 log file "${LOG}" belongs to another index`,
      `XX001 log file "${LOG}" is from another time than the rest of its index`,
      `XX001 log file "${LOG}" is from another time than the rest of its index`,
      `0A000 log file "${LOG}" has format version 2, newer than the supported 1`,
    ]);
  });

  test('recovery completes an interrupted settle, and ignores a stale next log', () => {
    const run = newRun();
    let interrupted = null;
    while (!interrupted) run.request(1, () => (interrupted = run.bench.files.afterKill()));
    expect(interrupted.paths()).toEqual([LOG, NEXT]);
    expect(run.recover(interrupted).objects()).toEqual(run.workload.objects());
    expect(interrupted.paths()).toEqual([LOG]);
    interrupted.put(NEXT, 'FESTIVALLOG torn');
    expect(run.recover(interrupted).objects()).toEqual(run.workload.objects());
  });

  test('the log follows a rename', () => {
    const { bench } = newRun();
    bench.files.rename(LOG, '/dir/other.log');
    bench.log.movedTo('/dir/other.log');
    new Workload(1).run(bench.tree, 100);
    expect(bench.files.paths()).toEqual(['/dir/other.log', '/dir/other.log.next']);
    bench.log.settle();
    bench.log.close();
    expect([bench.files.paths(), bench.files.openFiles]).toEqual([['/dir/other.log'], 0]);
  });

  test('a state larger than a chunk is committed whole', () => {
    const run = newRun();
    const state = Buffer.from(JSON.stringify(run.bench.shape()).padEnd(200_000));
    run.bench.log.commit(state, false);
    expect(state.equals(run.recover().states[0])).toBe(true);
  });
});

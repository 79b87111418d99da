import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { entriesOf, StoreBench, Workload, efind, fast, forBuffer } from './store-bench.js';

const sizes = {
  // From less than any one change to a few nodes.
  buffer_size: fc.constantFrom(1, 90, 400, 1500, 6000),
  flushing_unit_size: fc.integer({ min: 1, max: 4 }),
};
const log_size = fc.constantFrom(0, 3000, 20_000);

const STORES = {
  FAST: fc
    .record({
      ...sizes,
      log_size,
      flushing_policy: fc.constantFrom(
        'FLUSH ALL',
        'RANDOM FLUSH',
        'FAST FLUSHING POLICY',
        'FAST STAR FLUSHING POLICY',
      ),
    })
    .map(fast),
  eFIND: fc
    .record({
      ...sizes,
      log_size,
      flushing_policy: fc
        .constantFrom('', ' TIME', ' TIME HEIGHT', ' TIME HEIGHT AREA', ' TIME HEIGHT AREA OVERLAP')
        .map((words) => `EFIND FLUSH MOD${words}`),
      timestamp_percentage: fc.constantFrom(0, 60),
      writeControl: fc.boolean(),
      readBuffer: fc
        .constantFrom('NONE', 'LRU', 'HLRU', 'S2Q', '2Q')
        .map((policy) => ({ policy, fifoPercent: 40 })),
    })
    .map(({ buffer_size, ...config }) =>
      config.readBuffer.policy === 'NONE'
        ? efind({ ...config, buffer_size })
        : efind({
            ...config,
            buffer_size: buffer_size + 1000,
            read_buffer_perc: 100_000 / (buffer_size + 1000),
            readControl: true,
          }),
    ),
  FOR: fc.record({ ...sizes, ratio_flushing: fc.constantFrom(0, 20, 100) }).map(forBuffer),
};

const data = fc.constantFrom(
  { keys: 40, places: 12 },
  { keys: 3, places: 2 },
  { keys: 1e6, places: 3 },
  { keys: 1e6, places: 90 },
);
const forAll = (store, check, numRuns = 9) =>
  fc.assert(fc.property(STORES[store], data, fc.nat(), check), { seed: 7, numRuns });

const PAIRS = [
  ...['FAST', 'eFIND'].flatMap((store) => ['rtree', 'rstar', 'hilbert'].map((t) => [store, t])),
  ['FOR', 'fortree'],
];

describe.each(PAIRS)('%s under the %s', (store, tree) => {
  test('loses nothing, wherever flushes fall and however keys repeat', () => {
    forAll(store, (config, spread, seed) => {
      const bench = new StoreBench(config, { tree }).openTree();
      const workload = new Workload(seed, spread);
      for (const insertShare of [0.8, 0.5, 0.15]) {
        workload.run(bench.tree, 200, insertShare);
        expect(bench.tree.check()).toEqual([]);
        expect(bench.objects()).toEqual(workload.objects());
      }
      const before = bench.dump();
      bench.store.flush();
      expect(bench.dump()).toEqual(before);
      const { cur_buffer_size, cur_read_buffer_size } = bench.store.gauges();
      expect(cur_buffer_size).toBe(cur_read_buffer_size);
    });
  });

  test('counts the same on every run, however often it is inspected', () => {
    const check = (config, spread, seed) => {
      const [quiet, inspected] = [false, true].map((inspects) => {
        const bench = new StoreBench(config, { tree }).openTree();
        const workload = new Workload(seed, spread);
        for (let round = 0; round < 8; round++) {
          workload.run(bench.tree, 40);
          if (!inspects) continue;
          bench.dump();
          bench.store.gauges();
          bench.store.forEachBuffered(() => {});
        }
        return [bench.counters(), bench.store.gauges(), bench.pages.batches];
      });
      expect(inspected).toEqual(quiet);
    };
    forAll(store, check, 2);
  });

  test('gives the images that a flush would write', () => {
    const check = (config, spread, seed) => {
      const bench = new StoreBench(config, { tree }).openTree();
      new Workload(seed, spread).run(bench.tree, 200);
      const before = bench.dump();
      bench.store.forEachBuffered((page, image) => (bench.pages.images[page] = image.slice()));
      const plain = new StoreBench({ kind: 'plain' }, { tree });
      Object.assign(plain.pages.images, bench.pages.images);
      expect(plain.openTree(bench.shape()).dump()).toEqual(before);
    };
    forAll(store, check, 2);
  });

  if (store === 'eFIND') return;
  test('builds the very tree that no buffer would, with the same node counts', () => {
    const check = (config, spread, seed) => {
      const [buffered, plain] = [config, { kind: 'plain' }].map((config) => {
        const bench = new StoreBench(config, { tree }).openTree();
        new Workload(seed, spread).run(bench.tree, 500);
        const counters = Object.entries(bench.counters());
        return [
          bench.dump(),
          counters.filter(([name]) => /_nodes_num|split|proc/.test(name) && !/flush/.test(name)),
        ];
      });
      expect(buffered).toEqual(plain);
    };
    forAll(store, check, 4);
  });
});

test.each(Object.keys(STORES))('%s takes many edits of a full node in one update', (store) => {
  const edit = fc.record({ remove: fc.boolean(), at: fc.nat(6), ref: fc.nat(3), x: fc.nat(2) });
  const updates = fc.array(fc.array(edit, { maxLength: 8 }), { size: 'small' });
  const entries = ({ refs, boxes, count }) =>
    Array.from(refs.subarray(0, count), (ref, i) => `${ref}:${boxes[4 * i]}`).sort();
  fc.assert(
    fc.property(STORES[store], updates, (config, updates) => {
      const bench = new StoreBench({ ...config, log_size: 0 });
      // As with a root, the node is never read again, so its order may differ from the store's.
      const node = bench.newNode();
      node.reset(0, 0);
      node.rewrite(entriesOf(3, 1, 1, [1, 2], 0, 2, 2), null, 0, 7);
      bench.store.create(node);
      for (const edits of updates) {
        for (const { remove, at, ref, x } of edits) {
          if (node.count === 7 || (remove && node.count > 0)) node.remove(at % node.count);
          else node.insert(at % (node.count + 1), entriesOf([ref, x]), 0);
        }
        bench.store.update(node);
        const read = bench.newNode();
        bench.store.read(0, 0, read);
        expect(entries(read)).toEqual(entries(node));
      }
    }),
    { seed: 7, numRuns: 80 },
  );
});

import { describe, expect, test } from '@jest/globals';
import { NO_GAUGES } from '../../src/engine/core/counters.js';
import { StoreBench, entriesOf, fast } from './store-bench.js';

const append = (node) => node.append(entriesOf(9), 0);
const insert = (node) => node.insert(1, entriesOf(9), 0);
const adjust = (node) => node.adjust(1, entriesOf([2, 7]), 0);
const remove = (node) => node.remove(0);
const thin = (node) => node.thin(entriesOf(1, 3), Int32Array.of(0, 1), 0, 2);

describe('charges', () => {
  test.each([
    // edit, tree, height, bytes if stored, bytes if new, log bytes, edits, log items, result
    [append, 'rtree', 0, 9 + 37, 36, 26 + 55, 2, 2, [1, 2, 3, 9]],
    [append, 'hilbert', 0, 9 + 37, 36, 26 + 55, 2, 2, [1, 2, 3, 9]],
    [append, 'hilbert', 1, 9 + 13 + 37, 44, 26 + 30 + 55, 3, 3, [1, 2, 3, 9]],
    [insert, 'hilbert', 0, 5 + 9 + 37, 36, 22 + 26 + 55, 2, 3, [1, 9, 2, 3]],
    [insert, 'hilbert', 1, 5 + 9 + 13 + 37, 44, 22 + 26 + 30 + 55, 3, 4, [1, 9, 2, 3]],
    [adjust, 'rtree', 1, 37, 0, 55, 1, 1, [1, 2, 3]],
    [adjust, 'hilbert', 1, 13 + 37, 0, 30 + 55, 2, 2, [1, 2, 3]],
    [remove, 'rtree', 0, 5, -36, 23, 1, 1, [2, 3]],
    [thin, 'rstar', 0, 9 + 37 + 5, -36, 26 + 55 + 23, 3, 3, [1, 3]],
  ])('%p in the %s at height %i', (edit, tree, height, bytes, growth, log, edits, items, refs) => {
    const stored = new StoreBench(fast({ log_size: 1e6 }), { tree });
    stored.preload(4, [1, 2, 3], height);
    stored.edit(4, edit, height);
    expect(stored.counters()).toEqual({ mod_node_buffer_num: edits, writes_log_num: items });
    expect(stored.store.gauges()).toEqual({
      ...NO_GAUGES,
      cur_mod_node_buffer_num: edits,
      cur_buffer_size: 9 + bytes,
      cur_log_size: log,
    });
    expect([stored.read(4, height), stored.count('reads_num')]).toEqual([refs, 1]);

    const created = new StoreBench(fast({ log_size: 1e6 }), { tree });
    const node = tree === 'hilbert' ? 5 + 3 * (height ? 44 : 36) : 4 + 3 * 36;
    created.create(4, [1, 2, 3], height);
    created.edit(4, edit, height);
    expect(created.store.gauges()).toEqual({
      ...NO_GAUGES,
      cur_new_node_buffer_num: 1,
      cur_mod_node_buffer_num: edits,
      cur_buffer_size: 9 + node + growth,
      cur_log_size: 17 + node + log,
    });
    expect([created.read(4, height), created.count('reads_num')]).toEqual([refs, 0]);
  });

  test('every repeated edit is charged', () => {
    const bench = new StoreBench(fast());
    bench.preload(0, [1]);
    bench.touch(0, 3);
    expect(bench.store.gauges().cur_buffer_size).toBe(9 + 3 * 37);
  });

  test('a rewrite is a deletion and a creation, and a deletion refunds the content', () => {
    const bench = new StoreBench(fast({ log_size: 1e6 }));
    bench.create(0, [1, 2, 3]);
    bench.edit(0, (node) => node.rewrite(entriesOf(3), null, 0, 1));
    expect(bench.store.gauges().cur_buffer_size).toBe(9 + 40);
    bench.store.free(0, 0);
    expect(bench.counters()).toEqual({
      new_node_buffer_num: 2,
      del_node_buffer_num: 2,
      writes_log_num: 4,
    });
    expect(bench.store.gauges()).toEqual({
      ...NO_GAUGES,
      cur_del_node_buffer_num: 1,
      cur_buffer_size: 9,
      cur_log_size: 17 + 112 + 17 + (17 + 40) + 17,
    });
    expect(() => bench.read(0)).toThrow('page 0 is in use but marked as freed');
  });
});

describe('flushing', () => {
  test('a full buffer flushes until the change fits, and an empty one takes any change', () => {
    const bench = new StoreBench(fast({ buffer_size: 3 * 49 }));
    for (const page of [0, 1, 2]) bench.create(page, [1]);
    expect(bench.pages.batches).toEqual([]);
    bench.create(3, [1, 2]);
    expect(bench.pages.batches).toEqual([[0], [1]]);
    bench.create(4, [1, 2, 3, 4, 5, 6, 7]);
    expect(bench.pages.batches).toEqual([[0], [1], [2], [3]]);
    expect(bench.store.gauges().cur_buffer_size).toBe(9 + 256);
  });

  test('a unit is written whole, in joining order, without the pages that are gone', () => {
    const bench = new StoreBench(fast({ flushing_unit_size: 3 }));
    for (const page of [5, 2, 7, 1]) bench.create(page, [page]);
    bench.store.free(7, 0);
    expect(bench.flushUnit()).toEqual([5, 2, 7]);
    bench.touch(2, 2);
    expect(bench.flushUnit()).toEqual([5, 2]);
    expect(bench.counters()).toMatchObject({
      flushing_num: 2,
      flushed_nodes_num: 5,
      nof_unnecessary_flushed_nodes: 1,
      reads_num: 2,
    });
    bench.create(7, [7]);
    bench.store.flush();
    expect(bench.pages.batches.at(-1)).toEqual([5, 2, 7, 1]);
  });

  test('flushing an empty buffer counts, and writes only a log item', () => {
    const bench = new StoreBench(fast({ log_size: 1e6 }));
    bench.store.flush();
    expect(bench.counters()).toEqual({ flushing_num: 1, writes_log_num: 1 });
    expect(bench.store.gauges().cur_log_size).toBe(13);
  });

  /** Page 0 has 1 change and page 1 has 5, at tick 0; page 2 has 6, at tick 4. */
  function choice(flushing_policy, seed, changes_per_tick = 100) {
    const bench = new StoreBench(fast({ flushing_policy, changes_per_tick }), { seed });
    for (const page of [0, 1, 2, 3]) bench.preload(page, [1]);
    bench.touch(0, 1);
    bench.touch(1, 5);
    bench.touch(3, 400);
    bench.store.forget(3);
    bench.touch(2, 6);
    return bench.flushUnit();
  }

  test.each([
    ['FLUSH ALL', [0, 1, 2]],
    ['FAST FLUSHING POLICY', [2]],
    ['FAST STAR FLUSHING POLICY', [1]],
  ])('%s chooses %j', (policy, pages) => expect(choice(policy, 1)).toEqual(pages));

  test('a longer tick makes idleness count for less', () =>
    expect(choice('FAST STAR FLUSHING POLICY', 1, 1000)).toEqual([2]));

  test('RANDOM FLUSH chooses any unit with changes, by the seed', () => {
    const choices = () => Array.from({ length: 12 }, (_, seed) => choice('RANDOM FLUSH', seed)[0]);
    expect(new Set(choices())).toEqual(new Set([0, 1, 2]));
    expect(choices()).toEqual(choices());
  });

  test('a tie goes to the oldest unit, and a unit is ranked by its latest count', () => {
    const bench = new StoreBench(fast());
    for (const page of [8, 3, 5, 6]) bench.create(page, [1]);
    expect(bench.flushUnit()).toEqual([8]);
    bench.touch(6);
    expect([bench.flushUnit(), bench.flushUnit()]).toEqual([[6], [3]]);
  });
});

test('a full log first makes FAST flush, then compacts, and both count', () => {
  const bench = new StoreBench(fast({ log_size: 3 * 57 }));
  for (const page of [0, 1, 2, 3]) bench.create(page, [1]);
  expect(bench.counters()).toMatchObject({ compaction_log_num: 1, flushing_num: 1 });
  expect([bench.store.gauges().cur_log_size, bench.log.needsCheckpoint]).toEqual([245, false]);
  bench.store.free(1, 0);
  // Four creations, a flush item, three creations appended again, and the deletion.
  expect(bench.counters()).toMatchObject({ compaction_log_num: 2, writes_log_num: 9 });
  expect([bench.store.gauges().cur_log_size, bench.log.needsCheckpoint]).toEqual([188, true]);
});

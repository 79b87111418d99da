import { describe, expect, test } from '@jest/globals';
import { NO_GAUGES } from '../../src/engine/core/counters.js';
import { StoreBench, efind, entriesOf } from './store-bench.js';

describe('the write buffer', () => {
  test('it keeps the latest item of each reference, and gives entries by reference', () => {
    const bench = new StoreBench(efind({ log_size: 1e6 }));
    const sizes = () => [bench.store.gauges().cur_buffer_size, bench.store.gauges().cur_log_size];
    bench.preload(0, [2, 4, 6]);
    bench.append(0, 3);
    expect(sizes()).toEqual([25 + 68, 54]);
    bench.touch(0, 2);
    expect(sizes()).toEqual([25 + 2 * 68, 3 * 54]);
    bench.edit(0, (node) => node.remove(0));
    expect(sizes()).toEqual([25 + 68 + 36, 3 * 54 + 22]);
    expect(bench.read(0)).toEqual([3, 4, 6]);
    bench.append(0, 2);
    expect(sizes()).toEqual([25 + 2 * 68, 4 * 54 + 22]);
    expect(bench.counters()).toEqual({
      mod_node_buffer_num: 5,
      writes_log_num: 5,
      reads_num: 1,
      pages_read: 1,
    });
  });

  test('a rewrite is a deletion, a creation and a put for each entry', () => {
    const bench = new StoreBench(efind({ log_size: 1e6 }), { tree: 'hilbert' });
    bench.preload(0, [1, 2, 3], 1);
    bench.edit(0, (node) => node.rewrite(entriesOf(2, 3), null, 0, 2), 1);
    bench.store.free(1, 0);
    expect(bench.read(0, 1)).toEqual([2, 3]);
    expect(bench.counters()).toEqual({
      del_node_buffer_num: 2,
      new_node_buffer_num: 1,
      mod_node_buffer_num: 2,
      writes_log_num: 5,
    });
    expect(bench.store.gauges()).toEqual({
      ...NO_GAUGES,
      cur_new_node_buffer_num: 1,
      cur_mod_node_buffer_num: 2,
      cur_del_node_buffer_num: 1,
      cur_buffer_size: 2 * 25 + 2 * 76,
      cur_log_size: 3 * 17 + 2 * 62,
    });
  });

  test('the flush trigger tests the full cost of an item that only replaces another', () => {
    const bench = new StoreBench(efind({ buffer_size: 25 + 2 * 68 - 1 }));
    bench.preload(0, [1]);
    bench.touch(0, 2);
    expect(bench.pages.batches).toEqual([[0]]);
  });

  test('a change to a key that a leaf holds several times puts all its entries', () => {
    const bench = new StoreBench(efind());
    bench.preload(0, [5, 5, 8]);
    bench.append(0, [5, 1]);
    expect([bench.read(0), bench.count('mod_node_buffer_num')]).toEqual([[5, 5, 5, 8], 3]);
    bench.edit(0, (node) => node.remove(1));
    expect([bench.read(0), bench.store.gauges().cur_buffer_size]).toEqual([[5, 5, 8], 25 + 136]);
  });

  test('a Hilbert leaf is ordered by curve value, then by key', () => {
    const bench = new StoreBench(efind(), { tree: 'hilbert' });
    const [west, east] = [(key) => [key, -90], (key) => [key, 90]];
    bench.create(0, [east(1), west(7)]);
    bench.store.flush();
    for (const entry of [west(9), west(3), east(0)]) bench.append(0, entry);
    expect(bench.read(0)).toEqual([3, 7, 9, 0, 1]);
  });

  test('children with equal Hilbert values keep the order that the tree gave them', () => {
    const bench = new StoreBench(efind(), { tree: 'hilbert' });
    bench.preload(
      0,
      [
        [8, 5],
        [2, 5],
        [4, 6],
      ],
      1,
    );
    bench.edit(0, (node) => node.insert(1, entriesOf([9, 5]), 0), 1);
    bench.touch(0, 1, 1);
    expect(bench.read(0, 1)).toEqual([8, 9, 2, 4]);
  });
});

describe('flushing', () => {
  test.each([
    ['EFIND FLUSH MOD', 5],
    ['EFIND FLUSH MOD TIME', 1],
    ['EFIND FLUSH MOD TIME HEIGHT', 2],
    ['EFIND FLUSH MOD TIME HEIGHT AREA', 3],
    ['EFIND FLUSH MOD TIME HEIGHT AREA OVERLAP', 4],
  ])('%s chooses page %i', (flushing_policy, page) => {
    const bench = new StoreBench(efind({ flushing_policy, timestamp_percentage: 80 }));
    bench.create(1, [1, 2, 3, 4, 5]);
    bench.create(2, [1, 2], 2);
    // Tiny boxes, since scores must be compared exactly: two apart, then two that overlap.
    bench.create(3, [
      [1, 0, 1e-4],
      [2, 9e-4, 1e-4],
    ]);
    bench.create(4, [
      [1, 0, 2e-4],
      [2, 1e-4, 2e-4],
    ]);
    bench.create(5, [1, 2, 3, 4, 5, 6, 7]);
    expect(bench.flushUnit()).toEqual([page]);
  });

  test('a deleted node has area 1, and an area that overflows is the largest', () => {
    const bench = new StoreBench(efind({ flushing_policy: 'EFIND FLUSH MOD TIME HEIGHT AREA' }));
    bench.create(0, [[1, 0, 0.5]]);
    bench.store.free(1, 0);
    bench.create(2, [[1, 0, 1e308]]);
    expect([bench.flushUnit(), bench.flushUnit()]).toEqual([[2], [1]]);
  });

  test('the candidates are at least a unit of the least recently changed, cut by page', () => {
    const config = { flushing_policy: 'EFIND FLUSH MOD TIME', timestamp_percentage: 0 };
    const bench = new StoreBench(efind({ ...config, flushing_unit_size: 2 }));
    for (const page of [1, 9, 4, 2, 3]) bench.create(page, [1]);
    bench.touch(1);
    expect(bench.flushUnit()).toEqual([4, 9]);
    bench.store.flush();
    expect(bench.pages.batches.at(-1)).toEqual([1, 2, 3]);
    expect(bench.counters()).toMatchObject({ flushing_num: 2, flushed_nodes_num: 5 });
  });

  // Pages 10 and 11 were written last: 8 to 13 are near, and 30 is the first that is far.
  test.each([
    ['sequential', [5, 12, 13, 20, 40], [12, 13]],
    ['stride', [12, 13, 29, 30, 41], [30, 41]],
    ['seqstride', [5, 8, 20, 30], [8, 30]],
    ['filled', [5, 12, 14, 29], [5, 12]],
  ])('write control counts a %s flush', (counter, buffered, chosen) => {
    const config = { writeControl: true, flushing_unit_size: 2, write_temporal_control_size: 1 };
    const bench = new StoreBench(efind(config));
    for (const page of [4, 6, 10, 11]) bench.create(page);
    bench.store.flush();
    for (const page of buffered) bench.create(page);
    expect(bench.flushUnit()).toEqual(chosen);
    expect(Object.entries(bench.counters()).filter(([name]) => name.includes('_tc_'))).toEqual([
      [`efind_write_tc_${counter}`, 1],
    ]);
  });

  test('write control waits for a history, and a page is not near itself', () => {
    const bench = new StoreBench(efind({ writeControl: true }));
    for (const filled of [0, 1]) {
      bench.create(10);
      bench.flushUnit();
      expect(bench.count('efind_write_tc_filled')).toBe(filled);
    }
  });
});

describe('the read buffer', () => {
  /** Stored nodes cost 116 bytes (HLRU: 120), so two fit, and two more in 2Q's FIFO. */
  function cached(policy, changes = {}) {
    const budget = policy === '2Q' ? 510 : 250;
    const bench = new StoreBench(
      efind({
        readBuffer: { policy, fifoPercent: 10 },
        readControl: policy.endsWith('2Q'),
        buffer_size: 10 * budget,
        read_buffer_perc: 10,
        ...changes,
      }),
    );
    // Pages from 100 on are internal nodes.
    const heightOf = (page) => (page < 100 ? 0 : 1);
    for (let page = 0; page < 103; page++) bench.preload(page, [1, 2, 3], heightOf(page));
    bench.store.setTreeHeight(2);
    /** A letter for each read: Hit or miss. */
    bench.reading = (...pages) =>
      pages
        .map((page) => {
          const reads = bench.count('reads_num');
          bench.read(page, heightOf(page));
          return bench.count('reads_num') === reads ? 'H' : 'm';
        })
        .join('');
    return bench;
  }

  test.each([
    ['LRU', [1, 2, 1, 3, 1, 2], 'mmHmHm', 232],
    ['LRU', [100, 1, 2, 100], 'mmmm', 232],
    ['HLRU', [100, 1, 2, 2, 100, 101, 3, 3], 'mmmHHmmm', 240],
    ['S2Q', [1, 1, 1, 2, 3, 4, 1], 'mmHmmmH', 116],
    // The hit does not save page 1 in the FIFO, but coming back puts it in the LRU part.
    ['2Q', [1, 2, 1, 3, 1, 4, 5, 6, 1], 'mmHmmmmmH', 348],
  ])('%s answers %j with %s', (policy, pages, outcome, bytes) => {
    const bench = cached(policy);
    expect(bench.reading(...pages)).toBe(outcome);
    const hits = outcome.split('H').length - 1;
    expect([bench.count('read_buffer_page_hit'), bench.count('read_buffer_page_fault')]).toEqual([
      hits,
      pages.length - hits,
    ]);
    expect(bench.store.gauges()).toMatchObject({
      cur_read_buffer_size: bytes,
      cur_buffer_size: bytes,
    });
  });

  test('HLRU lets go of nodes above a tree that has shrunk', () => {
    const bench = cached('HLRU');
    expect(bench.reading(100, 101, 1, 1)).toBe('mmmm');
    bench.store.setTreeHeight(0);
    expect(bench.reading(1, 1)).toBe('mH');
  });

  test('a node above the budget is a fault every time', () => {
    const bench = cached('LRU');
    bench.preload(1, [1, 2, 3, 4, 5, 6, 7]);
    expect([bench.reading(2, 1, 1, 2), bench.count('read_buffer_page_fault')]).toEqual(['mmmH', 3]);
  });

  test('a flush looks its node up, and the copy that grows evicts others or is dropped', () => {
    const bench = cached('LRU');
    bench.reading(1, 2);
    bench.append(1, 4);
    bench.store.flush();
    expect(bench.count('read_buffer_page_hit')).toBe(1);
    expect([bench.store.gauges().cur_read_buffer_size, bench.read(1)]).toEqual([152, [1, 2, 3, 4]]);
    for (const ref of [5, 6, 7]) bench.append(1, ref);
    bench.store.flush();
    expect(bench.store.gauges().cur_read_buffer_size).toBe(0);
  });

  test('flushing a deleted node drops its copy', () => {
    const bench = cached('LRU');
    bench.reading(1);
    bench.store.free(1, 0);
    bench.store.flush();
    expect(bench.store.gauges().cur_read_buffer_size).toBe(0);
  });

  test.each([
    ['without read control, a flushed node is neither placed nor refreshed', false, 'mm', 0],
    ['read control places or refreshes a flushed node that was read lately', true, 'HH', 2],
  ])('%s', (_, readControl, outcome, forced) => {
    const outcomes = [
      [1, 2, 3],
      [1, 2],
    ].map((reads) => {
      const bench = cached('LRU', { readControl });
      bench.reading(...reads);
      bench.create(1, [7, 8, 9]);
      bench.store.flush();
      return [bench.reading(4, 1)[1], bench.count('efind_force_node_in_rbuffer')];
    });
    expect([outcomes[0][0] + outcomes[1][0], outcomes[0][1] + outcomes[1][1]]).toEqual([
      outcome,
      forced,
    ]);
  });

  test.each([
    [0, 10],
    [30, 12],
  ])('at %i per cent of 40 buffered nodes, the history holds %i pages', (percent, length) => {
    for (const others of [length - 1, length]) {
      const bench = cached('S2Q', { read_temporal_control_perc: percent });
      for (let page = 50; page < 90; page++) bench.create(page);
      bench.reading(...Array(others + 1).keys());
      expect(bench.reading(0, 0)).toBe(others < length ? 'mH' : 'mm');
    }
  });
});

test('a compaction that leaves the log too large makes the next wait for one more flush', () => {
  const bench = new StoreBench(efind({ log_size: 40 }));
  let page = 0;
  const compactionsAfter = (flushes) => {
    for (let i = 0; i < flushes; i++) bench.flushUnit();
    bench.create(page++);
    return bench.count('compaction_log_num');
  };
  while (page < 5) bench.create(page++);
  // Five creations of 17 bytes are pending at each of the first two compactions.
  expect([0, 1, 1, 1].map(compactionsAfter)).toEqual([0, 1, 1, 2]);
  expect(bench.store.gauges().cur_log_size).toBe(6 * 17);
  // The third leaves two, which fit, so one flush is enough again.
  expect([4, 1].map(compactionsAfter)).toEqual([3, 4]);
  // 11 creations, 8 flush items, and 5 + 5 + 2 + 2 pending items.
  expect(bench.count('writes_log_num')).toBe(11 + 8 + 14);
});

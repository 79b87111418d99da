import { expect, test } from '@jest/globals';
import { NO_GAUGES } from '../../src/engine/core/counters.js';
import { StoreBench, forBuffer } from './store-bench.js';

test('a record costs 9 bytes, an entry 40 and a removal 4', () => {
  const bench = new StoreBench(forBuffer());
  bench.create(0, [1, 2]);
  bench.touch(0);
  bench.edit(0, (node) => node.remove(0));
  bench.create(1, [1]);
  bench.store.free(1, 0);
  expect(bench.read(0)).toEqual([2]);
  expect(bench.counters()).toEqual({
    new_node_buffer_num: 2,
    mod_node_buffer_num: 5,
    del_node_buffer_num: 1,
  });
  expect(bench.store.gauges()).toEqual({
    ...NO_GAUGES,
    cur_new_node_buffer_num: 1,
    cur_mod_node_buffer_num: 5,
    cur_del_node_buffer_num: 1,
    cur_buffer_size: 2 * 9 + 3 * 40 + 4,
  });
});

test('a deleted page can be created again, and a full flush counts its nodes', () => {
  const bench = new StoreBench(forBuffer());
  bench.preload(3, [1]);
  bench.store.free(3, 0);
  bench.create(3, [7], 1);
  bench.create(2);
  bench.store.flush();
  expect([bench.pages.batches, bench.read(3, 1)]).toEqual([[[2, 3]], [7]]);
  expect(bench.counters()).toMatchObject({ flushing_num: 1, flushed_nodes_num: 2 });
});

// The units have 4, 6 and 5 changes. The last three edits touch pages 4, 3 and 1, in that order.
test.each([
  [0, [2, 3]],
  [20, [2, 3]],
  [40, [4, 5]],
  [50, [0, 1]],
])('with ratio_flushing %i, the unit %j goes', (ratio_flushing, unit) => {
  const bench = new StoreBench(forBuffer({ flushing_unit_size: 2, ratio_flushing }));
  [1, 0, 2, 1, 1, 1].forEach((size, page) => bench.create(page, [1, 2].slice(0, size)));
  for (const page of [4, 3, 1]) bench.append(page, 9);
  expect(bench.flushUnit()).toEqual(unit);
});

/** 8-byte keys in the R-tree family. The shared suites check answers and recovery with them. */
import { expect, test } from '@jest/globals';
import { EXTREME_KEYS } from '../../src/conformance/draws.js';
import { box, wordsOf } from '../../src/conformance/history.js';
import { MemoryFiles } from '../../src/conformance/memory-files.js';
import { Rig } from '../../src/conformance/rig.js';
import { Subject } from '../../src/conformance/subject.js';
import { readHeader } from '../../src/engine/durability/header.js';
import { SUBJECTS } from '../index/subjects.js';
import { rstar } from './box-fixtures.js';

const rigOf = (choices) => new Rig(new Subject(choices).defineUsual()).build();

test.each([
  [{ type: 'rstar' }, 113, 113],
  [{ type: 'rstar', key_bytes: 8 }, 102, 113],
  [{ type: 'hilbert', key_bytes: 8 }, 102, 92],
  [{ type: 'rstar', dims: 3 }, 78, 78],
  [{ type: 'rstar', dims: 3, key_bytes: 8 }, 73, 78],
  [{ type: 'rstar', dims: 4 }, 60, 60],
  [{ type: 'rstar', dims: 4, key_bytes: 8 }, 56, 60],
])('%j has leaves of %i entries and internal nodes of %i', (choices, leaf, internal) => {
  const { files, path } = rigOf(choices).close();
  const { layout } = readHeader(files, path);
  expect([layout.keyBytes, layout.dims]).toEqual([choices.key_bytes ?? 4, choices.dims]);
  expect([layout.leaf[0], layout.internal[0]]).toEqual([leaf, internal]);
});

test.each(['rstar', 'fortree', 'fast_rstar', 'efind_rtree', 'efind_hilbert'])(
  '%s counts the same whichever word tells the keys apart',
  (type) => {
    const [low, high] = [1n, 2n ** 32n].map((step) => {
      const rig = new Rig(SUBJECTS[type].with({ key_bytes: 8 }).define()).build();
      const rows = Array.from({ length: 200 }, (_, i) => ({
        ...wordsOf(BigInt((i * 77) % 200) * step),
        box: rig.drawBox(),
      }));
      for (const add of rows) rig.perform({ add });
      for (const remove of rows.slice(50, 150)) rig.perform({ remove });
      rig.verifyContent();
      return [rig.counts(), rig.index.gauges()];
    });
    expect(high).toEqual(low);
  },
);

test.each([
  ['fast_rtree', 1],
  ['efind_rtree', 1],
  ['fortree', 0],
])('%s is charged for the further bytes of an entry', (type, logs) => {
  const [plain, ...wider] = [{}, { key_bytes: 8 }, ...(logs ? [{ dims: 4 }] : [])].map((shape) => {
    const rig = rigOf({ type, ...shape });
    rig.perform({ flush: 'write' });
    const before = rig.index.gauges();
    rig.perform({ add: rig.drawRow() });
    const after = rig.index.gauges();
    const buffered = after.cur_buffer_size - after.cur_read_buffer_size;
    return [buffered, after.cur_log_size - before.cur_log_size];
  });
  wider.forEach((charged, i) => {
    const more = [4, 32][i];
    expect(charged).toEqual([plain[0] + more, plain[1] + logs * more]);
  });
});

test('a bulk build breaks ties by the whole key, in memory and on disk', () => {
  const keys = Array.from({ length: 1500 }, (_, i) => [i % 7, Math.floor(i / 7) - 100]);
  const pagesOf = (order, memoryBytes) => {
    const bench = rstar({ plant: false }, { key_bytes: 8 });
    const files = new MemoryFiles();
    const loader = bench.tree.bulkLoader({ memoryBytes, pctfree: 0, files, scratchPath: '/dir/s' });
    for (const [low, high] of order) loader.add(low, Float64Array.of(...box(1, 1), high));
    Array.from(loader.finish());
    loader.dispose();
    return Buffer.concat(bench.pages.images);
  };
  expect(pagesOf(keys.toReversed(), 2 ** 15).equals(pagesOf(keys, 2 ** 24))).toBe(true);
});

test.each(EXTREME_KEYS.map(String))('the checker names the key %s exactly', (text) => {
  const bench = rstar({}, { key_bytes: 8 });
  const { key, high } = wordsOf(BigInt(text));
  bench.tree.insert(key, Float64Array.of(...box(1, 1), high));
  bench.tamper(bench.nodes.rootPage, 0, (node) => (node.boxes[0] = 2));
  expect(bench.tree.check()).toMatchObject([{ id: text }]);
});

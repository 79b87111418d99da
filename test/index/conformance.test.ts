/** What every index type must do. A new type joins by being declared. */
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from '@jest/globals';
import type { Durability } from '../../src/engine/core/configuration.js';
import { Counter } from '../../src/engine/core/counters.js';
import { diskFiles } from '../../src/engine/core/files.js';
import type { Random } from '../../src/engine/core/random.js';
import { readHeader } from '../../src/engine/durability/header.js';
import {
  BUFFERS,
  type Changes,
  INDEX_TYPES,
  type IndexType,
  definitionOf,
  flashDevice,
  typeNamed,
} from '../support/index-definitions.js';
import { box } from '../support/tree-bench.js';
import { Rig, SPACE } from '../../src/conformance/rig.js';

const DEVICES: Record<string, Changes> = {
  'a file': {},
  'flash in memory': {
    flash: flashDevice({ page_size1: 128, block_count: 200, map_list_size: 1600 }),
  },
  'flash in a file': { flash: flashDevice({ nand_device_type: 4, page_size1: 512 }) },
};

const AWKWARD_BOXES: Record<string, (random: Random) => Float64Array> = {
  'identical points': () => box(5, 5),
  'identical boxes': () => box(5, 5, 9, 9),
  'points on a horizontal line': (random) => box(random.below(90), 7),
  'points on a diagonal': (random) => {
    const along = random.next() * 90;
    return box(along, along);
  },
  'huge coordinates': (random) => {
    const [x, y] = [0, 1].map(() => (2 * random.next() - 1) * Number.MAX_VALUE);
    return random.below(2) ? box(x, y) : box(Math.min(x, 0), y, Math.max(x, 0), y);
  },
  'coordinates that differ in the last bits': (random) =>
    box(1 + random.below(9) * Number.EPSILON, 1 + random.below(9) * Number.EPSILON),
  'the smallest coordinates': (random) =>
    box((random.below(9) - 4) * Number.MIN_VALUE, random.below(9) * Number.MIN_VALUE),
};

const directory = fs.mkdtempSync(join(tmpdir(), 'festival-index-'));
afterAll(() => fs.rmSync(directory, { recursive: true }));

const smallRig = (type: IndexType, changes: Changes = {}) =>
  new Rig(definitionOf(type, changes), undefined, { checkpointInterval: 30 });

function shapeOf(rig: Rig) {
  const nodes: string[] = [];
  rig.index.tree.walk({
    node({ page, height, entries: { count, refs, boxes } }) {
      nodes.push(`${page} ${height} ${refs.subarray(0, count)} ${boxes.subarray(0, 4 * count)}`);
    },
  });
  return nodes;
}

test('an M-tree that rounds what it stores recovers and checks like any other', () => {
  const type = typeNamed('M-tree');
  const rig = smallRig(type, { min: -1, max: 120, steps: 37 });
  rig.build(rig.drawRows(50), true).work(150).crash();
  expect(rig.index.check()).toEqual([]);
  expect(rig.index.summary().objects).toBe(rig.rows.length);
});

test("a Hilbert tree over a log keeps its own state, which the log's items lack", () => {
  const type = typeNamed('eFIND Hilbert R-tree');
  const rig = new Rig(definitionOf(type, { log_size: 2 ** 20 })).build();
  rig.drawBox = () => box(rig.random.below(3), 5);
  for (const add of rig.drawRows(200)) rig.perform({ add });
  rig.crash();
  rig.verify();
  expect(readHeader(rig.files, rig.path).state.tree).toEqual({ mayInterleave: true });
  rig.work(200, 0).verify();
});

describe.each(INDEX_TYPES)('the $name', (type) => {
  describe.each(Object.keys(BUFFERS))('under buffer %s', (policy) => {
    const buffer = BUFFERS[policy];

    test.each(Object.keys(DEVICES))('answers as a scan does on %s', (device) => {
      const rig = smallRig(type, { buffer, ...DEVICES[device] }).build();
      [1, 0.7, 0].forEach((growth, round) => {
        rig.work(65, growth);
        if (rig.definition.config.flash === null) {
          if (round === 0) rig.catalogue.closeAll();
          if (round > 0) rig.crash();
        }
        rig.verify();
      });
      rig.catalogue.closeAll();
      expect(rig.files.openFiles).toBe(0);
    });

    test('answers as a scan does with direct access to a real disk', () => {
      const changes = { buffer, page_size: 4096, io_access: 'DIRECT ACCESS' } as const;
      const fills = { max_fill_leaf_nodes: 6, max_fill_int_nodes: 6 };
      const sized = { ...changes, ...fills, buffer: { ...buffer, buf_size: buffer.buf_size * 16 } };
      const rig = new Rig(definitionOf(type, sized), diskFiles);
      rig.path = join(directory, 'direct');
      rig.build(rig.drawRows(30)).work(20).catalogue.closeAll();
      rig.verify();
      expect(rig.catalogue.drop(rig.path, false)).toBe(true);
      expect(fs.readdirSync(directory)).toEqual([]);
    });
  });

  test.each(Object.keys(AWKWARD_BOXES))('takes masses of %s', (kind) => {
    const rig = smallRig(type);
    rig.drawBox = () => AWKWARD_BOXES[kind](rig.random);
    rig.build(rig.drawRows(60), true).verify();
    rig.work(50, 0.9).crash();
    rig.verify();
    rig.work(100, 0).verify();
  });

  test('takes zero, negative and extreme keys', () => {
    const rig = smallRig(type).build();
    const keys = [0, -1, 1, 2 ** 31 - 1, -(2 ** 31)];
    rig.drawRows(80).forEach((row, i) => rig.perform({ add: { ...row, key: keys[i % 5] } }));
    rig.crash();
    rig.verify();
    rig.work(60, 0).verify();
  });

  test('takes −0 for 0', () => {
    const rig = smallRig(type).build([{ key: 1, box: box(-0, 0) }]);
    rig.perform({ remove: Object.assign(rig.rows[0], { box: box(0, -0) }) });
    rig.verify();
  });

  test('leaves all as it was when the entry to delete or update is missing', () => {
    const rig = smallRig(type).build().work(80, 1);
    const [present] = rig.rows;
    const item = rig.itemOf(present);
    const elsewhere = item.map((value) => value + 0.5);
    expect(rig.index.delete(9999, item, 'process')).toBe(false);
    expect(rig.index.delete(present.key, elsewhere, 'process')).toBe(false);
    expect(rig.index.update(9999, item, 1, item, 'process')).toBe(false);
    expect(() => rig.index.update(present.key, item, 1, item.with(0, NaN), 'process')).toThrow();
    rig.crash();
    rig.verify();
  });

  test('can be emptied and refilled again and again without growing', () => {
    const rig = smallRig(type, { buffer: BUFFERS.LRU }).build();
    const rows = rig.drawRows(60);
    const sizes = [0, 1, 2, 3].map((round) => {
      for (const add of rows) rig.perform({ add });
      rig.verify();
      for (const remove of rows) rig.perform({ remove });
      if (round % 2) rig.crash();
      rig.verify();
      expect(rig.index.tree.extent()).toBeNull();
      return rig.index.summary().pages;
    });
    expect(sizes[3]).toBeLessThanOrEqual(1.25 * sizes[0]);
  });

  test.each([0, 1, 200])('takes changes after a bulk build of %i rows', (count) => {
    const rig = smallRig(type, { buffer: BUFFERS['2Q'] });
    rig.build(rig.drawRows(count), true).verify();
    rig.crash();
    rig.verify();
    rig.work(60, 0.4).verify();
  });

  describe('counts', () => {
    function run(levels: Durability[], inspect = false) {
      const rig = smallRig(type, { buffer: BUFFERS.LRU });
      rig.durability = levels[0];
      rig.build(rig.drawRows(40));
      for (let round = 0; round < 5; round++) {
        rig.durability = levels[round % levels.length];
        rig.work(20);
        if (!inspect) continue;
        rig.verifyContent();
        rig.index.tree.extent();
        shapeOf(rig);
      }
      rig.verify();
      expect(rig.meter.tally[Counter.writes_num]).toBeGreaterThan(0);
      return { counts: rig.counts(), gauges: rig.index.gauges() };
    }

    test('the same in two runs, at every durability, inspected or not', () => {
      const expected = run(['process']);
      expect(run(['process'])).toEqual(expected);
      expect(run(['off'])).toEqual(expected);
      expect(run(['sync', 'off', 'process'])).toEqual(expected);
      expect(run(['process'], true)).toEqual(expected);
    });

    test('a row-by-row build as an empty one and an insertion for each row', () => {
      const [built, filled] = [0, 1].map(() => smallRig(type, { buffer: BUFFERS.HLRU }));
      const rows = built.drawRows(120);
      built.build(rows);
      filled.catalogue.build(filled.path, filled.definition, false).publish({}, 'process');
      filled.index.fixSpace(SPACE, 'process');
      for (const add of rows) filled.perform({ add });
      expect(filled.counts()).toEqual(built.counts());
      expect(filled.index.gauges()).toEqual(built.index.gauges());
    });
  });

  if (type.name.startsWith('FAST')) {
    test('is the very tree that its base builds', () => {
      const [fast, base] = [type, typeNamed(type.name.replace(/^FAST | without.*/g, ''))].map(
        (each) => smallRig(each).build().work(300, 0.8).work(200, 0.2),
      );
      expect(shapeOf(fast)).toEqual(shapeOf(base));
    });
  }
});

/** A row under several rectangles, or a batch of rows, is one change: whole or not at all. */
import { describe, expect, test } from '@jest/globals';
import { smallRig } from '../../src/conformance/check.js';
import {
  fragileDefinition,
  fragileRig,
  requireEither,
} from '../../src/conformance/checks/recovery.js';
import { type Row, box } from '../../src/conformance/history.js';
import { MemoryFiles } from '../../src/conformance/memory-files.js';
import { CRASHES, crashAtEachStep, failEachStep } from '../../src/conformance/mishaps.js';
import { Rig } from '../../src/conformance/rig.js';
import { DEVICES } from '../../src/conformance/subject.js';
import { BoxTest, passes } from '../../src/engine/geometry/box-test.js';
import { gap } from '../../src/engine/geometry/box.js';
import { treeOf } from '../../src/engine/parameters/index-config.js';
import { SUBJECTS } from './subjects.js';

const batchOf = (rig: Rig, rows: Row[]) => ({
  count: rows.length,
  keys: Int32Array.from(rows, ({ key }) => key),
  items: Float64Array.from(rows.flatMap((row) => [...rig.itemOf(row)])),
});

let inFlight: Row[] = [];

function changeAll(rig: Rig, removed: Row[], added: Row[]) {
  const isThere = removed.every((row) => rig.rows.includes(row));
  inFlight = isThere ? [...rig.rows.filter((row) => !removed.includes(row)), ...added] : rig.rows;
  const { index, durability } = rig;
  expect(index.changeAll(batchOf(rig, removed), batchOf(rig, added), durability)).toBe(isThere);
  rig.rows = inFlight;
}

const drawRectangles = (rig: Rig, key: number, count: number) =>
  rig.drawRows(count).map((row) => ({ ...row, key }));

/** Inserts, replaces and deletes rows, and tries to delete one whose last rectangle is missing. */
function workload(rig: Rig) {
  const [a, b, c] = [1001, 1002, 1003].map((key) => drawRectangles(rig, key, 7));
  changeAll(rig, [], a);
  changeAll(rig, [], b);
  changeAll(rig, [...a, c[0]], c);
  changeAll(rig, a, c);
  changeAll(rig, b, []);
}

describe.each(Object.entries(SUBJECTS))('%s', (_, subject) => {
  const definition = fragileDefinition(subject);
  const start = (...how) => {
    const rig = fragileRig(definition, ...how);
    return rig.build(rig.drawRows(8));
  };

  test.each(CRASHES)('keeps all of a row or none through a %s', (cause, durability) => {
    const rig = start(durability, new MemoryFiles(true));
    inFlight = rig.rows;
    const examine = (survivor) => requireEither(survivor, survivor.rows, inFlight);
    expect(crashAtEachStep(cause, rig, workload, examine)).toBeGreaterThan(5);
  });

  test('keeps none of a row whose write fails', () => {
    const examine = (rig) => rig.verifyContent();
    expect(failEachStep(['write', 'rename'], start, workload, examine)).toBeGreaterThan(5);
  });

  const { pointsOnly, vectors } = treeOf(definition.config).capabilities;
  if (pointsOnly || vectors || subject.fixes('dims') || subject.fixes('key_bytes')) return;

  test('gives each key once, at its nearest rectangle', () => {
    const plain = subject.define();
    const rig = smallRig({ ...plain, options: { ...plain.options, rectangles: 'geom' } }).build();
    for (let key = 0; key < 40; key++) changeAll(rig, [], drawRectangles(rig, key, 1 + (key % 5)));
    rig.crash();
    rig.verifyContent();
    const keysOf = (rows) => [...new Set(rows.map(({ key }) => key))].sort((a, b) => a - b);
    const window = box(10, 10, 70, 70);
    for (const test of [BoxTest.meets, BoxTest.within]) {
      const hits = rig.rows.filter((row) => passes(test, row.box, 0, window));
      expect(hits.length).toBeGreaterThan(keysOf(hits).length);
      expect(rig.search(test, window)).toEqual(keysOf(hits));
    }
    const found = [];
    const target = box(50, 50);
    for (const cursor = rig.index.nearest(target); cursor.advance(Infinity);) {
      const own = rig.rows.filter(({ key }) => key === cursor.key);
      expect(cursor.distance).toBeCloseTo(
        Math.min(...own.map((row) => gap(row.box, 0, target, 0))),
      );
      found.push(cursor.key);
    }
    expect(found.sort((a, b) => a - b)).toEqual(keysOf(rig.rows));
  });
});

test('a full flash device takes none of the row that it has no room for', () => {
  const device = { ...DEVICES['flash in memory'], block_count: 8 };
  const rig = new Rig(SUBJECTS.rtree.define(device)).build();
  expect(() => {
    for (let key = 0; key < 500; key++) changeAll(rig, [], drawRectangles(rig, key, 9));
  }).toThrow(expect.objectContaining({ sqlState: '53100' }));
  expect(rig.rows.length).toBeGreaterThan(9);
  rig.verifyContent();
});

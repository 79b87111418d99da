/** A row under several rectangles, or a batch of rows, is one change: whole or not at all. */
import { describe, expect, test } from '@jest/globals';
import {
  fragileDefinition,
  fragileRig,
  requireEither,
} from '../../src/conformance/checks/recovery.js';
import type { Row } from '../../src/conformance/history.js';
import { MemoryFiles } from '../../src/conformance/memory-files.js';
import { CRASHES, crashAtEachStep, failEachStep } from '../../src/conformance/mishaps.js';
import { Rig } from '../../src/conformance/rig.js';
import { DEVICES } from '../../src/conformance/subject.js';
import { SUBJECTS } from './subjects.js';

let inFlight: Row[] = [];

function changeAll(rig: Rig, removed: Row[], added: Row[]) {
  const isThere = removed.every((row) => rig.rows.includes(row));
  inFlight = isThere ? [...rig.rows.filter((row) => !removed.includes(row)), ...added] : rig.rows;
  const { index, durability } = rig;
  expect(index.changeAll(rig.batchOf(removed), rig.batchOf(added), durability)).toBe(isThere);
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

describe.each(['rstar', 'fortree', 'kdb', 'fast_rtree', 'efind_hilbert'])('%s', (name) => {
  const definition = fragileDefinition(SUBJECTS[name]);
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

/** Reads in steps give what they give at once, whatever else is read in between. */
import { describe, expect, test } from '@jest/globals';
import { Counter } from '../../src/engine/core/counters.js';
import { IntList } from '../../src/engine/core/lists.js';
import { atOnce } from '../../src/engine/core/steps.js';
import { BoxTest } from '../../src/engine/geometry/box-test.js';
import { readHeader } from '../../src/engine/durability/header.js';
import { KeyTable } from '../../src/extension/protocol/key-table.js';
import { Ledger, Match } from '../../src/extension/service/ledger.js';
import { DISTINCT_TYPES, definitionOf } from '../support/index-definitions.js';
import { box } from '../support/tree-bench.js';
import { Rig } from '../../src/conformance/rig.js';

const EVERYWHERE = box(-1, -1, 200, 200);

function filled(type) {
  const rig = new Rig(definitionOf(type));
  return rig.build(rig.drawRows(600));
}

/** Runs them all a step at a time. Returns how many steps each took, and its result. */
function interleave(...all) {
  const runs = all.map((steps) => ({ steps, count: 0, last: null }));
  while (runs.some(({ last }) => !last?.done)) {
    for (const run of runs.filter(({ last }) => !last?.done)) {
      run.last = run.steps.next();
      run.count++;
    }
  }
  return runs.map(({ count, last }) => ({ count, result: last.value }));
}

describe.each(DISTINCT_TYPES)('$name', (type) => {
  test('interleaved searches find the same keys, and visit as many nodes', () => {
    const { index, meter } = filled(type);
    const windows = [EVERYWHERE, box(0, 0, 80, 90), box(20, 10, 100, 100), box(5, 5)];
    const visits = () => {
      const { visited_leaf_nodes_num: leaves, processed_entries_num: entries } = Counter;
      const counts = [meter.tally[leaves], meter.tally[entries]];
      meter.tally.fill(0);
      return counts;
    };
    visits();
    const alone = windows.map(() => new IntList());
    windows.forEach((window, i) => index.search(BoxTest.meets, window, alone[i]));
    const expected = visits();

    const together = windows.map(() => new IntList());
    const [all] = interleave(
      ...windows.map((window, i) => index.searchInSteps(BoxTest.meets, window, together[i])),
    );
    expect(all.count).toBeGreaterThan(2);
    expect(alone[0].length).toBe(600);
    expect(together.map((keys) => keys.view())).toEqual(alone.map((keys) => keys.view()));
    expect(visits()).toEqual(expected);
  });

  test('interleaved checks and walks agree with those made at once', () => {
    const { index } = filled(type);
    const into = (seen) => ({
      node() {},
      entry: ({ page, entries }, i) =>
        seen.push([page, entries.refs[i], entries.boxes[4 * i], entries.values?.[2 * i]].join()),
    });
    const [alone, first, second] = [[], [], []];
    index.tree.walk(into(alone));
    const late = index.tree.walkInSteps(into(second));
    for (let step = 0; step < 7; step++) late.next();
    const [check, extent, walk] = interleave(
      index.checkInSteps(),
      index.tree.extentInSteps(),
      index.tree.walkInSteps(into(first)),
      late,
    );
    expect([check.result, extent.result]).toEqual([[], index.tree.extent()]);
    expect([first, second]).toEqual([alone, alone]);
    expect(Math.min(check.count, walk.count)).toBeGreaterThan(50);
  });
});

test.each([
  ['changed', (rig) => rig.perform({ add: rig.drawRow() })],
  ['closed', (rig) => rig.catalogue.closeAll()],
])('a read fails if its index is %s between two steps', (_, disturb) => {
  const rig = filled(DISTINCT_TYPES[0]);
  const steps = rig.index.checkInSteps();
  steps.next();
  disturb(rig);
  expect(() => atOnce(steps)).toThrow(expect.objectContaining({ sqlState: '55006' }));
});

test('an index is not closed as idle while it is being read', () => {
  const rig = new Rig(definitionOf(DISTINCT_TYPES[0]), undefined, { openIndices: 1 });
  const steps = rig.build(rig.drawRows(100)).index.checkInSteps();
  steps.next();
  rig.path = '/dir/other';
  rig.build();
  expect(atOnce(steps)).toEqual([]);
});

test('the ledger finds keys of any sign and size, and leaves the others in order', () => {
  const keys = [65_536, -1, 2 ** 31 - 1, 0, -(2 ** 31), 65_535, 7, -65_537, 7, 1 << 20];
  const rig = new Rig(definitionOf(DISTINCT_TYPES[0]));
  rig.build(keys.map((key) => ({ key, box: box(1, 2) })));
  const ledger = atOnce(Ledger.of(rig.index.tree, 0, new KeyTable(), false));
  const ticks = [ledger.tick(7, box(1, 2)), ledger.tick(-1, box(3, 3)), ledger.tick(8, box(1, 2))];
  expect(ticks).toEqual([Match.whole, Match.keyOnly, Match.none]);
  const faults = [];
  atOnce(ledger.reportLeftovers((fault) => faults.push({ ...fault, id: Number(fault.id) }), false));
  expect(faults.map(({ id }) => id)).toEqual([...new Set(keys)].sort((a, b) => a - b));
  expect(faults.filter(({ problem }) => !problem.includes('absent'))).toMatchObject([
    { id: -1, problem: 'the entry is stale: its row has changed' },
    { id: 7, problem: 'the entry is a second one for its row' },
  ]);
});

test.each(DISTINCT_TYPES)(
  'recovery of $name can be given up at any step, and begun again',
  (type) => {
    const rig = filled(type);
    rig.work(60);
    rig.crash();
    let isDone = false;
    let tries = 0;
    for (let allowed = 1; !isDone; allowed *= 2, tries++) {
      const steps = rig.catalogue.recoverInSteps(rig.path);
      for (let step = 0; step < allowed && !isDone; step++) isDone = steps.next().done;
      steps.return();
    }
    expect(tries).toBeGreaterThan(5);
    expect(readHeader(rig.files, rig.path).dirty).toBe(false);
    expect([rig.index.check(), rig.holds(rig.rows)]).toEqual([[], true]);
  },
);

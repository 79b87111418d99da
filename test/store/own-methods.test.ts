/** Methods of the published contracts, under a whole index: sound ones, and ones that misbehave. */
import { afterEach, describe, expect, test } from '@jest/globals';
import { Rig } from '../../src/conformance/rig.js';
import { register, unregister } from '../../src/engine/contracts/registry.js';
import { Counter } from '../../src/engine/core/counters.js';
import { BoxTest } from '../../src/engine/geometry/box-test.js';
import {
  NEW_FRAME,
  defineBuffer,
  defineFlushing,
  defineMetric,
  definePacking,
  defineSplit,
  defineStore,
} from '../../src/plugin/index.js';
import { refusal } from '../index/refusal.js';
import { definitionOf } from '../support/index-definitions.js';

let method;
afterEach(() => unregister(method));

const SMALL = { buffer_size: 900, flushing_unit_size: 2 };
const USES = {
  split: [defineSplit, { type: 'rtree', split_type: 'mine' }],
  packing: [definePacking, { type: 'rstar', packing: 'mine' }],
  metric: [defineMetric, { type: 'mtree', dims: 2, metric: 'mine' }],
  buffer: [defineBuffer, { type: 'rtree', buf_type: 'mine', buf_size: 780 }],
  store: [defineStore, { type: 'mine_rstar' }],
  fast: [defineFlushing, { type: 'fast_rtree', flushing_policy: 'mine', ...SMALL }],
  efind: [defineFlushing, { type: 'efind_rtree', flushing_policy: 'mine', ...SMALL }],
};

function rigWith(use, create, changes = {}) {
  const [define, settings] = USES[use];
  method = define({ name: 'mine', version: 1, paper: 'none', create });
  register(method, '0'.repeat(64));
  return new Rig(
    definitionOf(
      { name: use, settings },
      { buffer: {}, ...(use !== 'buffer' && { buf_type: 'NONE' }), ...changes },
    ),
  );
}

const upTo = (count) => [...Array(count).keys()];
const fail = () => {
  throw new TypeError('oops');
};

/** Writes the three nodes that have waited longest, whenever it holds more than six. */
const oldestFirst = ({ buffered }) => ({
  changed: () => (buffered.size > 6 ? [...buffered.values()].slice(0, 3) : []),
});

function fifo({ capacity }) {
  let admitted = 0;
  return {
    hit() {},
    choose: () => (admitted < capacity ? NEW_FRAME : admitted % capacity),
    admit: () => void admitted++,
  };
}

const byAge = () => ({ score: (unit) => -unit.lastChange });
const lastTwo = () => ({ choose: (units) => units.reverse().slice(0, 2) });
const spoiling = () => ({ score: (unit) => unit.nodes.splice(0).length });

describe('a sound method', () => {
  test.each([
    [
      'split',
      'that spoils its boxes',
      () => (boxes, count) => (boxes.fill(0), { order: upTo(count), cut: count >> 1 }),
    ],
    ['packing', 'by y', () => ({ keys: [(box, extent) => box[1] - extent[1]] })],
    ['buffer', 'that is a FIFO', fifo],
    ['store', 'of six nodes', oldestFirst],
    ['store', 'that writes at once', () => ({ changed: (node) => [node] })],
    ['store', 'that never writes', () => ({ changed: () => [] })],
    ['fast', 'by age', byAge],
    ['efind', 'by age', byAge],
    ['fast', 'of two units', lastTwo],
    ['efind', 'of two units', lastTwo],
    ['fast', 'that spoils its units', spoiling],
    ['efind', 'that spoils its units', spoiling],
  ])('for %s, %s, keeps every row through crashes', (use, _, create) => {
    const rig = rigWith(use, create);
    rig.build(rig.drawRows(60), true);
    for (let round = 0; round < 4; round++) {
      rig.work(60).crash();
      rig.verify();
    }
  });

  test('for the metric answers boxes rightly, although clamping does not find its nearest', () => {
    const skewed = (a, i, b, j) => {
      const [x, y] = [a[i] - b[j], a[i + 1] - b[j + 1]];
      return 9 * Math.abs(x - y) + Math.abs(x + y);
    };
    const rig = rigWith('metric', () => ({ distance: skewed }))
      .build()
      .work(300, 0.8);
    rig.verifyContent();
    for (let i = 0; i < 100; i++) rig.verifySearch(BoxTest.meets, rig.drawBox());
  });

  test('for the store decides the writes, and the counters say so', () => {
    const rig = rigWith('store', oldestFirst).build();
    rig.meter.tally.fill(0);
    for (const add of rig.drawRows(200)) rig.perform({ add });
    const count = (name) => rig.meter.tally[Counter[name]];
    expect(count('flushing_num')).toBeGreaterThan(10);
    expect(count('flushed_nodes_num')).toBe(3 * count('flushing_num'));
    expect(count('pages_written')).toBe(count('flushed_nodes_num'));
    expect(count('new_node_buffer_num') + count('mod_node_buffer_num')).toBe(
      count('written_leaf_nodes_num') + count('written_int_nodes_num'),
    );
  });

  test.each(['fast', 'efind'])('for %s sees units that agree with their nodes', (use) => {
    let boxes = 0;
    const choose = (units, buffered) => {
      for (const { nodes, changes, lastChange } of units) {
        expect(nodes.reduce((sum, node) => sum + node.changes, 0)).toBe(changes);
        expect(Math.max(...nodes.map((node) => node.lastChange))).toBe(lastChange);
        expect(nodes.every((node) => buffered().includes(node))).toBe(true);
        boxes += nodes[0].boxes().length / 4;
      }
      return [units[0]];
    };
    rigWith(use, () => ({ choose }))
      .build()
      .work(100);
    expect(boxes).toBeGreaterThan(0);
  });
});

const split = (divide) => () => (_boxes, count) => divide(count);
const policy = (changes) => (context) => ({ ...fifo(context), ...changes });

test.each([
  ['split', 'failed: oops', fail],
  ['split', 'failed: oops', split(fail)],
  ['split', 'did not return { order, cut }', split(() => undefined)],
  ['split', 'returned an order of 7 entries, not 8', split(() => ({ order: upTo(7), cut: 4 }))],
  [
    'split',
    'cut 8 entries at 1, but each group needs at least 3',
    split((n) => ({ order: upTo(n), cut: 1 })),
  ],
  ['split', 'returned entry 0 twice', split((n) => ({ order: Array(n).fill(0), cut: 4 }))],
  ['split', 'returned entry 0.5,', split((n) => ({ order: upTo(n).with(0, 0.5), cut: 4 }))],
  ['packing', 'gave 0 keys', () => ({ keys: [] })],
  ['packing', 'failed: oops', () => ({ keys: [fail] })],
  ['packing', 'the place undefined', () => ({ keys: [() => 1, () => undefined] })],
  ['packing', 'the place NaN', () => ({ keys: [(_, extent) => extent[0]], ignoresExtent: true })],
  ['metric', 'gave the distance -1 between (', () => ({ distance: () => -1 })],
  ['metric', 'gave the distance NaN', () => ({ distance: () => NaN })],
  ['metric', 'failed: oops', () => ({ distance: fail })],
  ['buffer', 'chose the victim 0, but 0 frames', policy({ choose: () => 0 })],
  ['buffer', 'asked for a new frame, but all 3', policy({ choose: () => NEW_FRAME })],
  ['buffer', 'asks for 5 frames, but buf_size holds 3', policy({ capacity: 5 })],
  ['buffer', 'did not list each of its 3 frames once', policy({ frames: () => [0, 1, 1] })],
  ['buffer', 'failed: oops', policy({ admit: fail })],
  ['store', 'did not return an array', () => ({ changed() {} })],
  ['store', 'chose page 999, which has no', () => ({ changed: () => [{ page: 999 }] })],
  ['store', 'chose page 0 twice', () => ({ changed: (node) => [node, node] })],
  ['store', 'failed: oops', () => ({ changed: fail })],
  ...['fast', 'efind'].flatMap((use) => [
    [use, 'gave a unit the score NaN', () => ({ score: () => NaN })],
    [use, 'chose no unit', () => ({ choose: () => [] })],
    [use, 'not one of the units on offer', () => ({ choose: ([unit]) => [{ ...unit }] })],
    [use, 'chose a unit twice', () => ({ choose: ([unit]) => [unit, unit] })],
    [use, 'failed: oops', () => ({ score: fail })],
  ]),
])('a method for %s is named in the error: %s', (use, problem, create) => {
  const rig = rigWith(use, create);
  const error = refusal(() =>
    rig.build(rig.drawRows(80), use === 'packing').perform({ flush: 'page' }),
  );
  expect(error.sqlState).toBe('38000');
  expect(error.message).toMatch(new RegExp(`^the ${method.role}( policy)? "mine" `));
  expect(error.message).toContain(problem);
});

test('a store that fails in the midst of an insertion costs only that insertion', () => {
  let isBroken = false;
  const rig = rigWith('store', (context) => ({
    changed: () => (isBroken ? fail() : oldestFirst(context).changed()),
  }));
  rig.build().work(100);
  isBroken = true;
  expect(refusal(() => rig.perform({ add: rig.drawRow() })).message).toContain('"mine" failed');
  isBroken = false;
  rig.verify();
});

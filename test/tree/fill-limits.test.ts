import { expect, test } from '@jest/globals';
import { validateConfig } from '../../src/engine/assembly/validate.js';
import { boxCapacity } from '../../src/engine/node/box-node.js';
import { configOf } from '../../src/engine/parameters/index-config.js';
import { withDefaults } from '../../src/engine/parameters/parameters.js';
import { fillLimits } from '../../src/engine/tree/fill-limits.js';
import { OCCUPANCY } from '../support/tree-bench.js';
import { hilbert, rtree } from './box-fixtures.js';

const validated = (settings) =>
  validateConfig(configOf(withDefaults({ storage: 'file', ...settings }), 1));

test.each([
  [512, 14, 14, 11],
  [1024, 28, 28, 23],
  [2048, 56, 56, 46],
  [4096, 113, 113, 92],
  [8192, 227, 227, 186],
  [16384, 455, 454, 372],
  [32768, 910, 910, 744],
])('a page of %i bytes holds %i entries, or %i and %i in a Hilbert tree', (pageSize, ...wanted) => {
  expect([
    boxCapacity({ pageSize, hilbert: false }, 1),
    boxCapacity({ pageSize, hilbert: true }, 0),
    boxCapacity({ pageSize, hilbert: true }, 1),
  ]).toEqual(wanted);
});

test.each([
  [113, 40, 100, 46, 113],
  [113, 40, 50, 23, 57],
  [113, 0, 100, 2, 113],
  [113, 90, 100, 57, 113],
  [14, 100, 100, 7, 14],
  [3, 40, 100, 2, 3],
])('room for %i, filled %i to %i per cent, means %i to %i', (capacity, min, max, ...wanted) => {
  const occupancy = { ...OCCUPANCY, min_fill_leaf_nodes: min, max_fill_leaf_nodes: max };
  const { minimum, maximum } = fillLimits(capacity, occupancy, 'leaf');
  expect([minimum, maximum]).toEqual(wanted);
});

test.each([
  ['an internal node would hold only 2 entries', () => hilbert({ pageSize: 128 })],
  ['a leaf would hold only 2 entries', () => rtree('LINEAR', {}, { max_fill_leaf_nodes: 20 })],
  ['order_splitting_policy is 3', () => hilbert({}, { order_splitting_policy: 3 })],
  [
    'EXPONENTIAL takes nodes of up to',
    () => validated({ type: 'rtree', split_type: 'EXPONENTIAL', page_size: 65536 }),
  ],
])('a tree is refused when %s', (message, create) => {
  expect(create).toThrow(message);
});

import { expect, test } from '@jest/globals';
import { admitPlugin } from '../../src/conformance/names.js';
import { PATH, Rig } from '../../src/conformance/rig.js';
import { findMethod, register, unregister } from '../../src/engine/contracts/registry.js';
import { describeParameters } from '../../src/engine/parameters/describe.js';
import { configOf, hasSlowSteps } from '../../src/engine/parameters/index-config.js';
import { readParameterString } from '../../src/engine/parameters/parameters.js';
import { defineTree } from '../../src/plugin/index.js';
import { definitionOf } from '../support/index-definitions.js';
import { number, renamed, useSampleMethods } from '../support/sample-methods.js';

useSampleMethods();

const problemsIn = (text, previous = '') =>
  readParameterString(text, previous).problems.map(({ problem }) => problem);

test.each([
  ['type=MY_TREE x=B', { type: 'my_tree', x: 'b' }],
  ['type=efind_my_tree', { type: 'efind_my_tree' }],
  ['type=my_store lag=4', { type: 'my_store_rstar', lag: 4 }],
  ['bias=5 split_type=my_split type=fast_rtree', { split_type: 'my_split', bias: 5 }],
  ['depth=1 buf_type=my_buffer', { buf_type: 'my_buffer', depth: 1 }],
])('"%s" is understood', (text, settings) => {
  expect(readParameterString(text)).toMatchObject({ settings, problems: [] });
});

test.each([
  ['type=rtree bias=5', 'bias applies only with split_type=my_split'],
  ['bias=5', 'bias does not apply to type rstar'],
  ['type=my_store_mtree', 'type cannot be "my_store_mtree"'],
  ['type=fast', 'type cannot be "fast"'],
])('"%s" is refused', (text, problem) => {
  expect(problemsIn(text)).toEqual([expect.stringContaining(problem)]);
});

test("a part's parameter is listed with the value that it needs", () => {
  const [, types, fallback] = describeParameters().find(([key]) => key === 'bias');
  expect([types, fallback]).toEqual([
    expect.stringMatching(/rtree, with split_type=my_split$/),
    '2',
  ]);
});

test('a tree of the published contract keeps its conflicts and its slowness', () => {
  const tree = defineTree({
    name: 'picky',
    version: 1,
    paper: 'none',
    parameters: { low: number(1), high: number(2) },
    conflicts: ({ low, high }) => (low > high ? [{ key: 'low', problem: 'low exceeds high' }] : []),
    isSlow: true,
    leaf: { width: 4 },
    inner: { width: 4 },
    create: () => null,
  });
  register(tree, 'hash');
  try {
    expect(problemsIn('type=picky low=2')).toEqual([]);
    expect(problemsIn('type=picky low=3')).toEqual(['low exceeds high']);
    expect(hasSlowSteps(configOf({ type: 'picky' }, 1))).toBe(true);
  } finally {
    unregister(tree);
  }
});

test('a plug-in can take neither a name nor a key that is in use', () => {
  for (const name of ['rtree', 'fast_rtree', 'fast']) {
    expect(() => admitPlugin(renamed('tree', 'rstar', name), 'hash')).toThrow(`named "${name}"`);
  }
  register(renamed('split', 'linear', 'my_split', { page_size: number(1) }), 'hash');
  expect(problemsIn('type=rtree split_type=my_split')).toEqual([
    'the index and split my_split both have a parameter named page_size',
  ]);
});

test("a rebuild keeps a part's values with the part, and does not replace a lost part unasked", () => {
  const previous = 'type=rtree split_type=my_split bias=9';
  expect(readParameterString('type=fast_rtree', previous).settings.bias).toBe(9);
  expect(readParameterString('split_type=linear', previous).settings).not.toHaveProperty('bias');
  unregister(findMethod('split', 'my_split'));
  expect(problemsIn('', previous)).toEqual([expect.stringContaining('cannot be "my_split"')]);
  expect(problemsIn('', 'type=gone')).toEqual([expect.stringContaining('cannot be "gone"')]);
  expect(problemsIn('split_type=linear', previous)).toEqual([]);
  expect(problemsIn('type=rstar', previous)).toEqual([]);
});

test.each([
  ['tree', 'my_tree', { type: 'fast_my_tree' }],
  ['split', 'my_split', { type: 'rtree', split_type: 'my_split' }],
  ['buffer', 'my_buffer', { type: 'rstar', buf_type: 'my_buffer', buf_size: 2000 }],
] as const)(
  'an index needs its %s in the same version, except to be dropped',
  (role, name, settings) => {
    const rig = new Rig(definitionOf({ name, settings }, settings)).build().work(40, 1);
    rig.catalogue.closeAll();
    const { plugins } = rig.catalogue.definitionOf(PATH).config;
    expect(plugins).toEqual([{ role, name, version: 1, hash: `hash of ${name}` }]);

    const method = findMethod(role, name);
    register({ ...method }, 'edited');
    rig.verify();
    rig.catalogue.closeAll();
    register({ ...method, version: 2 }, 'newer');
    const needs = `the index needs version 1 of the ${role} plug-in "${name}", but`;
    expect(() => rig.index).toThrow(`${needs} version 2 is installed`);
    unregister(findMethod(role, name));
    expect(() => rig.index).toThrow(
      expect.objectContaining({ sqlState: '55000', message: `${needs} it is not installed` }),
    );
    expect(rig.catalogue.definitionOf(PATH)).toEqual(rig.definition);
    expect(rig.catalogue.drop(PATH, false)).toBe(true);
    expect(rig.files.list('/dir')).toEqual([]);
  },
);

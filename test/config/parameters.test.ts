import fs from 'node:fs';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { format, resolveConfig } from 'prettier';
import { describeParameters } from '../../src/engine/parameters/describe.js';
import { indexTypes } from '../../src/engine/parameters/index-types.js';
import { splitParameters } from '../../src/engine/parameters/parameter-syntax.js';
import { isDerived, possibleParameters } from '../../src/engine/parameters/parameter-scope.js';
import {
  appliesTo,
  formatParameters,
  parametersOf,
  readParameters,
} from '../../src/engine/parameters/parameters.js';
import '../../src/methods/index.js';

function read(text, previous = '') {
  const { pairs, problems } = splitParameters(text);
  const result = readParameters(pairs, readParameters(splitParameters(previous).pairs).settings);
  return {
    settings: result.settings,
    problems: [...problems, ...result.problems].map(({ problem }) => problem),
  };
}

test.each([
  ['', { type: 'rstar', storage: 'file' }],
  [' TYPE = RTree,,Page_Size=8kB ', { type: 'rtree', page_size: 8192 }],
  ['buf_size=1.5 MiB page_size=512B', { buf_size: 1572864, page_size: 512 }],
  ['buf_type=2Q(25, 50) pctfree=0', { buf_type: '2Q(25, 50)', pctfree: 0 }],
  ['buf_type=2q ( 25.0 ,50 ),pctfree=5', { buf_type: '2Q(25, 50)', pctfree: 5 }],
  [`column='it''s, a=b' key="A ""k"""`, { column: "it's, a=b", key: 'A "k"' }],
  ['split_type=greene split type=rtree', { split_type: 'GREENE SPLIT' }],
  [
    'io_access=direct reinsertion_type=far_reinsert',
    { io_access: 'DIRECT ACCESS', reinsertion_type: 'FAR REINSERT' },
  ],
  [
    'type=efind_rtree flushing_policy=mod_time read_buffer_policy=2q(10)',
    { flushing_policy: 'EFIND FLUSH MOD TIME', read_buffer_policy: 'EFIND 2Q(10)' },
  ],
  [
    'sdo_rtr_pctfree=30 overwrite=ON layer_gtype=line',
    { pctfree: 30, overwrite: true, layer_gtype: 'LINESTRING' },
  ],
  ["sdo_level=6 extent='-1 -2 3 4e2'", { type: 'quadtree', extent: [-1, -2, 3, 400] }],
  ['sdo_level=0 sdo_numtiles=0', { type: 'rstar' }],
  ['storage_system=flashdbsim block_count=9', { storage: 'flash', block_count: 9 }],
])('"%s" is understood', (text, settings) => {
  expect(read(text)).toMatchObject({ settings, problems: [] });
});

test.each([
  ['pagesize=1', 'unknown parameter "pagesize"; the nearest is page_size'],
  ['constructor=1', 'unknown parameter "constructor"'],
  ['page_size=1000', 'page_size cannot be "1000"; it takes a power of two from 128 to 1MB'],
  ['buf_size=5GB', 'it takes a size from 0 to 4GB'],
  ['buf_size=MB', 'buf_size cannot be "MB"'],
  ['buf_type=2Q(101, 1)', 'buf_type cannot be'],
  ['buf_type=S2Q(1)x', 'buf_type cannot be'],
  ['buf_type=S2Q()', 'buf_type cannot be'],
  ['pctfree=0x10', 'it takes an integer from 0 to 50'],
  ['type=fortree x=1e999', 'it takes a number above 0'],
  ['split_type=linear', 'does not apply to type rstar, only to rtree, fast_rtree and efind_rtree'],
  ['type=btree split_type=linear', 'type cannot be "btree"; it takes rtree, rstar,'],
  ['type=fast_rstar flushing_policy=mod', 'it takes FLUSH ALL, RANDOM FLUSH'],
  ['block_count=10', 'block_count applies only with storage=flash'],
  ['storage=file storage_system=FlashDBSim', 'contradicts storage=file'],
  ['pctfree=1 sdo_rtr_pctfree=2', 'pctfree is given more than once'],
  ['sdo_numtiles=4', 'sdo_numtiles needs an sdo_level of 1 or more'],
  ['type=rtree sdo_level=4', 'sdo_level does not apply to type rtree'],
  ["type=quadtree extent='0 0 0 1'", 'with each minimum below its maximum'],
  ['type=mtree min=0 max=1', 'min, max and steps must be given together'],
  ['type=mtree min=1 max=1 steps=2', 'min must be below max'],
  ['rtree', '"rtree" is not of the form key=value'],
  ['column= key=id', 'column has no value'],
  ["column='geom", 'the value of column lacks its closing quote'],
])('"%s" is refused', (text, problem) => {
  expect(read(text).problems).toEqual([expect.stringContaining(problem)]);
});

test('every mistake is reported at once, under its key', () => {
  const { problems } = readParameters([
    ['tpye', 'rtree'],
    ['page_size', 3],
    ['metric', 'l1'],
    ['pctfree', 5],
  ]);
  expect(problems.map(({ key }) => key)).toEqual(['tpye', 'page_size', 'metric']);
});

test('appliesTo goes by type, and by storage if told', () => {
  expect(appliesTo('LOG_SIZE', 'eFIND_rstar')).toBe(true);
  expect(appliesTo('log_size', 'fortree')).toBe(false);
  expect(appliesTo('block_count', 'rtree')).toBe(true);
  expect(appliesTo('block_count', 'rtree', 'file')).toBe(false);
  expect(appliesTo('nonsense', 'rtree')).toBe(false);
});

test('a rebuild keeps what still applies, but not what only followed from a changed value', () => {
  const previous =
    'type=fast_rtree split_type=linear buffer_size=1MB flushing_policy=random ' +
    'storage=flash block_count=10 page_count_per_block=4 map_list_size=40';
  expect(read('type=efind_rstar block_count=20', previous)).toEqual({
    settings: {
      type: 'efind_rstar',
      buffer_size: 2 ** 20,
      storage: 'flash',
      block_count: 20,
      page_count_per_block: 4,
    },
    problems: [],
  });
});

test('any pairs survive formatting and splitting', () => {
  const text = fc.string({ unit: fc.constantFrom(...`ab1 '"=,()\\\né`) });
  fc.assert(
    fc.property(fc.array(fc.tuple(text, text)), (pairs) => {
      expect(splitParameters(formatParameters(pairs))).toEqual({ pairs, problems: [] });
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('each fixed default is a value that its parameter accepts', () => {
  for (const { kind, default: value } of possibleParameters()) {
    if (!isDerived(value)) expect(kind.parse(String(value ?? 'NONE'))).toBe(value);
  }
});

test('no index type has two parameters of one name', () => {
  for (const { name } of indexTypes()) {
    const keys = parametersOf({ type: name }).map(({ key }) => key);
    expect(keys).toEqual([...new Set(keys)]);
  }
});

test('docs/reference/parameters.md ends with the current table (UPDATE_DOCS=1 rewrites it)', async () => {
  const filepath = 'docs/reference/parameters.md';
  const page = fs.readFileSync(filepath, 'utf8');
  const header = ['Key', 'Types', 'Default', 'Accepted values', 'Meaning'];
  const rows = describeParameters().map(([key, ...rest]) => [`\`${key}\``, ...rest]);
  const table = [header, header.map(() => '-'), ...rows].map((row) => `|${row.join('|')}|\n`);
  const text = `${page.slice(0, page.indexOf('## All parameters'))}## All parameters\n\n${table.join('')}`;
  const current = await format(text, { ...(await resolveConfig(filepath)), filepath });
  if (process.env.UPDATE_DOCS) fs.writeFileSync(filepath, current);
  expect(fs.readFileSync(filepath, 'utf8')).toBe(current);
});

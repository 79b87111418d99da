import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { objectionsTo } from '../../src/lab/experiment/objections.js';
import { parseExperiment, readExperiment } from '../../src/lab/experiment/read-file.js';
import { scheduleOf } from '../../src/lab/experiment/schedule.js';
import { packageFiles } from '../../src/lab/server/package.js';
import { MANUAL_EXPERIMENTS } from '../support/manual-experiments.js';

const parse = (text) => parseExperiment('x.yaml', Buffer.from(text));
const labelsOf = (grid) =>
  parse(`data: {dataset: cities}\nbaselines: []\ngrid: ${grid}`).configurations.map(
    ({ label }) => label,
  );

function mistakesOf(text) {
  try {
    parse(text);
  } catch (error) {
    return ((error as { detail?: string }).detail ?? (error as Error).message).split('\n');
  }
  return [];
}

const CLEAN = `name: Größe
data:
  dataset: cities
grid:
  type: [rtree, rstar]
  split_type: [linear, greene]
workloads:
  - build
  - windows: { selectivity: [0.1, 1], distribution: uniform }
`;

test.each([
  ['a byte-order mark', `\ufeff${CLEAN}`],
  ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
  ['big-endian UTF-16 without a mark', Buffer.from(CLEAN, 'utf16le').swap16()],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['no-break spaces', CLEAN.replaceAll('  ', '\u00a0\u00a0').replace(': ', ':\u00a0')],
  ['CR', CLEAN.replaceAll('\n', '\r')],
  ['capitals', CLEAN.toUpperCase().replace('GRÖSSE', 'Größe')],
  [
    'percent signs and the build left out',
    CLEAN.replace('0.1, 1', '0.1%, 1 %').replace('  - build\n', ''),
  ],
  [
    'JSON',
    JSON.stringify(
      {
        name: 'Größe',
        data: { dataset: 'cities' },
        grid: { type: ['rtree', 'rstar'], split_type: ['linear', 'greene'] },
        workloads: [
          { build: null },
          { windows: { selectivity: [0.1, 1], distribution: 'uniform' } },
        ],
      },
      null,
      '\t',
    ),
  ],
])('a file with %s reads like a clean one', (_, bytes) => {
  expect(JSON.stringify(parse(bytes))).toBe(JSON.stringify(parse(CLEAN)));
});

test('a legacy code page is refused with its line, not guessed', () => {
  expect(mistakesOf(Buffer.from(`\n${CLEAN}`, 'latin1'))).toEqual([
    'x.yaml:2: this is neither UTF-8 nor UTF-16',
  ]);
});

test('all mistakes are reported at once, with their lines', () => {
  const text = `data:
  dataset: towns
repetitons: 3
seed: 1,5
grid:
  type:
    - rstar
    - btree
  page_size: 1000
  split_type: linear
workloads:
  - windows:
      selectivity: [1, 200]
      cuont: 5
  - nearst
  - build
  - join: {}
Seed: 1,5
`;
  expect(mistakesOf(text)).toEqual(
    [
      ':2: dataset cannot be "towns"; it takes cities, counties, borders',
      ':3: unknown key "repetitons"; the nearest is repetitions',
      ':4: seed cannot be "1,5"',
      ':8: type cannot be "btree"',
      ':9: page_size cannot be "1000"',
      ':10: split_type does not apply to type rstar',
      ':13: selectivity cannot be "200"',
      ':14: unknown key "cuont"; the nearest is count',
      ':15: unknown workload "nearst"; the nearest is nearest',
      ':16: build can only be the first workload',
      ':17: join needs exactly one of dataset, table, file and generate',
      ':18: Map keys must be unique',
    ].map((part) => expect.stringContaining(part)),
  );
});

test.each([
  ['', ':1: the file must be a mapping'],
  ['grid: {}', ':1: data must be a mapping'],
  ['data: {table: t}\ngrid: [a', ':2: '],
  ['data: {table: t}\ngrid: *nowhere', 'nowhere'],
  ['data: {table: t}\ngrid: {key: gid}', ':2: key belongs under data'],
  ['data: {table: t}\ngrid: {type: []}', ':2: type takes a value or a list'],
  [
    'data: {table: t}\ngrid: {type: mtree, min: 0}',
    ':2: min, max and steps must be given together',
  ],
  ['data: {table: t}\nworkloads:\n- windows:\n  count: 5', ':3: a workload is one kind'],
  ['data: {table: t}\nworkloads: [mix]', ':2: mix needs a weight'],
])('%j is refused', (text, mistake) => {
  expect(mistakesOf(text)).toEqual([expect.stringContaining(mistake)]);
});

test.each([
  ['{}', ['rstar']],
  ['{page_size: [4kB, 4096, 8kB], build: insert}', ['rstar page_size=4kb', 'rstar page_size=8kb']],
  [
    '{split_type: [linear, greene], type: [rtree, hilbert]}',
    ['rtree split_type=linear', 'rtree split_type=greene', 'hilbert'],
  ],
  [
    '{type: [fast_rtree, efind_rtree], flushing_policy: [fast_star, mod]}',
    ['fast_rtree flushing_policy=fast_star', 'efind_rtree flushing_policy=mod'],
  ],
  [
    '{block_count: [50, 60], storage: [file, flash]}',
    [
      'rstar storage=file',
      'rstar storage=flash block_count=50',
      'rstar storage=flash block_count=60',
    ],
  ],
  [
    '{buf_size: [1MB, 2MB], buf_type: [none, lru]}',
    ['rstar buf_type=none', 'rstar buf_type=lru buf_size=1mb', 'rstar buf_type=lru buf_size=2mb'],
  ],
  ['[{type: rtree}, {type: rtree, pctfree: 0}]', ['rtree', 'rtree pctfree=0']],
  ['{sdo_level: [4, 6]}', ['quadtree sdo_level=4', 'quadtree sdo_level=6']],
  ['{type: [rtree, quadtree], sdo_level: 4, sdo_rtr_pctfree: 5}', ['rtree', 'quadtree']],
])('the grid %s multiplies only where a value applies', (grid, labels) => {
  expect(labelsOf(grid)).toEqual(labels);
});

test('steps have distinct labels', () => {
  const { steps } = parse('data: {table: t}\nworkloads: [insert, insert, {nearest: {k: [1, 5]}}]');
  expect(steps.map(({ label }) => label)).toEqual([
    'build',
    'insert',
    'insert (2)',
    'nearest k=1',
    'nearest k=5',
  ]);
});

test('a schedule has every trial once, repetition by repetition', () => {
  const property = fc.property(
    fc.integer(),
    fc.integer({ min: 1, max: 9 }),
    (seed, repetitions) => {
      const schedule = scheduleOf({ ...parse(CLEAN), seed, repetitions });
      const names = new Set(schedule.map((key) => `${key.configuration} ${key.repetition}`));
      const isInOrder = schedule.every(({ repetition }, i) => repetition === 1 + Math.floor(i / 5));
      return isInOrder && names.size === 5 * repetitions && schedule.length === names.size;
    },
  );
  fc.assert(property, { seed: 1, numRuns: 20 });
});

test('the examples and the experiments in the manual are sound', () => {
  const definitions = [
    ...packageFiles('examples', /\.yaml$/).map(readExperiment),
    ...MANUAL_EXPERIMENTS.map((text) => parse(text)),
  ];
  expect(definitions.length).toBeGreaterThan(2);
  expect(definitions.flatMap(objectionsTo)).toEqual([]);
  expect(definitions.find(({ name }) => name === 'demo')!.configurations).toHaveLength(22);
});

const LABELLED =
  'data: {dataset: cities}\ngrid: {type: [rtree, rstar], page_size: [4kB, 8kB]}\nlabels:';

test('labels rename configurations and baselines', () => {
  const { configurations } = parse(`${LABELLED} {RStar page_size=8kB: R* Large, gist: GiST}`);
  expect(configurations.slice(2).map(({ label }) => label)).toEqual([
    'rstar page_size=4kb',
    'R* Large',
    'GiST',
    'spgist',
  ]);
});

test.each([
  ['{rstar page_size=9kb: A}', 'unknown configuration "rstar page_size=9kb"; the nearest is rstar'],
  ['{gist: spgist}', '"gist" and "spgist" would both be labelled "spgist"'],
  ['{gist: A, spgist: A}', 'would both be labelled "A"'],
  ['{gist: [A]}', 'must be one line of text'],
  ['[A]', 'labels must be a mapping'],
])('the labels %s are refused', (labels, problem) => {
  expect(mistakesOf(`${LABELLED} ${labels}`)[0]).toMatch(/^x.yaml:3: /);
  expect(mistakesOf(`${LABELLED} ${labels}`)[0]).toContain(problem);
});

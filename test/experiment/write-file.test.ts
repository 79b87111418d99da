import fs from 'node:fs';
import { expect, test } from '@jest/globals';
import { parseExperiment } from '../../src/lab/experiment/read-file.js';
import { fileOf } from '../../src/lab/experiment/write-file.js';
import { packageFiles, packageRoot, packageVersion } from '../../src/lab/server/package.js';
import { MANUAL_EXPERIMENTS } from '../support/manual-experiments.js';

const parse = (text) => parseExperiment('x.yaml', Buffer.from(text));

/** As jsonb returns it, with the shortest keys first. */
const stored = (definition) =>
  JSON.parse(JSON.stringify(definition), (_, value) =>
    value?.constructor === Object
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => a.length - b.length))
      : value,
  );

const FILES = [
  ...MANUAL_EXPERIMENTS,
  ...packageFiles('examples', /\.yaml$/)
    .map((file) => fs.readFileSync(file, 'utf8'))
    .filter((text) => !/^plugins:/m.test(text)),
  `name: "null"
data: [{generate: [bit, parcel], rows: [10, 20], shape: box, max_size: 1e-9}, {file: "a: b.csv", srid: 0}]
cache: warm
trace: true
baselines: []
grid: {type: rstar, page_size: [1kB, 2kB], buf_type: [LRU, "2Q(25, 50)"], dims: 2}
workloads: [{build: {label: "~"}}, points, points, {delete: {cache: cold}}, {insert: {shift: 5}}]`,
  `data: {table: '"a b"', key: "no"}
grid: {dims: [2, 3], interface: [functions, index]}
workloads: [{nearest: {dims: 2}}, {update: {dims: 2}}, mix: {points: 1}, {join: {table: b, rows: 3, predicate: intersects_3d}}]`,
];

test.each(FILES)('file %# is written so that it reads as the same experiment', (text) => {
  const definition = parse(text);
  expect(stored(parse(fileOf(stored(definition))))).toEqual(stored(definition));
});

test('what version 0.1.0 stored keeps its meaning', () => {
  const definition = parse('data: {table: t, planar: true}\ncache: carry\nworkloads: [points]');
  const released = JSON.parse(JSON.stringify(definition), (key, value) =>
    ['cache', 'root', 'planar'].includes(key) ? undefined : value,
  );
  expect(parse(fileOf(released))).toEqual(definition);
});

test("CITATION.cff has the package's version", () => {
  const citation = fs.readFileSync(`${packageRoot}/CITATION.cff`, 'utf8');
  expect(citation).toContain(`\nversion: ${packageVersion}\n`);
});

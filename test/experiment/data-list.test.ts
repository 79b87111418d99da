import fs from 'node:fs';
import { expect, test } from '@jest/globals';
import { parseExperiment } from '../../src/lab/experiment/read-file.js';
import { describeData, membersOf } from '../../src/lab/experiment/series.js';

const read = (data, more = '') => parseExperiment('a.yaml', Buffer.from(`data: ${data}\n${more}`));

test.each([
  ['{rows: [10, 2000], table: [a, b]}', 'a, 10 rows|a, 2,000 rows|b, 10 rows|b, 2,000 rows'],
  [
    '[{dataset: cities}, {file: a.csv}, {table: t, column: [x, y]}]',
    'cities|a.csv|t column=x|t column=y',
  ],
  [
    '{generate: [uniform, bit], digits: [4, 8], rows: 5}',
    'uniform points, 5 rows|bit points digits=4, 5 rows|bit points digits=8, 5 rows',
  ],
  [
    '{generate: [gaussian, parcel], shape: [point, box], max_size: 0.1, rows: 5}',
    'gaussian points, 5 rows|gaussian boxes, 5 rows|parcel boxes, 5 rows',
  ],
  ['{generate: bit, seed: [1, 2], rows: 5}', 'bit points seed=1, 5 rows|bit points seed=2, 5 rows'],
])('the data %s multiplies where a value applies', (data, names) => {
  const members = membersOf(read(data));
  const described = members.map(({ inputs, series }) => describeData(inputs[0], series!.data));
  expect(described.join('|')).toBe(names);
});

test('one data set is the same experiment, however it is written', () => {
  const plain = JSON.stringify(read('{table: t, rows: 10}'));
  expect(plain).toContain('"inputs":[{"table":"t","rows":10,"invalid":"skip"}]');
  for (const data of ['[{table: t, rows: 10}]', '{table: [t], rows: [10, 1e1]}']) {
    expect(JSON.stringify(read(data))).toBe(plain);
  }
});

test.each([
  ['{generate: uniform}', '', ':1: rows is missing'],
  ['{generate: normal, rows: 5}', '', 'it takes uniform, gaussian'],
  ['{generate: uniform, table: t, rows: 5}', '', 'needs exactly one of'],
  ['{generate: [uniform, gaussian], rows: 5, digits: 3}', '', 'digits applies only to bit'],
  ['{generate: parcel, rows: 5, shape: point}', '', 'parcel has only boxes'],
  ['{generate: bit, rows: 5, geography: true}', '', 'geography does not apply with generate'],
  ['{table: t, seed: 1}', '', 'seed does not apply with table'],
  ['{table: t, rows: []}', '', 'rows cannot be an empty list'],
  ['[]', '', 'data must be a mapping'],
  ['\n- table: a\n- table: b\n  rows: [5, many]', '', ':4: rows cannot be "many"'],
  ['{generate: [bit, parcel], rows: 5}', 'grid: {type: kdb}', 'only points, and not parcel boxes'],
  ['{table: t, geography: [false, true]}', 'grid: {type: hilbert}', 'cannot index geography'],
])('the data %j is refused', (data, more, problem) => {
  expect(() => read(data, more)).toThrow(
    expect.objectContaining({ detail: expect.stringContaining(problem) }),
  );
});

test("the manual's series are sound", () => {
  const blocks = [
    ...fs.readFileSync('docs/guides/data-sets.md', 'utf8').matchAll(/```yaml\ndata:(.*?)```/gs),
  ];
  expect(blocks.map(([, text]) => membersOf(read(text)).length)).toEqual([9, 6]);
});

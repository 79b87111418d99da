import fs from 'node:fs';
import { expect, test } from '@jest/globals';
import { ROLES } from '../../src/engine/contracts/method.js';
import { methodsOf } from '../../src/engine/contracts/registry.js';
import { indexTypes } from '../../src/engine/parameters/index-types.js';
import '../../src/methods/index.js';

const methods = ROLES.flatMap((role) => methodsOf(role));
const names = [...methods, ...indexTypes()].map(({ name }) => name);
// NONE says that there is no method, or no value.
const spellings = methods
  .flatMap(({ spelling }) => spelling?.text ?? [])
  .filter((text) => text !== 'NONE');
const NAME = `'(${[...names, ...spellings].join('|')})_?'`;
const NAME_TEST = new RegExp(
  `([!=]== |case |(includes|startsWith|endsWith|has)\\()${NAME}|${NAME}( [!=]==|\\]\\.includes)`,
);

const testsIn = (source: string) => source.split('\n').filter((line) => NAME_TEST.test(line));

test.each([
  "if (tree.name === 'mtree') return;",
  "return 'EXPONENTIAL' !== split_type;",
  "case 'efind':",
  "type.startsWith('fast_')",
  "['kdb', 'hilbert'].includes(type)",
])('"%s" counts as a test of a name', (line) => expect(testsIn(line)).toEqual([line]));

test("no code outside src/methods tests a method's name", () => {
  const files = fs.readdirSync('src', { recursive: true, encoding: 'utf8' });
  const outside = files.filter((file) => file.endsWith('.ts') && !file.startsWith('methods/'));
  expect(outside).toContain('extension/service/build.ts');
  const found = outside.flatMap((file) =>
    testsIn(fs.readFileSync(`src/${file}`, 'utf8')).map((line) => `${file}: ${line.trim()}`),
  );
  expect(found).toEqual([]);
});

import { expect, test } from '@jest/globals';
import { registerPlugin } from '../../src/lab/plugins/install.js';
import { bundlePlugin, loadPlugin } from '../../src/lab/plugins/load.js';
import { splitSource, writeFile } from './fixtures.js';

test('the hash covers the imported files, and not where they lie', async () => {
  const source = splitSource('mine', { top: "import { N } from './lib/n.js'; void N;" });
  const hashIn = async (directory: string, name: string, n: number) => {
    writeFile(`${directory}/lib/n.ts`, `export const N: number = ${n};`);
    return (await bundlePlugin(writeFile(`${directory}/${name}`, source))).hash;
  };
  const hash = await hashIn('a', 'one.ts', 1);
  expect(await hashIn('b/c', 'other.ts', 1)).toBe(hash);
  expect(await hashIn('a', 'one.ts', 2)).not.toBe(hash);
});

test.each([
  ['const a = ;', /does not compile: bad\.ts:1:11/],
  ["import 'left-pad-of-nobody';", /does not compile: .*Could not resolve/],
  ['export default {};', /default export must be the result of defineTree/],
  ["throw new Error('oh no');", /cannot be loaded: oh no/],
  [splitSource('../up'), /its name must be/],
  [splitSource('mine', { version: 1.5 }), /its version must be a whole number/],
])('says what is wrong with file %#', async (source, message) => {
  await expect(loadPlugin(writeFile('bad.ts', source))).rejects.toThrow(message);
});

test("a built-in method's name is refused", async () => {
  const plugin = await loadPlugin(writeFile('linear.ts', splitSource('linear')));
  expect(() => registerPlugin(plugin)).toThrow('there is already a split named "linear"');
  const declaration = { ...plugin.declaration, role: 'tree', name: 'fast_rstar' } as const;
  expect(() => registerPlugin({ ...plugin, declaration })).toThrow('already an index type');
});

test.each([
  ['split', 'greene_split'],
  ['flushing', 'random_flush'],
  ['flushing', 'all'],
  ['tree', 'rstar_'],
] as const)(
  'a %s named %s is refused, as another spelling of a built-in one',
  async (role, name) => {
    const plugin = await loadPlugin(writeFile('spelt.ts', splitSource(name)));
    const declaration = { ...plugin.declaration, role };
    expect(() => registerPlugin({ ...plugin, declaration })).toThrow(/^there is already/);
  },
);

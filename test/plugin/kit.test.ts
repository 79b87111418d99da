/** `plugin new` and `plugin check`, as a user runs them. They need no database. */
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { ROLES } from '../../src/engine/contracts/method.js';
import { cli, workDirectory } from '../support/cli.js';

const read = (file) => fs.readFileSync(path.join(workDirectory, file), 'utf8');
const write = (file, text) => fs.writeFileSync(path.join(workDirectory, file), text);
const check = (file, ...options) => cli(['plugin', 'check', file, ...options]);
const template = (role) => fs.readFileSync(`src/plugin/templates/${role}.ts`, 'utf8');

let files = 0;

/** Writes the role's scaffold with one piece of its text replaced. */
function spoil(role, sound, spoilt) {
  expect(template(role)).toContain(sound);
  const file = `spoilt${++files}.ts`;
  write(file, template(role).replace(sound, spoilt));
  return file;
}

const stepsIn = (output) => output.match(/^ {2}\d+\. /gm)?.length ?? 0;
const rowsIn = (output) => output.match(/^ +(\d+\. insert )?(key|entry) -?\d+ at /gm)?.length ?? 0;

describe('plugin new', () => {
  test.each(ROLES)('writes a %s that passes the check', async (role) => {
    const name = `my_${role}`;
    const made = await cli(['plugin', 'new', role, name]);
    expect(made.stdout).toContain(`npx pg-festival plugin check ${name}.ts`);
    const { stdout, stderr, code } = await check(`${name}.ts`);
    expect(stdout + stderr).toMatch(new RegExp(`^ok: the ${role} "${name}" passes \\d\\d+ checks`));
    expect(code).toBe(0);
  });

  test('keeps the examples short', () => {
    expect(template('split').trimEnd().split('\n').length).toBeLessThan(40);
    expect(template('tree').trimEnd().split('\n').length).toBeLessThan(200);
  });

  test('does not overwrite', async () => {
    write('precious.ts', 'a month of work');
    const { code, stderr } = await cli(['plugin', 'new', 'split', 'precious']);
    expect([code, read('precious.ts')]).toEqual([2, 'a month of work']);
    expect(stderr).toContain('precious.ts exists already');
  });

  test.each([
    ['split', 'My-Split', 'cannot be a name'],
    ['split', 'sub/mine', 'cannot be a name'],
    ['split', 'quadratic', 'already a split'],
    ['split', 'greene_split', 'already a split'],
    ['tree', 'fast_rstar', 'already an index type'],
    ['store', 'fast', 'already a store'],
    ['tree', 'fast', 'already a store'],
    ['hedge', 'mine', 'tree, store, split, packing, buffer, flushing, metric'],
  ])('refuses a %s named %s', async (role, name, message) => {
    const { code, stderr } = await cli(['plugin', 'new', role, name]);
    expect(stderr).toContain(message);
    expect([code, fs.existsSync(path.join(workDirectory, `${name}.ts`))]).toEqual([2, false]);
  });
});

describe('plugin check', () => {
  const RETURN = 'return { order, cut };';

  // The role, the sound text, its replacement, the message and the most rows in the case.
  test.each(
    Object.entries({
      'a lost entry': [
        'tree',
        '[...entriesOf(page), extra]',
        'entriesOf(page)',
        /the index lacks key \d at/,
        8,
      ],
      'a wrong box': [
        'tree',
        'for (let i = 1; i < page.count; i++) extend',
        'for (let i = 2; i < page.count; i++) extend',
        /page \d+ holds an object that the box of a page above does not cover/,
        8,
      ],
      'Math.random': [
        'split',
        'let cut = count >> 1;',
        'let cut = Math.random() < 2 ? count >> 1 : 0;',
        /it calls Math\.random\(\)[^]*Where[^]*let cut = Math\.random/,
        3,
      ],
      'a clock whose error is swallowed': [
        'flushing',
        'let changes = 0;',
        'let changes = 0; try { changes = +new Date() % 1; } catch {}',
        /it calls new Date\(\)/,
        30,
      ],
      'an entry in neither group': [
        'split',
        RETURN,
        'return { order: order.with(0, order[1]), cut };',
        /the order lacks entry \d/,
        3,
      ],
      'a group below the minimum': [
        'split',
        RETURN,
        'return { order, cut: 1 };',
        /groups have 1 and 3 entries, but the minimum is 2/,
        4,
      ],
      'an order of NaN': [
        'packing',
        'high > low ? (centre - low) / (high - low) : 0',
        '(centre - low) / (high - low)',
        /NaN/,
        8,
      ],
      'the eviction of a frame that does not exist': [
        'buffer',
        'return hand;',
        'return hand + 1;',
        /buffer policy "clock"/,
        40,
      ],
      'the flushing of no unit': [
        'flushing',
        'score({ nodes }) {',
        'choose: () => [], unused({ nodes }) {',
        /flushing policy "densest"/,
        30,
      ],
      'state that outlives an index': [
        'store',
        'lastPage = batch[batch.length - 1].page;',
        'globalThis.turn = (globalThis.turn ?? 0) + 1; if (turn % 7 < 3) return nodes;',
        /in a second run/,
        100,
      ],
      'a broken triangle inequality': [
        'metric',
        'return sum;',
        'return sum * sum;',
        /the triangle inequality fails: from \(/,
        0,
      ],
      'an asymmetric distance': [
        'metric',
        'Math.abs(x) + Math.abs(y)',
        '2 * Math.abs(x) + Math.abs(y)',
        /not symmetric/,
        0,
      ],
      "a fault at a parameter's bound": [
        'split',
        RETURN,
        'return { order, cut: parameters.balance === 0.5 ? 0 : cut };',
        /groups have 0 and[^]*balance=0\.5/,
        3,
      ],
    }),
  )('catches %s, in a small case', async (_, [role, sound, spoilt, message, mostRows]) => {
    const { code, stdout, stderr } = await check(spoil(role, sound, spoilt));
    expect(stdout + stderr).toMatch(message);
    expect(code).toBe(1);
    expect(stepsIn(stdout)).toBeGreaterThan(0);
    expect(rowsIn(stdout)).toBeLessThanOrEqual(mostRows);
  });

  test('repeats the saved case alone, with what the plug-in prints, until it is mended', async () => {
    const file = spoil('split', RETURN, 'console.log("cut", count); return { order, cut: 0 };');
    const first = await check(file);
    expect(first.stderr).toBe('');
    const [, saved] = /--case (\S+)/.exec(first.stdout);
    const again = await check(file, '--case', saved);
    expect([again.code, again.stderr]).toEqual([1, 'cut 3\n']);
    expect(first.stdout).toContain(again.stdout);
    write(file, template('split'));
    expect((await check(file, '--case', saved)).stdout).toMatch(/^ok: .* passes that case/);
    expect((await check(file, '--case', file)).stderr).toContain('not a case');
  });

  test.each([
    ['an endless loop', RETURN, 'for (;;);', /loop for ever.*split with 3 entries/],
    ['one at the top', 'export default', 'for (;;);\nexport default', /for ever.*load the file/],
    ['an exit', RETURN, 'process.exit(0);', /it ends the process/],
    ['chance at the top', 'export default', 'Math.random();\nexport default', /Math\.random/],
    ["a built-in method's name", "'widest_gap'", "'linear'", /already a split named "linear"/],
    ['a syntax error', RETURN, 'return {;', /does not compile: spoilt\d+\.ts:\d+/],
  ])('ends with a message at %s', async (_, sound, spoilt, message) => {
    const { code, stdout, stderr } = await check(spoil('split', sound, spoilt), '--patience', '1');
    expect(stdout + stderr).toMatch(message);
    expect(code).toBe(1);
  });
});

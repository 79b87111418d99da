/** Follows docs/guides/adding-an-index.md, block by block. */
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from '@jest/globals';
import * as api from '../../src/plugin/index.js';
import { cli, workDirectory } from '../support/cli.js';

const page = fs.readFileSync('docs/guides/adding-an-index.md', 'utf8');
const inWork = (file) => path.join(workDirectory, file);
const linesOf = (text) => text.trimEnd().split('\n');

/** The first line names the file. */
function applyDiff(text) {
  const [header, ...lines] = linesOf(text);
  const file = inWork(header.slice('--- '.length));
  const [before, after] = ['-', '+'].map((sign) =>
    lines
      .filter((line) => line[0] === sign)
      .map((line) => line.slice(1).trim())
      .join('\n'),
  );
  expect(fs.readFileSync(file, 'utf8')).toContain(before);
  fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace(before, after));
}

test('the walk-through does what it says', async () => {
  const blocks = [...page.matchAll(/^```(\w+)\n([^]*?)^```/gm)];
  let output = '';
  for (const [i, [, language, text]] of blocks.entries()) {
    if (language === 'yaml') fs.writeFileSync(inWork(/^# (\S+)/.exec(text)[1]), text);
    if (language === 'diff') applyDiff(text);
    if (language === 'ts') {
      const sources = fs.readdirSync(workDirectory).filter((file) => file.endsWith('.ts'));
      const all = sources.map((file) => fs.readFileSync(inWork(file), 'utf8')).join('');
      for (const line of linesOf(text)) expect(all).toContain(line.trim());
    }
    if (language === 'text') {
      for (const line of linesOf(text)) expect(output).toContain(line);
    }
    if (language !== 'sh') continue;
    for (const line of linesOf(text)) {
      const [npx, program, ...words] = line.split(' ');
      expect([npx, program]).toEqual(['npx', 'pg-festival']);
      const { code, stdout, stderr } = await cli(words);
      output = stdout + stderr;
      const isMeantToFail = blocks[i + 1]?.[2].startsWith('FAILED');
      expect({ output, code }).toEqual({ output, code: isMeantToFail ? 1 : 0 });
    }
  }
  expect(output).toContain('.html');
  const report = fs.readFileSync(inWork('report.html'), 'utf8');
  for (const name of ['gap', 'halves']) expect(report).toContain(name);
}, 240_000);

test('the reference names all that a plug-in can import', () => {
  const missing = Object.keys(api).filter((name) => !new RegExp(`\`${name}\\b`).test(page));
  expect(missing).toEqual([]);
});

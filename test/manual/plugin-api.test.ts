import fs from 'node:fs';
import { expect, test } from '@jest/globals';
import * as api from '../../src/plugin/index.js';

test('the reference names all that a plug-in can import', () => {
  const page = fs.readFileSync('docs/reference/plugin-api.md', 'utf8');
  const missing = Object.keys(api).filter((name) => !new RegExp(`\`${name}\\b`).test(page));
  expect(missing).toEqual([]);
});

/** Every link of the manual resolves, and so does every path that it or the code names. */
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from '@jest/globals';
import { PAGES } from '../support/manual.js';

const proseOf = (page) => fs.readFileSync(page, 'utf8').replace(/^ *```[^]*?^ *```/gm, '');

/** As GitHub makes them. */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );

const linksOf = (page) =>
  [...proseOf(page).matchAll(/\]\(([^)\s]+)\)/g)]
    .map(([, link]) => link)
    .filter((link) => !/^https?:/.test(link))
    .map((link) => {
      const [file, anchor] = link.split('#');
      return { link, anchor, target: file ? path.join(path.dirname(page), file) : page };
    });

test.each(PAGES)('the links of %s resolve', (page) => {
  const broken = linksOf(page).filter(
    ({ target, anchor }) =>
      !fs.existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor)),
  );
  expect(broken.map(({ link }) => link)).toEqual([]);
});

test('every page can be reached from the README', () => {
  const reached = new Set(['README.md']);
  for (const page of reached) {
    for (const { target } of linksOf(page)) if (PAGES.includes(target)) reached.add(target);
  }
  expect(PAGES.filter((page) => page.startsWith('docs/') && !reached.has(page))).toEqual([]);
});

test('the files that the manual and the code name exist', () => {
  const code = ['src', 'sql', 'bench', 'examples'].flatMap((folder) =>
    fs.readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`),
  );
  const named = [...PAGES, ...code]
    .filter((file) => fs.statSync(file).isFile())
    .flatMap((file) =>
      [
        ...fs
          .readFileSync(file, 'utf8')
          .matchAll(/(?<![\w/.-])(?:docs|src|sql|test|bench)\/[\w./-]+\.(?:md|ts|c|h|sql)\b/g),
      ].map(([name]) => ({ file, name })),
    );
  expect(named.length).toBeGreaterThan(50);
  expect(named.filter(({ name }) => !fs.existsSync(name))).toEqual([]);
});

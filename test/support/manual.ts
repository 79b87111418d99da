import fs from 'node:fs';

/** Every page of the manual, from the repository's root. */
export const PAGES = [
  ...fs.readdirSync('.').filter((name) => /^[A-Z]+\.md$/.test(name)),
  ...fs.readdirSync('docs', { recursive: true }).map((name) => `docs/${name}`),
  'examples/README.md',
  'sql/README.md',
].filter((page) => page.endsWith('.md'));

/** Every example runs: the files in examples/, and the SQL blocks of each page. */
import fs from 'node:fs';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { PAGES } from '../support/manual.js';
import { useDatabase } from '../support/server.js';

const blocksOf = (page) =>
  [...fs.readFileSync(page, 'utf8').matchAll(/^```sql\n([^]*?)^```/gm)].map(([, sql]) => sql);
const confined = (db) => `SET festival.index_directory = '${db.directory}';\n`;

describe.each(PAGES.filter((page) => blocksOf(page).length > 0))('%s', (page) => {
  const db = useDatabase();
  test('has SQL that runs', () =>
    expect(db.psql([], confined(db) + blocksOf(page).join('\n'))).resolves.toMatch(/\w/));
});

describe('examples/', () => {
  const db = useDatabase();
  const run = (name) => db.psql(['--csv'], `${confined(db)}\\i examples/${name}.sql`);
  beforeAll(() => run('configuration'));

  test('the workload stores a build, its windows and twenty deletions', async () => {
    expect(await run('workload')).toMatch(/^build,1,.*\nwindows,1,[1-9]\d*,0,.*\ndeletions,20,/m);
  });

  test('the procedure measures ten indices on flash', async () => {
    expect((await run('procedure')).match(/^.*tree,\d+,[1-9]\d*,\d+$/gm)).toHaveLength(10);
  });
});

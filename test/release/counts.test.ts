/** Published figures stay true: the same work gives the counts that each release gave. */
import { beforeAll, describe, expect, test } from '@jest/globals';
import { useDatabase } from '../support/server.js';
import { RELEASES, fixture } from './fixtures.js';
import { TABLES, measure } from './workload.js';

const db = useDatabase();
beforeAll(() => db.query(`${TABLES} SET festival.index_directory = '${db.directory}'`));

describe.each(RELEASES)('the counts of %s', (release) => {
  const lines = fixture(release, 'counts.tsv').split('\n').slice(0, -1);
  const [names, ...values] = lines.map((line) => line.split('\t'));
  const pinned = values.map((row) => Object.fromEntries(names.map((name, i) => [name, row[i]])));

  test.each([...new Set(pinned.map(({ parameters }) => parameters))])('%s', async (parameters) => {
    const measured = await measure(await db.client(), parameters);
    const steps = pinned.filter((row) => row.parameters === parameters);
    const differences = steps.flatMap((then, i) =>
      names
        .map((name) => [name, then[name], measured[i][name] ?? ''])
        .filter(([, was, is]) => was !== is)
        .map(([name, was, is]) => `${then.step}: ${name} was ${was || 'NULL'}, is ${is || 'NULL'}`),
    );
    expect(differences).toEqual([]);
  });
});

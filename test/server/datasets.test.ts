import { expect, test } from '@jest/globals';
import { DATASETS, loadDataset } from '../../src/lab/server/datasets.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase({ extension: false });

test.each([
  ['cities', '32766ed46945f1d5f6e73b6553546dd6'],
  ['counties', '80391dcb123cbbbc9760f687593c6637'],
  ['borders', 'eb41f73f4f8dfd2f7c8453fea49edc6c'],
] as const)('%s keeps the rows that published figures rest on', async (name, digest) => {
  expect(
    await db.query(`SELECT count(*)::int AS rows,
      md5(string_agg(int4send(id) || ST_AsEWKB(geom, 'NDR'), '' ORDER BY id)) AS digest FROM ${name}`),
  ).toEqual([{ rows: DATASETS[name].rows, digest }]);
});

test('an unknown data set is refused', async () => {
  await expect(loadDataset(await db.client(), 'toString' as never)).rejects.toThrow(
    'there is no data set "toString"',
  );
});

import { beforeAll, expect, test } from '@jest/globals';
import { objectionsTo } from '../../src/lab/experiment/objections.js';
import { readExperiment } from '../../src/lab/experiment/read-file.js';
import { cli, countsOf, experimentFile } from '../support/cli.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
beforeAll(() => db.query('CREATE TABLE few AS SELECT * FROM cities WHERE id % 200 = 0'));

async function run(name, changes) {
  const file = experimentFile(name, { data: { table: 'few' }, ...changes });
  const ended = await cli(['run', file], db.env);
  expect(ended).toMatchObject({ code: 0 });
  return ended;
}

const windows = (more = {}) => ({ windows: { count: 10, selectivity: 1, ...more } });

test('by default, reordering read-only steps or selectivities changes no count', async () => {
  const grid = [
    { type: 'rtree', page_size: 512, buf_type: '2Q(25, 50)', buf_size: '8kB' },
    { type: 'efind_hilbert', page_size: 512, storage: 'flash', temporal_control_policy: 'reads' },
  ];
  const others = [{ nearest: { count: 10 } }, { mix: { count: 10, points: 1 } }];
  const update = { update: { count: 30 } };
  await run('forth', { grid, workloads: [windows({ selectivity: [0.1, 1] }), ...others, update] });
  await run('back', {
    grid,
    workloads: [...others.reverse(), windows({ selectivity: [1, 0.1] }), update],
  });
  const unordered = async (name) =>
    (await countsOf(db, name))
      .map((row) => ({
        ...row,
        step: `${row.configuration_label} ${row.operations} ${row.results}`,
      }))
      .sort((a, b) => a.step.localeCompare(b.step));
  expect(await unordered('forth')).toHaveLength(12);
  expect(await unordered('back')).toEqual(await unordered('forth'));
});

test('one query step reads pages when cold, and none when warm or carried after itself', async () => {
  const { stdout } = await run('each', {
    baselines: 'gist',
    workloads: ['warm', 'cold', 'carry', undefined].map((cache) => windows({ cache })),
  });
  const [, warm, cold, carried, byDefault] = await countsOf(db, 'each');
  expect(cold.counts.reads_num).toBeGreaterThan(10);
  expect(byDefault.counts).toEqual(cold.counts);
  for (const { results, counts } of [warm, carried]) {
    expect([results, counts.reads_num]).toEqual([cold.results, 0]);
    expect(counts.visited_leaf_nodes_num).toBe(cold.counts.visited_leaf_nodes_num);
  }
  expect(stdout).toMatch(/warm caches.*cold caches.*caches carried over/s);
});

test('root: reload reads the root for each query', async () => {
  const grid = { type: 'rtree', page_size: 512, buf_type: 'none' };
  await run('resident', { grid });
  await run('reload', { grid, root: 'reload' });
  const reads = async (name) => (await countsOf(db, name))[1].counts.reads_num;
  // A cold step fetches even a resident root once.
  expect((await reads('reload')) - (await reads('resident'))).toBe(9);
});

test('cache: carry gives the counts of version 0.1.0', async () => {
  await run('carried', {
    cache: 'carry',
    data: { dataset: 'counties', rows: 300 },
    grid: [
      { type: 'rtree', page_size: 512, buf_size: '8kB', build: 'insert' },
      {
        type: 'efind_rstar',
        page_size: 512,
        buffer_size: '16kB',
        buf_type: 'none',
        storage: 'flash',
      },
    ],
    workloads: [
      { windows: { count: 10, selectivity: [0.01, 0.1] } },
      { update: { count: 30 } },
      { nearest: { count: 10 } },
      { mix: { count: 30, insert: 1, delete: 1, points: 1 } },
    ],
  });
  const counts = await db.query(`
    SELECT results::int, t.reads_num::int, t.writes_num::int, visited_leaf_nodes_num::int, write_count::int
    FROM fds.TrialResults t JOIN fds.Execution USING (pe_id)
    WHERE experiment = 'carried' ORDER BY configuration, step`);
  // As that version exported them for this file.
  expect(counts.map(Object.values)).toEqual([
    [null, 54, 93, 285, null],
    [13, 18, 0, 19, null],
    [45, 15, 0, 33, null],
    [null, 38, 40, 84, null],
    [100, 35, 0, 38, null],
    [15, 28, 21, 49, null],
    [null, 0, 29, 0, 29],
    [13, 15, 0, 12, 0],
    [45, 20, 0, 21, 0],
    [null, 56, 23, 60, 23],
    [100, 35, 0, 35, 0],
    [15, 38, 11, 33, 11],
  ]);
});

test('a change is never rehearsed', () => {
  const read = (changes) => readExperiment(experimentFile('warm', changes));
  const { steps } = read({
    cache: 'warm',
    workloads: ['points', 'update', { delete: { cache: 'cold' } }],
  });
  expect(steps.map(({ cache }) => cache)).toEqual(['cold', 'warm', 'carry', 'cold']);
  expect(() => read({ workloads: [{ update: { cache: 'warm' } }] })).toThrow(
    expect.objectContaining({ detail: expect.stringContaining('cache cannot be warm for update') }),
  );
});

test('buffered changes that no step would count are objected to', () => {
  const objections = (changes) =>
    objectionsTo(
      readExperiment(
        experimentFile('unflushed', { workloads: ['points', 'update', 'delete'], ...changes }),
      ),
    );
  expect(objections({ flush: false })).toEqual([
    expect.stringContaining('before "points" and "delete", and no step counts those writes'),
  ]);
  expect(objections({ flush: false, cache: 'carry' })).toEqual([]);
  expect(objections({})).toEqual([]);
});

import { beforeAll, expect, test } from '@jest/globals';
import { cli, countsOf, experimentFile, start } from '../support/cli.js';
import { until } from '../support/until.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const run = (name, changes?) => cli(['run', experimentFile(name, changes)], db.env);
const leftovers = () =>
  db.column(
    "SELECT apath FROM FT_ListIndexes() WHERE apath ~ ('trial-' || (SELECT oid FROM pg_database WHERE datname = current_database()))",
  );
const trialsOf = (name) =>
  db.query(
    `SELECT label, repetition, status, error FROM fds.Trial JOIN fds.Experiment USING (exp_id)
     JOIN fds.ExperimentConfiguration USING (exp_id, configuration)
     WHERE name = $1 ORDER BY configuration, repetition`,
    [name],
  );

beforeAll(() => db.query('CREATE TABLE few AS SELECT * FROM cities WHERE id % 200 = 0'));
const data = { table: 'few' };

const EVERYTHING = {
  data: { table: 'counties', rows: 400 },
  baselines: ['gist', 'spgist'],
  details: true,
  grid: [
    {
      type: 'fast_rtree',
      flushing_policy: 'random',
      buffer_size: '8kB',
      page_size: 512,
      build: 'insert',
    },
    { type: 'efind_hilbert', storage: 'flash', page_size: 512 },
  ],
  workloads: [
    { points: { count: 10 } },
    { windows: { count: 10, selectivity: 5, predicate: 'contains' } },
    { nearest: { count: 10, k: 3, distribution: 'uniform' } },
    { insert: { count: 30, distribution: 'uniform' } },
    { update: { count: 30 } },
    { delete: { count: 30 } },
    { mix: { count: 60, insert: 1, delete: 1, update: 1, windows: 1, points: 1 } },
    {
      sql: {
        run: `SELECT FT_Delete(:'apath', id, geom) FROM trial_data WHERE id < 50;
              DELETE FROM trial_data WHERE id < 50; DELETE FROM counties WHERE id = 1`,
        baseline: 'DELETE FROM trial_data WHERE id < 50',
      },
    },
    { join: { table: 'borders', rows: 1000 } },
  ],
};

test('every kind of workload runs, is checked and is stored, and the table stays as it was', async () => {
  const digest = "SELECT md5(string_agg(c::text, '' ORDER BY id)) FROM counties c";
  const executions = () => db.value<number>('SELECT count(*)::int FROM fds.Execution');
  const [before, earlier] = [await db.value(digest), await executions()];
  const { code, stdout } = await run('everything', EVERYTHING);
  expect(stdout).toContain('400 rows of counties');
  expect(stdout).toContain('40 NULL, empty or invalid ones left out');
  expect(code).toBe(0);
  expect(await db.value(digest)).toBe(before);
  expect(await leftovers()).toEqual([]);

  const steps = await db.query(`
    SELECT kind, count(*)::int AS trials, count(pe_id)::int AS executions,
           count(*) FILTER (WHERE check_outcome = 'passed')::int AS passed,
           min(results) > 0 AND min(results) = max(results) AS agree
    FROM fds.TrialResults WHERE experiment = 'everything' GROUP BY step, kind ORDER BY step`);
  expect(steps.map(Object.values)).toEqual([
    ['build', 4, 2, 2, null],
    ['points', 4, 2, 4, true],
    ['windows', 4, 2, 4, true],
    ['nearest', 3, 2, 3, true],
    ['insert', 4, 2, 2, null],
    ['update', 4, 2, 2, null],
    ['delete', 4, 2, 2, null],
    ['mix', 4, 2, 4, true],
    ['sql', 4, 2, 0, null],
    ['join', 4, 2, 4, true],
  ]);
  const [stored] = await db.query(`
    SELECT r.type, r.storage, r.page_size, r.execution_name, num_entries_leaf_nodes::int AS objects,
      (SELECT count(*)::int FROM fds.PrintIndex p WHERE p.pe_id = r.pe_id AND node_height = 0) AS boxes,
      (SELECT count(*) FROM fds.ReadWriteOrder o WHERE o.pe_id = r.pe_id) = r.reads_num + r.writes_num AS ordered,
      (SELECT count(*) FROM fds.TrialWear w WHERE w.trial_id = t.trial_id) = block_count AS worn,
      r.write_count > 0 AS written
    FROM fds.TrialResults t JOIN fds.Results r USING (pe_id)
    WHERE experiment = 'everything' AND configuration = 2 AND step = 1`);
  expect(stored).toEqual({
    type: 'efind_hilbert',
    storage: 'flash',
    page_size: 512,
    execution_name: 'everything: build',
    objects: 400,
    boxes: 400,
    ordered: true,
    worn: true,
    written: true,
  });
  expect(await executions()).toBe(earlier + 20);
});

test('one seed gives the same counts, warmed up or not, and another seed gives others', async () => {
  const { grid, workloads } = EVERYTHING;
  const same = { data, grid: grid[0], workloads: [workloads[2], workloads[6]] };
  await run('first', same);
  await run('second', { ...same, warmup: 1 });
  await run('third', { ...same, seed: 2 });
  const first = await countsOf(db, 'first');
  expect(first).toHaveLength(3);
  expect(await countsOf(db, 'second')).toEqual(first);
  // The seed reaches the index's own random choices, and the search objects.
  const third = await countsOf(db, 'third');
  expect(third[0].counts).not.toEqual(first[0].counts);
  expect(third[2].results).not.toEqual(first[2].results);
});

test('a wrong index fails the run, loudly, in every kind of query', async () => {
  const { code, stdout } = await run('wrong', {
    data,
    baselines: 'gist',
    workloads: [
      { sql: "SELECT FT_Delete(:'apath', id, geom) FROM trial_data WHERE id % 2 = 0" },
      { windows: { count: 10, selectivity: 1 } },
      { nearest: { count: 10 } },
      { join: data },
    ],
  });
  expect(code).toBe(1);
  expect(stdout).toMatch(/WRONG ANSWERS: rtree.*\n {2}sql: FT_CheckIndex found 338 faults/);
  expect(stdout).toMatch(
    /windows 1%: \d+ of the answers differ from PostGIS's: no. \d+ has \d+ rows instead of/,
  );
  expect(stdout).toMatch(
    /nearest k=10: 10 of the answers differ from PostGIS's: no. 1 has other keys/,
  );
  expect(stdout).toMatch(/join few: 338 of the answers differ/);
  expect((await trialsOf('wrong')).map(({ status }) => status)).toEqual(['wrong', 'ok']);
});

test('a failed configuration stops no other, nor does a lost connection, and both are retried', async () => {
  await db.query('CREATE SEQUENCE calls');
  const experiment = {
    data,
    grid: [{ type: 'rtree', layer_gtype: 'polygon' }, { type: ['rstar', 'hilbert'] }],
    workloads: [
      { sql: "SELECT pg_terminate_backend(pg_backend_pid()) WHERE nextval('calls') = 1" },
    ],
  };
  expect((await run('failing', experiment)).code).toBe(1);
  const trials = await trialsOf('failing');
  expect(trials.map(({ status }) => status).sort()).toEqual(['failed', 'failed', 'ok']);
  expect(trials[0].error).toMatch(/^build: .*POLYGON/is);

  const again = await run('failing', experiment);
  expect(again.stdout).toContain('FAILED: rtree layer_gtype=polygon');
  expect((await trialsOf('failing')).map(({ status }) => status)).toEqual(['failed', 'ok', 'ok']);
  expect(await leftovers()).toEqual([]);
});

test('a run killed halfway resumes without duplicates, and six repetitions give an interval', async () => {
  await db.query('CREATE SEQUENCE trials');
  const file = experimentFile('killed', {
    data,
    repetitions: 6,
    workloads: [{ sql: "SELECT pg_sleep(100) WHERE nextval('trials') = 4" }],
  });
  const first = start(['run', file], db.env);
  await until(() => db.value('SELECT last_value = 4 FROM trials'));
  first.child.kill('SIGKILL');
  expect(await trialsOf('killed')).toHaveLength(3);

  const { code, stdout, stderr } = await cli(['run', file], db.env);
  expect(stderr).toContain('Resuming: 3 of 6');
  expect(stdout).toMatch(/^rtree +[\d.,]+ \([\d.,]+-[\d.,]+\)/m);
  expect(code).toBe(0);
  expect((await trialsOf('killed')).map(({ repetition }) => repetition)).toEqual([
    1, 2, 3, 4, 5, 6,
  ]);
  expect(
    await db.value("SELECT count(*)::int FROM fds.Execution WHERE execution_name LIKE 'killed:%'"),
  ).toBe(12);
  expect(await leftovers()).toEqual([]);
  expect(await db.value("SELECT to_regnamespace('festival_queue')")).toBeNull();
});

test('an awkward table works, ties included, and a change to it makes another experiment', async () => {
  await db.query(`
    CREATE TABLE "My Roads; --" ("Name" text PRIMARY KEY, "the ""shape""" geometry);
    INSERT INTO "My Roads; --" SELECT n, ST_MakePoint(n % 3, 5, n) FROM generate_series(1, 60) n;
    INSERT INTO "My Roads; --" VALUES ('a', NULL), ('b', 'POINT EMPTY'), ('c', ST_MakePoint('NaN', 1))`);
  const experiment = {
    data: { table: 'My Roads; --' },
    baselines: 'gist',
    workloads: [
      { nearest: { count: 5, k: [7, 100] } },
      { windows: { count: 5 } },
      { update: { count: 5 } },
    ],
  };
  expect(await run('awkward', experiment)).toMatchObject({ code: 0 });
  await db.query(`DELETE FROM "My Roads; --" WHERE "Name" = '1'`);
  await run('awkward', { ...experiment });
  const stored = await db.query(
    "SELECT data_rows::int, skipped_rows::int FROM fds.Experiment WHERE name = 'awkward' ORDER BY exp_id",
  );
  expect(stored.map(Object.values)).toEqual([
    [60, 3],
    [59, 3],
  ]);
});

test.each([
  [{ table: 'no such' }, 'table "no such" does not exist'],
  [{ table: 'few', column: 'shape' }, 'table few has no column "shape"'],
  [{ table: 'pg_catalog.pg_am' }, 'table pg_am has no geometry column'],
])('the data %j is refused', async (given, message) => {
  expect(await run('refused', { data: given })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(message),
  });
});

// The ranks are those of the tables of the sign test.
test.each([
  [5, null, null],
  [6, 1, 6],
  [10, 2, 9],
  [20, 6, 15],
  [100, 40, 61],
])('the interval of the median of 1 to %i is from %s to %s', async (n, low, high) => {
  const interval = await db.query(
    'SELECT * FROM fds.median_interval(ARRAY(SELECT generate_series($1, 1, -1)::float8))',
    [n],
  );
  expect(interval).toEqual([{ low, high }]);
});

import { beforeAll, describe, expect, test } from '@jest/globals';
import { objectionsTo } from '../../src/lab/experiment/objections.js';
import { readExperiment } from '../../src/lab/experiment/read-file.js';
import { splitStatements } from '../../src/lab/experiment/split-sql.js';
import { cli, experimentFile } from '../support/cli.js';
import { runAndReport } from '../support/experiments.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const usual = { data: { table: 'few' }, interface: 'index' };
const read = (changes) => readExperiment(experimentFile('file', { ...usual, ...changes }));
const run = (name, changes) => runAndReport(db, name, { ...usual, ...changes });
const WEST = 'geom && ST_MakeEnvelope(-180, -90, 0, 90, 4326)';

beforeAll(() =>
  db.query(`
    CREATE TABLE few AS SELECT id, geom FROM cities WHERE id % 500 = 0;
    CREATE VIEW measured AS SELECT id, ST_Force3DM(geom, id % 7) AS geom FROM few;
    CREATE TABLE diary (note text)`),
);

describe('the file', () => {
  test('naming the default makes no other experiment', () => {
    const stored = JSON.stringify(read({ interface: undefined }));
    expect(stored).not.toContain('interface');
    expect(JSON.stringify(read({ interface: 'Functions' }))).toBe(stored);
  });

  test('a grid varies the interface, and is warned of unlike counts and keys', () => {
    const grid = { type: 'rstar', interface: ['functions', 'index'] };
    expect(read({ grid, baselines: [] }).configurations.map(({ label }) => label)).toEqual([
      'rstar interface=functions',
      'rstar interface=index',
    ]);
    const meaning = expect.stringContaining('differ in meaning');
    expect(objectionsTo(read({ grid }))).toEqual([meaning, expect.stringContaining('8 bytes')]);
    expect(objectionsTo(read({ grid: { ...grid, key_bytes: 8 } }))).toEqual([meaning]);
  });

  test.each([
    [{ interface: 'sql' }, 'interface cannot be "sql"; it takes functions, index'],
    [{ grid: { rectangles: 'geom' } }, 'cannot have rectangles'],
    [{ grid: { skip_nonindexable: true } }, 'cannot have skip_nonindexable'],
    [{ grid: { build: 'empty' } }, 'cannot have build=empty'],
    [{ grid: { type: 'mtree', metric: 'l1' }, workloads: ['nearest'] }, "PostGIS's distance"],
    [{ workloads: [{ sql: "SELECT FT_CheckIndex(:'apath')" }] }, "cannot use :'apath'"],
    [{ workloads: [{ sql: 'SELECT 1; commit' }] }, 'cannot run COMMIT'],
    [{ workloads: [{ sql: { run: 'SELECT 1', baseline: 'SELECT 2' } }] }, 'the same SQL'],
    [{ interface: ['functions', 'index'], workloads: [{ sql: 'SELECT 1' }] }, 'needs both'],
  ])('%j is refused', (changes, reason) => {
    expect(() => read(changes)).toThrow(
      expect.objectContaining({ detail: expect.stringContaining(reason) }),
    );
  });

  test('only a bare semicolon ends a statement', () => {
    const statements = [
      `SELECT ';''', E'\\';', "a;b" -- c;\n`,
      'DO $x$ ; $$ ; $x$',
      'SELECT a$b$ /* ; /* ; */ ; */ + 1',
      'SELECT c$b$',
    ];
    expect(splitStatements(`-- ;\n${statements.join('; ')};; /* end */`)).toEqual(statements);
  });
});

test('every kind of step runs under both interfaces, and VACUUM removes what is deleted', async () => {
  const { code, prose, report, outcomes } = await run('both', {
    grid: [
      { type: 'rstar', page_size: 512, key_bytes: 8, interface: ['functions', 'index'] },
      { type: 'efind_rtree', page_size: 512, storage: 'flash' },
    ],
    baselines: ['gist', 'spgist'],
    repetitions: 2,
    workloads: [
      { windows: { count: 5, selectivity: 1 } },
      { delete: { count: 1 } },
      { mix: { count: 30, insert: 1, update: 1, delete: 1, points: 1 } },
      { nearest: { count: 5 } },
      { within: { count: 5, distance: 3 } },
      { join: { table: 'few', rows: 10 } },
    ],
  });
  expect(prose).toContain("Every answer equals PostGIS's");
  expect([code, outcomes]).toEqual([0, ['passed']]);
  for (const text of [prose, report]) {
    expect(text).toContain('differ in meaning between the interfaces');
    expect(text).toContain('stay until VACUUM');
  }
  expect(report).not.toContain('Same tree, same work');
  const counts = async (step, way) =>
    db.column(
      `SELECT node_accesses::int FROM fds.TrialResults
       WHERE experiment = 'both' AND kind = $1 AND type = 'rstar' AND parameters ->> 'interface' = $2`,
      [step, way],
    );
  // Until they are changed in batches, the two trees are the same.
  for (const step of ['windows', 'delete']) {
    expect((await counts(step, 'index'))[0]).toBeGreaterThan(0);
    expect(await counts(step, 'index')).toEqual(await counts(step, 'functions'));
  }
  expect(new Set(await counts('mix', 'index')).size).toBe(1);
  expect(
    await db.query(
      'SELECT FROM fds.Execution WHERE pe_id NOT IN (SELECT pe_id FROM fds.TrialStep WHERE pe_id > 0)',
    ),
  ).toEqual([]);
});

test("the user's SQL runs on ours and the baselines, and is checked as far as it can be", async () => {
  const { code, prose, report } = await run('own', {
    baselines: 'gist',
    repetitions: 2,
    workloads: [
      { sql: { label: 'west', run: `SELECT * FROM trial_data WHERE ${WEST}; SELECT 1` } },
      { sql: { label: 'any', run: `SELECT id FROM trial_data WHERE ${WEST} LIMIT 1` } },
      { sql: { label: 'idle', run: 'SELECT max(id) FROM trial_data' } },
      // The setting is committed, and would fail the next trial.
      {
        sql: {
          label: 'drop',
          run: `DELETE FROM trial_data WHERE ${WEST}; SET enable_indexscan = off; SET enable_bitmapscan = off`,
        },
      },
    ],
  });
  const [west] = await db.column(`SELECT count(*)::int FROM few WHERE ${WEST}`);
  expect(prose).toContain(`west: ${west + 1} results`);
  expect(
    await db.column(`SELECT step_label || ' ' || string_agg(DISTINCT check_outcome, ' ')
      FROM fds.TrialResults WHERE experiment = 'own' AND kind = 'sql' GROUP BY step, step_label ORDER BY step`),
  ).toEqual(['west passed', 'any none', 'idle passed', 'drop passed']);
  for (const text of [prose, report]) {
    expect(text).toContain('for "any", statement 1 could not be checked');
    expect(text.match(/"\w+" did not use the index/g)).toEqual(['"idle" did not use the index']);
  }
  expect(report).toContain('The answers of any, your own SQL, were not checked');
  expect(code).toBe(0);
  const exported = await cli(['export', '-e', 'own', '-f', 'json'], db.env);
  expect(JSON.parse(exported.stdout).find((row) => row.step_label === 'west').check_outcome).toBe(
    'passed',
  );
});

test("an answer or a change that differs from GiST's is wrong", async () => {
  const isOurs = `EXISTS (SELECT FROM pg_index JOIN fds.Indexes ON index_name = indexrelid
                          WHERE indrelid = 'trial_data'::regclass)`;
  const sql = `SELECT 1 WHERE ${isOurs}; DELETE FROM trial_data WHERE id = 1 AND ${isOurs}`;
  const { code, prose } = await run('wrong', { workloads: [{ sql }] });
  expect(prose).toMatch(/WRONG ANSWERS.*statement 1 has 1 rows instead of 0, the table differs/);
  expect(code).toBe(1);
});

test('SQL cannot write to a lasting table, and a plan without the index fails its trial', async () => {
  const written = await run('write', { workloads: [{ sql: "INSERT INTO diary VALUES ('x')" }] });
  expect(written.prose).toMatch(/FAILED.*read-only transaction/);
  expect(await db.query('TABLE diary')).toEqual([]);
  const sql = 'SET enable_indexscan = off; SET enable_bitmapscan = off; SET enable_seqscan = on';
  const scanned = await run('scan', { workloads: [{ sql }, { windows: { count: 3 } }] });
  expect(scanned.prose).toMatch(/FAILED.*the configuration would not use its index/);
});

test('rows in the list are told of', async () => {
  const sql = "INSERT INTO trial_data VALUES (-1, 'SRID=4326;POINT(1e38 0)')";
  const { code, report } = await run('listed', { workloads: [{ sql }] });
  expect(report).toMatch(/1 of \d+ rows are not in the tree after "sql"/);
  expect(code).toBe(0);
});

test.each([
  ['M', { data: { table: 'measured' }, grid: { type: 'rstar', dims: [2, 3] } }],
  ['geography', { data: { table: 'few', geography: true } }],
])('an index with %s holds every row and answers rightly', async (name, changes) => {
  const { code, prose } = await run(name, {
    ...changes,
    workloads: [{ update: { count: 5 } }, { windows: { count: 5 } }, { nearest: { count: 5 } }],
  });
  expect(prose).toContain("Every answer equals PostGIS's");
  expect(prose).not.toContain('not in the tree');
  expect(code).toBe(0);
});

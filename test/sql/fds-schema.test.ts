import fs from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const restored = useDatabase({ extension: false });

const addBuffer = (id) =>
  `INSERT INTO fds.BufferConfiguration VALUES (${id}, 'lru', 0) RETURNING buf_id`;
const register = (name, buffer = 1) =>
  `SELECT _FT_ProcessStatisticSpatialIndex('${name}', '/d/', 1, 1, 1, ${buffer}) AS id`;
const first = async (client, sql) => Object.values((await client.query(sql)).rows[0])[0];

/** Two open transactions that fail rather than wait for each other. */
async function twoTransactions(isolation = 'READ COMMITTED') {
  const clients = [await db.connect(), await db.connect()];
  for (const client of clients)
    await client.query(`SET lock_timeout = '2s'; BEGIN ISOLATION LEVEL ${isolation}; SELECT 1`);
  return clients;
}

beforeAll(() =>
  db.query(`
    INSERT INTO fds.Source VALUES (1, 'public', 'cities', 'geom', 'id');
    INSERT INTO fds.StorageSystem VALUES (1, 'HDD');
    INSERT INTO fds.BasicConfiguration VALUES (1, 1, 4096, 'Normal Access', 'only geos');
    INSERT INTO fds.BufferConfiguration VALUES (1, 'none', 0), (2, '2q(1,1)', 5000000000);
    INSERT INTO fds.SpecializedConfiguration VALUES (1);
    INSERT INTO fds.OccupancyRate VALUES (1, 40, 40, 100, 100);
    INSERT INTO fds.RStartConfiguration VALUES (1, 1, 30, 30, 'far reinsert', 32);`),
);

test.each([
  "BasicConfiguration VALUES (9, 1, 3000, 'NORMAL ACCESS', 'ONLY GEOS')",
  "BasicConfiguration VALUES (9, 1, 4096, 'MMAP', 'ONLY GEOS')",
  "BufferConfiguration VALUES (9, 'LRU2', 1)",
  'VirtualFlashDevice VALUES (9, 1, 1, 1, 1, 0, 1, 0, 0, 0, 0)',
  'OccupancyRate VALUES (9, 40, 40, 4, 100)',
  "OccupancyRate VALUES (9, 'NaN', 40, 100, 100)",
  "RTreeConfiguration VALUES (1, 1, 'CUBIC')",
  "MTreeConfiguration VALUES (1, 1, 'l2', 2, 0, 1, NULL)",
])('INSERT INTO %s violates a check', async (row) => {
  await expect(db.query(`INSERT INTO fds.${row}`)).rejects.toMatchObject({ code: '23514' });
});

test('generated ids skip supplied ones, even in the same statement', async () => {
  const rows =
    'INSERT INTO fds.SpecializedConfiguration VALUES (DEFAULT), (3), (DEFAULT), (70000), (DEFAULT), (2147483647), (-1), (DEFAULT) RETURNING sc_id';
  expect(await db.column(rows)).toEqual([2, 3, 4, 70000, 70001, 2147483647, -1, 70002]);
});

test('generated ids skip those of another open transaction, and neither waits', async () => {
  const [a, b] = await twoTransactions();
  await a.query(addBuffer(5000));
  expect(await first(b, addBuffer('DEFAULT'))).toBe(5001);
  await b.query(addBuffer(9000));
  expect(await first(a, addBuffer('DEFAULT'))).toBe(9001);
  for (const client of [a, b]) await client.query('COMMIT');
});

test('generated ids skip those that a plain member supplies', async () => {
  const ids = await db.column(`SET LOCAL ROLE festival_user;
    INSERT INTO fds.StorageSystem VALUES (4000, 'HDD'), (DEFAULT, 'HDD') RETURNING ss_id`);
  expect(ids).toEqual([4000, 4001]);
});

test('an index is registered once, and later stores refresh idx_last_mod', async () => {
  const id = await db.value(register('once'));
  expect(await db.value(register('once'))).toBe(id);
  expect(await db.value(register('other'))).not.toBe(id);
  expect(
    await db.value('SELECT idx_last_mod > idx_creation FROM fds.SpatialIndex WHERE idx_id = $1', [
      id,
    ]),
  ).toBe(true);
  expect(await db.value('SELECT count(*)::int FROM fds.IndexConfiguration WHERE buf_id = 1')).toBe(
    1,
  );
});

test('short transactions that register one new index at once share its rows', async () => {
  const [a, b] = await twoTransactions();
  const id = await first(a, register('shared', 2));
  // The commit is sent first: the second waits for it only half a second, even if we are held up.
  const [, second] = await Promise.all([
    a.query('SELECT pg_sleep(0.02); COMMIT'),
    first(b, register('shared', 2)),
  ]);
  await b.query('COMMIT');
  expect(second).toBe(id);
});

test.each(['READ COMMITTED', 'REPEATABLE READ'])(
  'long transactions at %s store in any order without waiting for each other',
  async (isolation) => {
    await db.query(`${register('x')}; ${register('y')}; ${register('z')}`);
    const [a, b] = await twoTransactions(isolation);
    const store = (name) =>
      `INSERT INTO fds.Execution (idx_id, total_time) SELECT id, 0 FROM (${register(name)}) r`;
    for (const [client, name] of [
      [a, 'x'],
      [b, 'y'],
      [a, 'y'],
      [b, 'x'],
      [a, 'z'],
      [a, isolation],
      [b, isolation],
    ]) {
      await client.query(`SELECT fds._set_default_execution_name('${isolation}'); ${store(name)}`);
    }
    await a.query('COMMIT');
    await b.query(`${store('z')}; SELECT fds._set_default_execution_name('${isolation}'); COMMIT`);
    expect(
      await db.value('SELECT count(*)::int FROM fds.Results WHERE execution_name = $1', [
        isolation,
      ]),
    ).toBe(8);
  },
);

test('a dump restores every row, sequence and the default execution name', async () => {
  await db.query(`SELECT fds._set_default_execution_name('kept');
    INSERT INTO fds.Execution (idx_id, total_time) SELECT id, 1.5 FROM (${register('dumped')}) r;
    INSERT INTO fds.ReadWriteOrder VALUES (currval('fds.execution_pe_id_seq'), DEFAULT, 'READ', now(), 3);
    INSERT INTO fds.PrintIndex VALUES (currval('fds.execution_pe_id_seq'), 1, 'POINT(1 2)');
    SELECT nextval('fds.execution_pe_id_seq')`);
  await restored.query('DROP TABLE cities, counties, borders');
  await restored.psql([], await db.run('pg_dump', ['--exclude-table=cities|counties|borders']));

  const contents = `SELECT relname, query_to_xml(format('SELECT %s FROM %s t ORDER BY 1',
      CASE relkind WHEN 'S' THEN 'last_value, is_called' ELSE 't::text' END, oid::regclass), true, false, '')
    FROM pg_class WHERE relnamespace = 'fds'::regnamespace AND relkind IN ('r', 'S') ORDER BY 1`;
  expect(await restored.query(contents)).toEqual(await db.query(contents));
  expect(
    await restored.value(
      'INSERT INTO fds.Execution (idx_id, total_time) VALUES (1, 0) RETURNING execution_name',
    ),
  ).toBe('kept');
});

test('docs/reference/fds.md lists the columns of the configuration and statistics tables, in order', async () => {
  const page = fs.readFileSync('docs/reference/fds.md', 'utf8').toLowerCase();
  const tables = await db.query(`SELECT relname, array_agg(attname::text ORDER BY attnum) AS columns
    FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
    WHERE relnamespace = 'fds'::regnamespace AND relkind = 'r' AND relname !~ '^(_|experiment|trial|host)' GROUP BY 1`);
  expect(tables.map(({ relname }) => relname)).toContain('execution');
  for (const { relname, columns } of tables) {
    // A table has a section, with its columns in the first cells, or else one row.
    const section = page.split('\n## ').find((text) => text.startsWith(`${relname}\n`));
    const cells =
      section?.match(/^\|[^|]*/gm).join() ?? page.split(`\n| \`${relname}\``)[1].split('\n')[0];
    expect(cells.match(/(?<=`)\w+(?=`)/g)).toEqual(columns);
  }
});

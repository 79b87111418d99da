import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { startOwnServer } from '../../support/server.js';
import { until } from '../../support/until.js';

let db: Awaited<ReturnType<typeof startOwnServer>>;
let home;
const LONGEST = 'x'.repeat(64);
const create = (name, parameters = '') =>
  db.value('SELECT objects::int FROM FT_CreateIndex($1, $2, $3)', [name, 'dots', parameters]);
const refused = (call, reason = /pg_basebackup/) =>
  expect(call).rejects.toMatchObject({ code: '42602', message: expect.stringMatching(reason) });
const backUp = () =>
  db.run('pg_basebackup', ['--target=blackhole', '--wal-method=none', '--checkpoint=fast']);
const modeOf = (file) => fs.lstatSync(file).mode & 0o777;

/** Moves an index's files, as if the release had made them under that name. */
function relocate(from, to) {
  for (const ending of ['', '.header'])
    fs.copyFileSync(`${home}/${from}${ending}`, `${to}${ending}`);
  const { uid, gid } = fs.statSync(home);
  for (const ending of ['', '.header']) fs.chownSync(`${to}${ending}`, uid, gid);
}

beforeAll(async () => {
  db = await startOwnServer();
  home = `${db.server.dataDirectory}/festival`;
  await db.query(`CREATE TABLE dots AS
    SELECT i AS id, ST_Point(i, i) AS geom FROM generate_series(1, 100) i`);
  await create('short');
  // Closes the index, so that its files can be copied.
  await db.disconnect();
  await db.server.restart();
});

test('case 10: a name that would make pg_basebackup fail is refused, with the reason', async () => {
  await refused(create('x'.repeat(84)));
  await refused(create(`${LONGEST}x`));
  await refused(create('é'.repeat(33)));
  await refused(db.query("SELECT FT_RenameIndex('short', repeat('x', 65))"));
  await refused(db.query("SELECT FT_StoreStatisticalData('short', 1, 2, repeat('s', 91))"));
  const nested = `${home}/${'d'.repeat(60)}`;
  fs.mkdirSync(nested);
  fs.chmodSync(nested, 0o777);
  await refused(create(`${nested}/four`));
  await refused(
    db.query(
      `SET LOCAL festival.index_directory = ${'d'.repeat(50)}; SELECT FT_CreateIndex('${LONGEST}', 'dots')`,
    ),
  );
  await refused(
    db.query(`SET LOCAL festival.index_directory = '${'d'.repeat(100)}'; SELECT FT_ListIndexes()`),
  );
  for (const name of ['pgsql_tmp1', 'pg_notify', 'backup_label']) await refused(create(name));
  expect(await create(`${db.directory}/${'x'.repeat(200)}`)).toBe(100);
});

test('the longest names that are accepted are backed up, also while a build runs', async () => {
  await create(LONGEST, 'type=fast_rtree');
  await db.query(`SELECT FT_AInsert('${LONGEST}', 0, 'POINT(0 0)', 1, 2, repeat('s', 90));
    CREATE FUNCTION gate(id int) RETURNS bool LANGUAGE sql
      RETURN id < 100 OR pg_advisory_xact_lock_shared(1)::text = '';
    CREATE VIEW gated AS SELECT * FROM dots WHERE gate(id);
    SELECT pg_advisory_lock(1)`);
  const building = (await db.connect()).query(
    `SELECT objects::int FROM FT_CreateIndex('${LONGEST}', 'gated', 'type=fast_rtree build=insert overwrite=true')`,
  );
  await until(() => fs.existsSync(`${home}/${LONGEST}.ft-build`));
  // Those that exist only for a moment.
  const fleeting = ['journal.next', 'scratch.01234567'].map(
    (end) => `${home}/${'y'.repeat(64)}.ft-build.${end}`,
  );
  for (const file of fleeting) fs.writeFileSync(file, '', { mode: 0o644 });
  await expect(backUp()).resolves.toBe('');
  await db.query('SELECT pg_advisory_unlock(1)');
  expect((await building).rows).toEqual([{ objects: 100 }]);
  for (const file of fleeting) fs.rmSync(file);
});

test('an index that is already under such a name can be used, rebuilt, renamed and dropped', async () => {
  const [first, second] = ['a', 'b'].map((letter) => letter.repeat(84));
  for (const name of [first, second]) relocate('short', `${home}/${name}`);
  await expect(backUp()).rejects.toThrow(/too long for tar format/);
  expect(await db.value('SELECT count(*)::int FROM FT_QueryAll($1)', [first])).toBe(100);
  await db.query('SELECT FT_RebuildIndex($1)', [first]);
  expect(db.notices).toContainEqual(expect.stringMatching(/too long for pg_basebackup/));
  await db.query("SELECT FT_RenameIndex($1, 'mended'), FT_DropIndex($2)", [first, second]);
  await backUp();
});

test('no path is accepted that later calls refuse', async () => {
  let directory = '.';
  while (db.directory.length + directory.length < 900) {
    db.makeDirectory((directory = path.join(directory, 'd'.repeat(50))));
  }
  const longest = `${db.directory}/${directory}/`.padEnd(1024, 'x');
  await refused(create(`${longest}x`), /at most 1024/);
  await refused(create(`${db.directory}/${'x'.repeat(230)}`), /too long/);
  await create(longest);
  relocate('short', `${longest}y`);
  for (const name of [longest, `${longest}y`]) {
    expect(await db.value('SELECT count(*)::int FROM FT_QueryAll($1)', [name])).toBe(100);
    expect(await db.value('SELECT FT_DropIndex($1)', [name])).toBe(true);
  }
});

test('files are private, unless the cluster lets its group read as after initdb -g', async () => {
  const sockets = `${db.server.dataDirectory}/pgsql_tmp.festival`;
  expect([home, `${home}/short`, sockets].map(modeOf)).toEqual([0o700, 0o600, 0o700]);
  await db.disconnect();
  await db.server.stop();
  fs.chmodSync(db.server.dataDirectory, 0o750);
  await db.server.restart();
  await db.query(`SET LOCAL festival.index_directory = 'group/nested';
    SELECT FT_CreateIndex('open', 'dots', 'type=fast_rtree'); SELECT FT_Insert('open', 0, 'POINT(0 0)')`);
  const group = `${db.server.dataDirectory}/group`;
  const all = [group, sockets].flatMap((top) => [
    top,
    ...fs.readdirSync(top, { recursive: true }).map((name) => `${top}/${name}`),
  ]);
  expect(all).toEqual(expect.arrayContaining([`${group}/nested/open.log`, `${sockets}/pool`]));
  // Connecting to a socket takes the right to write it.
  const wanted = (file) => (fs.lstatSync(file).isFile() ? 0o640 : 0o750);
  expect(all.filter((file) => modeOf(file) !== wanted(file))).toEqual([]);
});

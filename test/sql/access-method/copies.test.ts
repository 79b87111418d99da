/** Standbys, backups, templates, dumps, and a table spread over servers. */
import path from 'node:path';
import { afterEach, beforeAll, expect, test } from '@jest/globals';
import { PrivateServer } from '../../../src/lab/server/private-server.js';
import { TestDatabase, startOwnServer } from '../../support/server.js';
import { until } from '../../support/until.js';
import { expectSound } from '../../support/workloads.js';
import {
  dots,
  expectAsideUntilReindex,
  expectOnlyFilesOf,
  expectRightAnswers,
  indexedTable,
  pathOf,
  stateOf,
} from './life-support.js';

let db: Awaited<ReturnType<typeof startOwnServer>>;
const copies = [];
let backups = 0;

beforeAll(async () => {
  const own = await startOwnServer({ extension: false });
  // A database without the data sets is quicker to copy.
  await own.query('CREATE DATABASE small');
  db = new TestDatabase(own.server, 'small');
  await own.drop();
  db.makeDirectory('.');
  await db.query('DROP DATABASE datasets');
  await db.query(`CREATE EXTENSION festival CASCADE; ${indexedTable('t', "type = 'efind_rtree'")}
    ${indexedTable('outside', `directory = '${db.makeDirectory('disk')}'`)}`);
});

afterEach(async () => {
  for (const copy of copies.splice(0)) {
    await copy.disconnect();
    await copy.server.remove();
  }
});

async function backUp(...options) {
  const directory = path.join(db.directory, `backup${++backups}`);
  await db.run('pg_basebackup', ['-D', directory, '-c', 'fast', '--no-sync', ...options]);
  return directory;
}

async function startFrom(backup) {
  copies.push(new TestDatabase(await PrivateServer.start({ copyOf: backup }), db.name));
  return copies.at(-1);
}

async function expectOriginalUnharmed() {
  for (const table of ['t', 'outside']) {
    await expectRightAnswers(db, table);
    await expectSound(db, await pathOf(db, `${table}_ix`));
  }
}

test('a standby does without the indices, as it does after promotion until REINDEX', async () => {
  const standby = await startFrom(await backUp('--write-recovery-conf'));
  await db.query(`INSERT INTO t ${dots(201, 300)}; ${indexedTable('later')}`);
  await until(() => standby.value("SELECT to_regclass('later') IS NOT NULL"));
  for (const table of ['t', 'outside', 'later']) {
    await expectRightAnswers(standby, table, { isUsed: false });
    expect(await stateOf(standby, `${table}_ix`)).toMatch(/^set aside: .*standby/);
  }
  await standby.query('SELECT pg_promote()');
  await expectAsideUntilReindex(standby, 't', 'copy');
  await standby.disconnect();
  await expectAsideUntilReindex(standby, 'outside', 'copy');
  await expectAsideUntilReindex(standby, 'later', 'does not exist');
  await standby.query('DROP TABLE outside, later');
  await expectOnlyFilesOf(standby.server, [await pathOf(standby, 't_ix')]);
  await db.query('DROP TABLE later');
  await expectOriginalUnharmed();
});

test('a base backup under writes is right, and leaves the files of its original alone', async () => {
  const writer = await db.connect();
  const write = (i) =>
    writer.query(
      `INSERT INTO t ${dots(i, i)}; INSERT INTO outside ${dots(i, i)}; SELECT pg_sleep(0.005)`,
    );
  // A connection's first statement loads PostGIS, which could take longer than the backup.
  await write(1000);
  let isCopied = false;
  const writing = (async () => {
    for (let i = 1001; !isCopied; i++) await write(i);
  })();
  const backup = await backUp().finally(() => (isCopied = true));
  await writing;
  await writer.end();
  const restored = await startFrom(backup);
  expect(await restored.value('SELECT max(id) FROM t')).toBeGreaterThanOrEqual(1000);
  await expectAsideUntilReindex(restored, 't', 'copy');
  await expectRightAnswers(restored, 'outside', { isUsed: false });
  await restored.query('DROP TABLE outside');
  await expectOnlyFilesOf(restored.server, [await pathOf(restored, 't_ix')]);
  await expectOriginalUnharmed();
});

test('a database copied from a template does not share its files', async () => {
  await db.disconnect();
  await db.query('CREATE DATABASE twin TEMPLATE small');
  const twin = new TestDatabase(db.server, 'twin');
  await expectAsideUntilReindex(twin, 't', 'database that this one is a copy of');
  await twin.query(`INSERT INTO outside ${dots(1, 9)}; DROP TABLE outside`);
  await twin.drop();
  await expectOnlyFilesOf(
    db.server,
    await db.column('SELECT path FROM fds.Indexes'),
    `${db.directory}/disk`,
  );
  await expectOriginalUnharmed();
});

test('a dump restores the indices with their options', async () => {
  await db.query('CREATE DATABASE restored');
  const restored = new TestDatabase(db.server, 'restored');
  await restored.psql([], await db.run('pg_dump', []));
  const list = 'SELECT index_name::text, state, options FROM fds.Indexes ORDER BY 1';
  expect(await restored.query(list)).toEqual(await db.query(list));
  for (const table of ['t', 'outside']) await expectRightAnswers(restored, table);
  await restored.drop();
  await expectOriginalUnharmed();
});

test('two servers behind postgres_fdw each answer from their own index', async () => {
  const shards = [db, await startOwnServer()];
  await db.query(`CREATE EXTENSION postgres_fdw;
    CREATE TABLE spread (id int, geom geometry) PARTITION BY HASH (id)`);
  for (const [i, shard] of shards.entries()) {
    const { host, port, database, user } = shard.connection;
    await shard.query(`CREATE TABLE shard (id int, geom geometry);
      CREATE INDEX shard_ix ON shard USING festival (geom) WITH (type = '${['rstar', 'fast_rtree'][i]}')`);
    await db.query(`CREATE SERVER s${i} FOREIGN DATA WRAPPER postgres_fdw OPTIONS
        (host '${host}', port '${port}', dbname '${database}', extensions 'postgis', batch_size '500');
      CREATE USER MAPPING FOR CURRENT_USER SERVER s${i} OPTIONS (user '${user}');
      CREATE FOREIGN TABLE spread${i} PARTITION OF spread FOR VALUES WITH (MODULUS 2, REMAINDER ${i})
        SERVER s${i} OPTIONS (table_name 'shard')`);
  }
  await db.query(`INSERT INTO spread ${dots(1, 4000)}`);
  for (const shard of shards) await shard.query('ANALYZE shard');
  const near = (source) =>
    db.column(`SELECT id FROM ${source} WHERE ST_DWithin(geom, 'POINT(20 30)', 4) ORDER BY id + 0`);
  const expected = await near(`(${dots(1, 4000)}) d`);
  expect(expected.length).toBeGreaterThan(10);
  expect(await near('spread')).toEqual(expected);
  // A connection reports its scans when it ends, at the latest.
  await db.query('SELECT postgres_fdw_disconnect_all()');
  for (const shard of shards) {
    await until(() => shard.value("SELECT pg_stat_get_numscans('shard_ix'::regclass) = 1"));
  }
  await db.query('DROP EXTENSION postgres_fdw CASCADE; DROP TABLE spread, shard');
});

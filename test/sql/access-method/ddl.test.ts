/** DDL, rights and tablespaces. After each test, the only files are those of the indices that exist. */
import { afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { TestDatabase, startOwnServer } from '../../support/server.js';
import { expectError, expectSound } from '../../support/workloads.js';
import {
  dots,
  expectOnlyFilesOf,
  expectRightAnswers,
  filesOf,
  indexedTable,
  killPool,
  pathOf,
  stateOf,
} from './life-support.js';

let db: Awaited<ReturnType<typeof startOwnServer>>;
let disk;
const expectNoLeftovers = async () =>
  expectOnlyFilesOf(
    db.server,
    await db.column('SELECT path FROM fds.Indexes WHERE path IS NOT NULL'),
    disk,
  );
const typeOf = (index) => db.value('SELECT type FROM FT_DescribeIndex(FT_IndexPath($1))', [index]);

beforeAll(async () => {
  db = await startOwnServer({ settings: { max_prepared_transactions: 1 } });
  disk = db.makeDirectory('disk');
  await db.query(`CREATE TABLESPACE other LOCATION '${db.makeDirectory('space')}'`);
  await db.query(
    'CREATE ROLE keeper IN ROLE festival_user; CREATE ROLE outsider; GRANT ALL ON SCHEMA public TO PUBLIC',
  );
});

afterEach(async () => {
  await db.query('ROLLBACK; RESET ROLE');
  await expectNoLeftovers().finally(() => db.query('DROP TABLE IF EXISTS t'));
  await expectOnlyFilesOf(db.server, [], disk);
});

describe('new files', () => {
  const REBUILDS = [
    'REINDEX INDEX t_ix',
    'TRUNCATE t',
    'ALTER TABLE t ALTER id TYPE bigint',
    'ALTER TABLE t SET UNLOGGED',
  ];

  test.each([...REBUILDS, 'REINDEX INDEX CONCURRENTLY t_ix', 'VACUUM FULL t'])(
    '%s replaces them',
    async (command) => {
      await db.query(
        `${indexedTable('t')} INSERT INTO t VALUES (0, NULL); DELETE FROM t WHERE id % 3 = 1`,
      );
      const before = await pathOf(db, 't_ix');
      await db.query(command);
      await db.query(`INSERT INTO t ${dots(201, 250)}`);
      expect(await pathOf(db, 't_ix')).not.toBe(before);
      await expectRightAnswers(db, 't');
    },
  );

  test('a rollback brings back the old ones', async () => {
    await db.query(indexedTable('t'));
    const before = await pathOf(db, 't_ix');
    for (const command of [...REBUILDS, 'DROP INDEX t_ix']) {
      await db.query(`BEGIN; ${command}; INSERT INTO t ${dots(201, 250)}; ROLLBACK`);
      await db.query(
        `BEGIN; SAVEPOINT s; ${command}; ROLLBACK TO s; INSERT INTO t ${dots(1, 5)}; COMMIT`,
      );
    }
    await expectNoLeftovers();
    expect(await pathOf(db, 't_ix')).toBe(before);
    await expectRightAnswers(db, 't');
  });

  test('a creation that is rolled back or fails leaves none', async () => {
    await db.query(`BEGIN; ${indexedTable('t')} TRUNCATE t; INSERT INTO t ${dots(1, 9)}; ROLLBACK`);
    await db.query(`CREATE TABLE t AS ${dots(1, 200)}`);
    const failing = 'ON t USING festival (geom) WHERE 1 / (id - 150) < 9';
    await expectError(db.query(`CREATE INDEX ${failing}`), '22012', /zero/);
    await expectError(db.query(`CREATE INDEX CONCURRENTLY t_ix ${failing}`), '22012', /zero/);
    expect(await stateOf(db, 't_ix')).toBe('invalid');
    await db.query('DROP INDEX t_ix');
  });

  test('those of a prepared transaction outlast a restart and another build', async () => {
    await db.query(`BEGIN; ${indexedTable('t')} PREPARE TRANSACTION 'p'`);
    await db.disconnect();
    await db.server.restart('kill');
    await db.query(`${indexedTable('u')} DROP TABLE u`);
    await db.query("COMMIT PREPARED 'p'");
    await expectRightAnswers(db, 't');
  });
});

test('CONCURRENTLY takes in the rows that are written meanwhile', async () => {
  await db.query(`CREATE TABLE t AS ${dots(1, 2000)}`);
  const writer = await db.connect();
  let isBuilt = false;
  const writing = (async () => {
    for (let i = 1; !isBuilt; i++) {
      await writer.query(`INSERT INTO t ${dots(2000 + i, 2000 + i)};
        UPDATE t SET geom = ST_Translate(geom, 1, 1) WHERE id = ${i}`);
    }
  })();
  await db
    .query('CREATE INDEX CONCURRENTLY t_ix ON t USING festival (geom)')
    .finally(() => (isBuilt = true));
  await writing;
  await expectSound(db, await pathOf(db, 't_ix'));
  await expectRightAnswers(db, 't');
  await db.query('DROP INDEX CONCURRENTLY t_ix');
});

test('renaming keeps the files, and SET waits for REINDEX', async () => {
  await db.query(indexedTable('t', "type = 'rstar'"));
  const before = await pathOf(db, 't_ix');
  await db.query(`ALTER INDEX t_ix RENAME TO renamed; ALTER TABLE t RENAME geom TO shape;
    ALTER TABLE t ALTER shape TYPE geometry;
    ALTER INDEX renamed SET (type = 'efind_rtree', directory = '${disk}')`);
  expect([await pathOf(db, 'renamed'), await typeOf('renamed')]).toEqual([before, 'rstar']);
  await expectRightAnswers(db, 't', { column: 'shape' });
  await db.query('REINDEX TABLE t');
  expect(await typeOf('renamed')).toBe('efind_rtree');
  expect(await pathOf(db, 'renamed')).toContain(`${disk}/pg_index_`);
  await expectRightAnswers(db, 't', { column: 'shape' });
});

test('an index on an expression, of some rows', async () => {
  const column = 'ST_FlipCoordinates(geom)';
  await db.query(`CREATE TABLE t AS ${dots(1, 200)};
    CREATE INDEX t_ix ON t USING festival (${column}) WHERE id % 2 = 0;
    UPDATE t SET id = id + 1 WHERE id < 90`);
  await expectRightAnswers(db, 't', { column, where: 'id % 2 = 0' });
  await expectSound(db, await pathOf(db, 't_ix'));
});

test('partitions have types of their own', async () => {
  await db.query(`CREATE TABLE t (id int, geom geometry) PARTITION BY RANGE (id);
    CREATE TABLE low PARTITION OF t FOR VALUES FROM (0) TO (100);
    CREATE INDEX low_ix ON low USING festival (geom) WITH (type = 'fast_rtree');
    CREATE INDEX t_ix ON t USING festival (geom) WITH (type = 'rstar');
    CREATE TABLE high PARTITION OF t DEFAULT;
    INSERT INTO t ${dots(1, 300)}; UPDATE t SET id = id + 50`);
  expect([await typeOf('low_ix'), await typeOf('high_geom_idx')]).toEqual(['fast_rtree', 'rstar']);
  await expectRightAnswers(db, 't');
  await db.query('ALTER TABLE t DETACH PARTITION low');
  await expectRightAnswers(db, 'low');
  await db.query('DROP TABLE low');
});

test('the index of a temporary table follows ON COMMIT, and ends with its connection', async () => {
  await db.query(`CREATE TEMP TABLE brief (id int, geom geometry) ON COMMIT DELETE ROWS;
    CREATE INDEX ON brief USING festival (geom); INSERT INTO brief ${dots(1, 50)}`);
  await db.query(`BEGIN; INSERT INTO brief ${dots(51, 90)}`);
  await expectRightAnswers(db, 'brief');
  await db.query(`COMMIT; DROP TABLE brief; ${indexedTable('lasting', '', 'TEMP')}`);
  await expectNoLeftovers();
  await expectRightAnswers(db, 'lasting');
  await db.disconnect();
});

test('files that were dropped while no pool ran go when the next one starts', async () => {
  await db.query(indexedTable('t'));
  const index = await pathOf(db, 't_ix');
  await db.disconnect();
  await db.server.restart();
  await db.query('DROP TABLE t');
  expect(filesOf(index)).not.toEqual([]);
  await db.query('SELECT FT_ListIndexes()');
});

describe('tablespaces', () => {
  test('an index keeps its files when it moves, or a move is rolled back', async () => {
    await db.query(indexedTable('t'));
    for (const move of [
      'BEGIN; ALTER INDEX t_ix SET TABLESPACE other; ROLLBACK',
      'ALTER INDEX t_ix SET TABLESPACE other',
      'ALTER TABLE t SET TABLESPACE other',
      'ALTER INDEX t_ix SET TABLESPACE pg_default',
    ]) {
      await db.query(move);
      // Once the janitor has removed these files, it has seen the move too.
      await db.query(`INSERT INTO t ${dots(1, 9)}; ${indexedTable('u')} DROP TABLE u`);
      await expectNoLeftovers();
      await expectRightAnswers(db, 't');
    }
  });

  test('so do those of a database that moves, and DROP DATABASE removes them', async () => {
    const moved = new TestDatabase(db.server);
    await moved.create();
    await moved.query(indexedTable('t'));
    await moved.disconnect();
    await db.query(`ALTER DATABASE ${moved.name} SET TABLESPACE other`);
    await moved.query(`SET LOCAL default_tablespace = pg_default; ${indexedTable('u')}`);
    const paths = await moved.column('SELECT path FROM fds.Indexes');
    // The next build looks for what a crash has left, and must take neither for that.
    await killPool(db.server);
    await moved.disconnect();
    await db.disconnect();
    await moved.query(`${indexedTable('v')} DROP TABLE v`);
    await expectOnlyFilesOf(db.server, paths);
    for (const table of ['t', 'u']) await expectRightAnswers(moved, table);
    await moved.drop();
  });
});

describe('rights', () => {
  test("the table's owner must be a member, whoever creates the index", async () => {
    await db.query(`CREATE TABLE t AS ${dots(1, 9)}; ALTER TABLE t OWNER TO outsider`);
    for (const role of ['NONE', 'outsider']) {
      await db.query(`SET ROLE ${role}`);
      await expectError(
        db.query('CREATE INDEX ON t USING festival (geom)'),
        '42501',
        /festival_user/,
      );
    }
  });

  test("the owner's rights decide the directory", async () => {
    await db.query(`CREATE TABLE t AS ${dots(1, 9)}; ALTER TABLE t OWNER TO keeper`);
    for (const directory of [disk, '..']) {
      const create = `CREATE INDEX ON t USING festival (geom) WITH (directory = '${directory}')`;
      await expectError(db.query(create), '42501', /Only superusers/);
    }
  });

  test('a writer outside festival_user uses and maintains the index', async () => {
    await db.query(`SET ROLE keeper; ${indexedTable('t')} GRANT ALL ON t TO outsider;
      SET ROLE outsider; TRUNCATE t; INSERT INTO t ${dots(1, 300)}; INSERT INTO t VALUES (0, NULL);
      UPDATE t SET geom = ST_Translate(geom, 3, 3) WHERE id < 99; DELETE FROM t WHERE id > 250`);
    await expectRightAnswers(db, 't');
    await db.query('RESET ROLE; ALTER TABLE t OWNER TO outsider; SET ROLE outsider');
    for (const command of ['VACUUM', 'VACUUM FULL', 'REINDEX TABLE'])
      await db.query(`${command} t`);
    await expectRightAnswers(db, 't');
  });
});

/** Files that are behind their table must be set aside, and files that are ahead must do no harm. */
import fs from 'node:fs';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { startOwnServer } from '../../support/server.js';
import { until } from '../../support/until.js';
import { expectSound } from '../../support/workloads.js';
import {
  dots,
  expectAsideUntilReindex,
  expectOnlyFilesOf,
  expectRightAnswers,
  filesOf,
  indexedTable,
  killPool,
  pathOf,
  stateOf,
} from './life-support.js';

let db: Awaited<ReturnType<typeof startOwnServer>>;

beforeAll(async () => {
  db = await startOwnServer({ settings: { autovacuum: false, bgwriter_lru_maxpages: 0 } });
});

/** Returns a function that puts the files back as they are now. */
function remember(index, ending = '') {
  const copies = filesOf(index + ending).map((file) => [file, fs.readFileSync(file)]);
  const { uid, gid } = fs.statSync(index);
  return () => {
    for (const file of filesOf(index + ending)) fs.rmSync(file);
    for (const [file, bytes] of copies) {
      fs.writeFileSync(file, bytes, { mode: 0o600 });
      fs.chownSync(file, uid, gid);
    }
  };
}

async function crash(whileDown = () => {}) {
  await db.server.stop('kill');
  await db.disconnect();
  whileDown();
  await db.server.restart();
}

describe('behind', () => {
  const STORES = {
    journal: "type = 'rstar', buf_size = '4kB'",
    fortree: "type = 'fortree', buffer_size = '8kB'",
    fast_log: "type = 'fast_rtree', buffer_size = '8kB', log_size = '24kB'",
    efind_log: "type = 'efind_rtree', buffer_size = '8kB', log_size = '24kB'",
    roomy_log: "type = 'efind_rtree'",
    no_log: "type = 'efind_rtree', buffer_size = '8kB', log_size = 0",
  };

  beforeAll(async () => {
    const putBack = [];
    for (const [store, options] of Object.entries(STORES)) {
      for (const table of [`${store}_whole`, `${store}_short`]) {
        await db.query(indexedTable(table, `page_size = 512, ${options}`));
        const index = await pathOf(db, `${table}_ix`);
        const inserts = (from) =>
          Array.from(
            { length: 6 },
            (_, i) => `INSERT INTO ${table} ${dots(from + 50 * i, from + 51 * i + 20)};`,
          ).join('');
        await db.query(`${inserts(300)} DELETE FROM ${table} WHERE id % 4 = 0`);
        await db.query(`VACUUM ${table}`);
        await db.query(`SELECT FT_ApplyAllModificationsFromBuffer('${index}'); ${inserts(700)}`);
        if (table.endsWith('short')) putBack.push(remember(index));
        await db.query(`INSERT INTO ${table} ${dots(1, 1)}`);
      }
    }

    const paths = {};
    for (const table of ['listed', 'lost', 'damaged', 'unjournalled', 'emulated']) {
      await db.query(indexedTable(table, table === 'emulated' ? "storage = 'flash'" : ''));
      paths[table] = await pathOf(db, `${table}_ix`);
    }
    await db.query(indexedTable('spoilt', 'page_size = 512'));
    paths.spoilt = await pathOf(db, 'spoilt_ix');
    for (const index of [paths.damaged, paths.spoilt]) {
      await db.query('SELECT FT_ApplyAllModificationsFromBuffer($1)', [index]);
    }
    await db.query('INSERT INTO listed VALUES (0, NULL)');
    putBack.push(remember(paths.listed, '_list'));
    await db.query(`INSERT INTO listed VALUES (-1, NULL);
      SET festival.durability = off; INSERT INTO unjournalled ${dots(1, 9)}`);
    await crash(() => {
      for (const restore of putBack) restore();
      for (const file of filesOf(paths.lost)) fs.rmSync(file);
      fs.truncateSync(paths.damaged, 100);
      fs.writeFileSync(paths.spoilt, fs.readFileSync(paths.spoilt).fill(7, 5200, 5300));
    });
  });

  test.each(Object.keys(STORES))('recovery counts requests exactly: %s', async (store) => {
    expect(await stateOf(db, `${store}_whole_ix`)).toBe('ready');
    await expectRightAnswers(db, `${store}_whole`);
    await expectAsideUntilReindex(db, `${store}_short`, 'lack changes');
  });

  test.each([
    ['listed', 'lack changes'],
    ['lost', 'does not exist'],
    ['damaged', 'Index file'],
    ['unjournalled', 'durability was off'],
    ['emulated', 'flash device'],
  ])('%s is set aside', (table, reason) => expectAsideUntilReindex(db, table, reason));

  test('a scan that meets a damaged page goes on without the index', async () => {
    expect(await stateOf(db, 'spoilt_ix')).toBe('ready');
    const distances = (source) =>
      db.column(`SET LOCAL enable_seqscan = off;
        SELECT geom <-> ST_Point(0, 0) FROM ${source} ORDER BY 1`);
    expect(await distances('spoilt')).toEqual(await distances(`(${dots(1, 200)}) d`));
    await expectAsideUntilReindex(db, 'spoilt', 'damaged');
  });

  test('a writer that comes first cannot cover the gap, and cached plans stay right', async () => {
    await db.query(indexedTable('covered'));
    const restore = remember(await pathOf(db, 'covered_ix'));
    const count = `SELECT count(*)::int FROM covered WHERE geom && ST_MakeEnvelope(0, 0, 200, 200)`;
    await db.query(`INSERT INTO covered ${dots(201, 210)};
      SET enable_seqscan = off; PREPARE cached AS ${count}; EXECUTE cached`);
    await killPool(db.server);
    restore();
    const writer = await db.connect();
    for (let i = 0; i < 3; i++) await writer.query(`INSERT INTO covered ${dots(1, 1)}`);
    expect(await db.value('EXECUTE cached')).toBe(213);
    await crash();
    db.notices.length = 0;
    await expectAsideUntilReindex(db, 'covered', 'lack changes');
  });
});

describe('ahead', () => {
  const objectsOf = async (index) =>
    Number(await db.value(`SELECT objects FROM FT_DescribeIndex(FT_IndexPath('${index}'))`));

  /** Runs `sql`, and then crashes the server so that none of its WAL survives. */
  async function loseWalOf(sql) {
    await db.query('CHECKPOINT');
    const wal = `${db.server.dataDirectory}/pg_wal`;
    const segment = `${wal}/${await db.value('SELECT pg_walfile_name(pg_current_wal_lsn())')}`;
    const before = fs.readFileSync(segment);
    await db.query(sql);
    await crash(() => fs.writeFileSync(segment, before));
  }

  test('entries of lost rows lie beyond the table, and then name other rows', async () => {
    await db.query(`${indexedTable('whole')} CREATE TABLE part AS ${dots(1, 200)};
      CREATE INDEX part_ix ON part USING festival (geom) WHERE id > 0; SELECT pg_switch_wal()`);
    const both = (rows) => `INSERT INTO whole ${rows}; INSERT INTO part ${rows};`;
    await loseWalOf(both(`${dots(201, 900)} UNION ALL SELECT 901, NULL`));
    const expectRight = async () => {
      await expectRightAnswers(db, 'whole');
      await expectRightAnswers(db, 'part', { where: 'id > 0' });
    };
    expect(await db.value('SELECT count(*)::int FROM whole')).toBe(200);
    expect(await objectsOf('whole_ix')).toBe(900);
    await expectRight();
    // The crash has left the new blocks in the table, empty.
    await db.query('VACUUM whole, part');
    expect(await db.value("SELECT pg_relation_size('part')::int")).toBe(2 * 8192);
    expect(await objectsOf('part_ix')).toBe(900);
    await expectRight();

    // The same rows again, rows elsewhere, NULLs, and rows that the partial index must not give.
    await db.query(both(dots(201, 300)) + both(dots(5001, 5200)));
    await db.query(both('SELECT i, NULL FROM generate_series(1, 50) i'));
    await db.query(both(`SELECT -id, geom FROM (${dots(1, 400)}) d`));
    await expectRight();
    await db.query('DELETE FROM whole WHERE id % 2 = 0; DELETE FROM part WHERE id % 2 = 0');
    await db.query('VACUUM whole, part');
    await db.query(both(dots(201, 600)));
    await expectRight();
    for (const index of ['whole_ix', 'part_ix']) await expectSound(db, await pathOf(db, index));
  });

  test('VACUUM removes no entry of a row that a crash can bring back', async () => {
    await db.query(indexedTable('swept'));
    await db.query('CHECKPOINT');
    // Otherwise it might be the WAL writer that saves the deletion.
    const walWriter = await db.value(
      "SELECT pid FROM pg_stat_activity WHERE backend_type = 'walwriter'",
    );
    expect(db.server.pids()).toContain(walWriter);
    // Stopped anywhere but in its sleep, it could hold a lock that VACUUM needs.
    const isAsleep = "SELECT wait_event = 'WalWriterMain' FROM pg_stat_activity WHERE pid = $1";
    await until(async () => {
      process.kill(walWriter, 'SIGSTOP');
      if (await db.value(isAsleep, [walWriter])) return true;
      process.kill(walWriter, 'SIGCONT');
      return false;
    });
    try {
      await db.query('SET synchronous_commit = off; DELETE FROM swept WHERE id <= 100');
      await db.query('VACUUM (TRUNCATE false) swept');
      expect(await objectsOf('swept_ix')).toBe(100);
    } finally {
      await crash();
    }
    expect(await db.value('SELECT count(*)::int FROM swept')).toBe(100);
    await expectRightAnswers(db, 'swept');
  });
});

test('a crash empties an unlogged table, and leaves no files of it or of builds that it cut short', async () => {
  await db.query(`${indexedTable('loose', '', 'UNLOGGED')} ${indexedTable('again')}
    CREATE ROLE outsider; GRANT ALL ON loose TO outsider`);
  await db.query(
    `BEGIN; ${indexedTable('never')} REINDEX INDEX again_ix; ${indexedTable('brief', '', 'TEMP')}`,
  );
  await (await db.connect()).query('CHECKPOINT');
  await crash();
  await db.query(`SET LOCAL ROLE outsider; INSERT INTO loose ${dots(1, 50)}`);
  await expectRightAnswers(db, 'loose');
  await expectRightAnswers(db, 'again');
  // The first build cannot judge the index that it has locked.
  await db.query('REINDEX INDEX again_ix');
  await db.query('REINDEX INDEX loose_ix');
  await expectOnlyFilesOf(db.server, await db.column('SELECT path FROM fds.Indexes'));
});

/** Each way in which a row comes, goes or conflicts. */
import { beforeAll, beforeEach, expect, test } from '@jest/globals';
import { type TestDatabase, startOwnServer } from '../../support/server.js';
import { until } from '../../support/until.js';
import { expectError } from '../../support/workloads.js';
import { only, rowsOf } from './answers-scans.js';

let db: TestDatabase;
const at = (x) => `ST_MakePoint(${x}, 0)`;
const idsAt = (x) => `SELECT id FROM t WHERE g && ${at(x)} ORDER BY id`;
const insert = (id, x = id) => `INSERT INTO t VALUES (${id}, ${at(x)})`;

beforeAll(async () => {
  db = await startOwnServer({ settings: { max_prepared_transactions: 2, enable_seqscan: false } });
});
beforeEach(async () => {
  await db.disconnect();
  await db.query(`DROP TABLE IF EXISTS t;
    CREATE TABLE t (id int PRIMARY KEY, g geometry, note text) WITH (autovacuum_enabled = off);
    CREATE INDEX ix ON t USING festival (g);
    ${insert(1)}; INSERT INTO t VALUES (2, NULL)`);
});

const entries = () => db.value("SELECT objects::int FROM FT_DescribeIndex(FT_IndexPath('ix'))");

test('a delete that is rolled back loses nothing, and a row that gains a geometry is found', async () => {
  await db.query('BEGIN; DELETE FROM t; ROLLBACK');
  await db.query(`UPDATE t SET g = ${at(1)} WHERE id = 2`);
  expect(await db.column(idsAt(1))).toEqual([1, 2]);
});

test("another connection's update shows only once it commits", async () => {
  const other = await db.connect();
  await other.query(`BEGIN; UPDATE t SET g = ${at(5)} WHERE id = 1`);
  expect([await db.column(idsAt(1)), await db.column(idsAt(5))]).toEqual([[1], []]);
  await other.query('COMMIT');
  expect([await db.column(idsAt(1)), await db.column(idsAt(5))]).toEqual([[], [1]]);
});

test("a statement that fails sends none of its rows, and spares the transaction's others", async () => {
  await db.query(`DO $$ BEGIN
    ${insert(3, 7)};
    BEGIN INSERT INTO t VALUES (4, ${at(7)}), (1, ${at(7)}); EXCEPTION WHEN unique_violation THEN END;
    ${insert(5, 7)};
  END $$`);
  expect(await db.column(idsAt(7))).toEqual([3, 5]);
  expect(await entries()).toBe(3);
});

test("a function sees its own statement's earlier rows", async () => {
  await db.query(`CREATE FUNCTION so_far() RETURNS text LANGUAGE plpgsql
      AS $$ BEGIN RETURN (SELECT count(*) FROM t WHERE g && ${at(7)}); END $$;
    INSERT INTO t SELECT id, ${at(7)}, so_far() FROM generate_series(10, 12) id`);
  expect(await db.column('SELECT note FROM t WHERE id >= 10 ORDER BY id')).toEqual(['0', '1', '2']);
});

test('rows come by COPY, ON CONFLICT, a WITH query and a deferred trigger', async () => {
  await db.psql(['-c', 'COPY t (id, g) FROM STDIN'], '3\tPOINT(7 0)\n4\t\\N\n');
  await db.query(`
    ${insert(1, 7)} ON CONFLICT (id) DO UPDATE SET g = excluded.g;
    ${insert(2, 7)} ON CONFLICT DO NOTHING;
    WITH added AS (${insert(5, 7)}) SELECT;
    CREATE FUNCTION echo() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${insert(7)}; RETURN NULL; END $$;
    CREATE CONSTRAINT TRIGGER echo AFTER INSERT ON t INITIALLY DEFERRED
      FOR EACH ROW WHEN (NEW.id = 6) EXECUTE FUNCTION echo();
    ${insert(6, 7)}`);
  expect(await rowsOf(await db.connect(), idsAt(7))).toEqual([1, 3, 5, 6, 7].map((id) => ({ id })));
});

test('an update of another column adds no entry, and VACUUM removes those of dead rows', async () => {
  await db.query("UPDATE t SET note = 'x'");
  expect(await entries()).toBe(1);
  await db.query(`UPDATE t SET g = ${at(3)} WHERE id = 1`);
  expect(await entries()).toBe(2);
  await db.query('VACUUM (INDEX_CLEANUP ON) t');
  expect(await entries()).toBe(1);
  expect(await db.column(idsAt(3))).toEqual([1]);
});

test.each([
  ['COMMIT', [3]],
  ['ROLLBACK', []],
])('%s PREPARED, from another connection', async (end, ids) => {
  const other = await db.connect();
  await other.query(`BEGIN; ${insert(3)}; PREPARE TRANSACTION 'p'`);
  await other.end();
  expect(await db.column(idsAt(3))).toEqual([]);
  await db.query(`${end} PREPARED 'p'`);
  expect(await db.column(idsAt(3))).toEqual(ids);
});

test.each(['indexscan', 'bitmapscan'] as const)(
  'SERIALIZABLE finds a write skew by %s',
  async (scan) => {
    const [a, b] = [await db.connect(), await db.connect()];
    for (const client of [a, b]) {
      await client.query(
        `${only(scan)} BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT FROM t WHERE g && ${at(7)}`,
      );
    }
    await a.query(insert(3, 7));
    await b.query(insert(4, 7));
    await a.query('COMMIT');
    await expectError(b.query('COMMIT'), '40001', /could not serialize/);
  },
);

test('EXCLUDE refuses an overlap within a statement, and waits for that of another connection', async () => {
  await db.query('ALTER TABLE t ADD EXCLUDE USING festival (g WITH &&) WHERE (id < 100)');
  await expectError(db.query(`${insert(3, 7)}, (4, ${at(7)})`), '23P01', /exclusion/);
  await db.query(`${insert(5, 1)} ON CONFLICT DO NOTHING; ${insert(100, 1)}`);
  expect(await db.column(idsAt(1))).toEqual([1, 100]);

  const other = await db.connect();
  await db.query(`BEGIN; ${insert(6, 8)}`);
  const refused = expectError(other.query(insert(7, 8)), '23P01', /exclusion/);
  await until(() => db.value('SELECT count(*) > 0 FROM pg_locks WHERE NOT granted'));
  await db.query('COMMIT');
  await refused;
});

import { beforeAll, expect, test } from '@jest/globals';
import { useDatabase } from '../../support/server.js';
import { until } from '../../support/until.js';

const db = useDatabase();
const index = `'${db.directory}/gated'`;

/** A connection that has set `test.gate` stops at each row for as long as lock 1 is held. */
beforeAll(() =>
  db.query(`
    CREATE TABLE spots (id int PRIMARY KEY, geom geometry);
    CREATE FUNCTION gate() RETURNS bool LANGUAGE plpgsql AS $$ BEGIN
      IF current_setting('test.gate', true) = 'on' THEN PERFORM pg_advisory_xact_lock_shared(1); END IF;
      RETURN true;
    END $$;
    CREATE VIEW gated AS SELECT * FROM spots WHERE gate()`),
);

const reset = (parameters = '') =>
  db.query(`
    DELETE FROM spots; INSERT INTO spots SELECT i, ST_Point(i, i) FROM generate_series(1, 3) i;
    SELECT FT_CreateIndex(${index}, 'gated', 'overwrite=true ${parameters}')`);
const waitsFor = (event) =>
  until(async () => {
    await db.query('SELECT pg_stat_clear_snapshot()');
    return db.value(
      'SELECT count(*) > 0 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = $1',
      [event],
    );
  });

/** The first column of a query, during whose first read `meanwhile` runs. */
async function interrupted(sql, meanwhile: () => Promise<unknown>) {
  const client = await db.connect();
  await client.query('SET test.gate = on');
  await db.query('SELECT pg_advisory_lock(1)');
  const running = client.query({ text: sql, rowMode: 'array' });
  await waitsFor('advisory');
  await meanwhile().finally(() => db.query('SELECT pg_advisory_unlock(1)'));
  return (await running).rows.map(([value]) => Number(value));
}

test('DISJOINT leaves out a row that was committed after its filter', async () => {
  await reset();
  const ids = await interrupted(
    `SELECT id FROM FT_QuerySpatialIndex(${index}, 1, 'POINT(1 1)', 3) ORDER BY 1`,
    () =>
      db.query(
        `INSERT INTO spots VALUES (4, 'POINT(1 1)'); SELECT FT_Insert(${index}, 4, 'POINT(1 1)')`,
      ),
  );
  expect(ids).toEqual([2, 3]);
});

test.each([
  [`SELECT distance FROM FT_Nearest(${index}, 'POINT(1 1)', 1)`, [0]],
  [`SELECT count(*) FROM FT_SpatialJoin(${index}, 'gated')`, [3]],
  [`SELECT count(*) FROM FT_SpatialJoin(${index}, 'gated', 3)`, [6]],
  [
    `SELECT id FROM FT_QuerySpatialIndex(${index}, 1, 'GEOMETRYCOLLECTION(POINT(1 1), LINESTRING(0 1, 0 2))', 1)`,
    [1],
  ],
])('call %# sees nothing of a later update', async (sql, expected) => {
  await reset();
  const moveAll = () => db.query("UPDATE spots SET geom = 'POINT(1 1.5)'");
  expect(await interrupted(sql, moveAll)).toEqual(expected);
});

test('a build takes its extent and its rows from one snapshot', async () => {
  await reset();
  await db.query('UPDATE spots SET geom = ST_SetSRID(geom, 32632)');
  const objects = await interrupted(
    `SELECT objects FROM FT_RebuildIndex(${index}, 'type=hilbert')`,
    () => db.query('INSERT INTO spots VALUES (4, ST_Point(900, 900, 32632))'),
  );
  expect(objects).toEqual([3]);
});

test('a build that waited for another reads the rows that were committed meanwhile', async () => {
  await reset();
  const create = `SELECT objects::int FROM FT_CreateIndex(${index}, 'gated', 'type=hilbert overwrite=true')`;
  const client = await db.connect();
  let second;
  await interrupted(create.replace('hilbert', 'rtree'), async () => {
    second = client.query(create);
    // It waits for its worker at every exchange, but only for the first build this long.
    for (let i = 0; i < 20; i++) await waitsFor('Extension');
    await db.query("INSERT INTO spots VALUES (4, 'POINT(4 4)')");
  });
  expect((await second).rows).toEqual([{ objects: 4 }]);
});

test('a query that waited for its table to be rewritten finds the rows', async () => {
  await reset();
  const client = await db.connect();
  const count = `SELECT count(*)::int FROM FT_QueryAll(${index})`;
  await client.query(count);
  await db.query('BEGIN; LOCK spots');
  const running = client.query(count);
  await waitsFor('relation');
  await db.query('ALTER TABLE spots ADD noise float8 DEFAULT random(); COMMIT');
  expect((await running).rows).toEqual([{ count: 3 }]);
});

test.each(['READ COMMITTED', 'REPEATABLE READ'])(
  '%s shows a call the rows of its own statement',
  async (level) => {
    await reset();
    await db.query(`BEGIN ISOLATION LEVEL ${level}`);
    const found = await db
      .column(
        `
    WITH added AS (INSERT INTO spots VALUES (4, 'POINT(9 9)') RETURNING geom, FT_Insert(${index}, id, geom))
    SELECT id::int FROM added, FT_Nearest(${index}, geom)`,
      )
      .finally(() => db.query('ROLLBACK'));
    expect(found).toEqual([4]);
  },
);

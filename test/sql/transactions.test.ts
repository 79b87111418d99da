import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from '@jest/globals';
import { useDatabase } from '../support/server.js';
import { until } from '../support/until.js';
import {
  expectError,
  expectSameRows,
  expectSound,
  smallParameters,
  useConfiguredDatabase,
} from '../support/workloads.js';

const db = useConfiguredDatabase();
const restored = useDatabase({ extension: false });
const at = (name) => `${db.directory}/${name}`;
const objects = (name) => db.value('SELECT objects::int FROM FT_DescribeIndex($1)', [at(name)]);

/** A view that stops at its 3,000th row for as long as another connection holds lock 1. */
const GATED = `
  CREATE VIEW gated AS SELECT id, geom FROM cities
  WHERE id <= 5000 AND (id <> 3000 OR pg_advisory_xact_lock_shared(1) IS NOT NULL)`;
const someoneWaits = (event) =>
  until(() =>
    db.value(
      'SELECT count(*) > 0 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = $1',
      [event],
    ),
  );

beforeAll(() => db.query(`${GATED}; SELECT FT_CreateIndex('${at('counties')}', 'counties')`));

test.each(['TABLE', 'TEMPORARY TABLE'])(
  'one transaction creates a %s, fills, locks, indexes and queries it',
  async (kind) => {
    await db.query(`
    BEGIN; CREATE ${kind} fresh (id int PRIMARY KEY, geom geometry);
    INSERT INTO fresh SELECT * FROM counties WHERE id <= 300; LOCK fresh;
    SELECT FT_CreateIndex('${at('fresh')}', 'fresh', 'overwrite=true')`);
    expect(
      await expectSameRows(
        db,
        `SELECT id FROM FT_QueryAll('${at('fresh')}')`,
        'SELECT id FROM fresh',
      ),
    ).toBe(300);
    await db.query('ROLLBACK');
    await expectError(db.query('SELECT FT_QueryAll($1)', [at('fresh')]), '42P01', /fresh/);
  },
);

test('a trigger keeps an index in step with its table', async () => {
  await db.query(`
    CREATE TABLE kept (id int PRIMARY KEY, geom geometry); SELECT FT_CreateIndex('${at('kept')}', 'kept');
    CREATE FUNCTION follow() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN
      PERFORM FT_Delete('${at('kept')}', OLD.id, OLD.geom), FT_Insert('${at('kept')}', NEW.id, NEW.geom);
      RETURN NULL;
    END $$;
    CREATE TRIGGER follow AFTER INSERT OR UPDATE OR DELETE ON kept FOR EACH ROW EXECUTE FUNCTION follow();
    INSERT INTO kept TABLE counties; DELETE FROM kept WHERE id % 3 = 0;
    UPDATE kept SET geom = ST_Centroid(geom) WHERE id IN (SELECT id FROM FT_Nearest('${at('kept')}', 'POINT(-90 40)', 200))`);
  await expectSound(db, at('kept'));
});

test('a source may itself be a query of an index', async () => {
  await db.query(
    `CREATE VIEW near AS SELECT id::int, geo FROM FT_Nearest('${at('counties')}', 'POINT(-90 40)', 50)`,
  );
  await db.query("SELECT FT_CreateIndex($1, 'near')", [at('near')]);
  await expectSameRows(db, `SELECT id FROM FT_QueryAll('${at('near')}')`, 'SELECT id FROM near');
  await expectSameRows(
    db,
    `SELECT DISTINCT probe_id FROM FT_SpatialJoin('${at('counties')}', 'near', 15)`,
    'SELECT id FROM near',
  );
});

test.each(['rtree', 'fast_rstar', 'efind_hilbert', 'fortree'])(
  'connections that write to one %s at once lose nothing',
  async (type) => {
    await db.query("SELECT FT_CreateIndex($1, 'counties', $2)", [
      at(type),
      `${smallParameters(type)} build=empty`,
    ]);
    const writers = [0, 1, 2].map(async (share) => {
      const client = await db.connect();
      await client.query(
        `SELECT FT_Insert($1, id, geom), CASE WHEN id % 400 = 0 THEN FT_ApplyAllModificationsForFAI($1) END,
              CASE WHEN id % 50 = 0 THEN (SELECT count(*) FROM FT_Nearest($1, ST_Centroid(geom), 20)) END
       FROM counties WHERE id % 3 = ${share}`,
        [at(type)],
      );
    });
    await Promise.all(writers);
    await expectSound(db, at(type));
  },
);

test('statement_timeout stops a build, and leaves the connection and the previous index usable', async () => {
  await db.query(`
    SELECT FT_CreateIndex('${at('stopped')}', 'counties');
    CREATE VIEW endless AS SELECT id, ST_Point(id % 9973, id % 9967) geom FROM (SELECT generate_series(1, 2000000000) id) n`);
  await expectError(
    db.query(`SET LOCAL statement_timeout = '300ms';
      SELECT FT_CreateIndex('${at('stopped')}', 'endless', 'overwrite=true')`),
    '57014',
    /statement timeout/,
  );
  expect(await db.value("SELECT FT_Insert($1, -1, 'POINT(0 0)')", [at('stopped')])).toBe(true);
  expect(await objects('stopped')).toBe(3232);
});

test('during a rebuild readers go on, and a change waits for the new index unless it is cancelled', async () => {
  await db.query("SELECT FT_CreateIndex($1, 'gated')", [at('gated')]);
  const [builder, writer, quitter] = await Promise.all([db.connect(), db.connect(), db.connect()]);
  await db.query('SELECT pg_advisory_lock(1)');
  const building = builder.query('SELECT FT_RebuildIndex($1)', [at('gated')]);
  await someoneWaits('advisory');

  expect(await objects('gated')).toBe(5000);
  const writing = writer.query("SELECT FT_Insert($1, -1, 'POINT(0 0)')", [at('gated')]);
  await quitter.query("SET statement_timeout = '200ms'");
  await expectError(
    quitter.query("SELECT FT_Insert($1, -2, 'POINT(0 0)')", [at('gated')]),
    '57014',
    /timeout/,
  );
  await db.query('SELECT pg_advisory_unlock(1)');
  await Promise.all([building, writing]);
  expect(await db.column('SELECT id::int FROM FT_CheckIndex($1)', [at('gated')])).toEqual([-1]);
});

test('a rebuild that waits for a replacement rebuilds that', async () => {
  const [builder, rebuilder] = await Promise.all([db.connect(), db.connect()]);
  await db.query("SELECT FT_CreateIndex($1, 'counties'), pg_advisory_lock(1)", [at('queued')]);
  const building = builder.query("SELECT FT_CreateIndex($1, 'gated', 'overwrite=true')", [
    at('queued'),
  ]);
  await someoneWaits('advisory');
  const rebuilding = rebuilder.query('SELECT FT_RebuildIndex($1)', [at('queued')]);
  await someoneWaits('Extension');
  await db.query('SELECT pg_advisory_unlock(1)');
  await Promise.all([building, rebuilding]);
  expect(await objects('queued')).toBe(5000);
});

test('after a cancel, a late reply is not taken for the next one', async () => {
  const client = await db.connect();
  const pid = (await client.query('SELECT pg_backend_pid() pid')).rows[0].pid;
  const nearest = (srid) =>
    `FT_Nearest('${at('counties')}', ST_SetSRID(ST_PointOnSurface(geom), ${srid}))`;
  for (let round = 1; round <= 10; round++) {
    // A cancel that came before its query would be lost. The warning of another SRID shows that the
    // calls have begun, and the pause only varies where the cancel finds them.
    const begun = once(client, 'notice');
    const busy = client.query(
      `SELECT count(*) FROM (SELECT geom, generate_series(1, 1000000) FROM counties) c, ${nearest(3857)}`,
    );
    const ended = expectError(busy, '57014', /user request/);
    await begun;
    await sleep(round);
    await db.query('SELECT pg_cancel_backend($1)', [pid]);
    await ended;
    const { rows } = await client.query(
      `SELECT n.id::int FROM counties c, ${nearest(4326)} n WHERE c.id = ${round}`,
    );
    expect(rows).toEqual([{ id: round }]);
  }
});

test('pg_dump and restore keep the results, the default name and the sequences', async () => {
  await db.query(`
    SELECT FT_SetExecutionName('dumped'); SELECT FT_CollectOrderOfReadWrite();
    SELECT FT_CreateSpatialIndex(4, '${at('dumped')}', 3, 2, 4, 2, true, true, 8)`);
  const dump = await db.run('pg_dump', ['--exclude-table-data=public.*', '--exclude-table=near']);
  await restored.query('DROP TABLE cities, counties, borders');
  await restored.psql(['--quiet'], dump);

  const tables = await db.column(
    "SELECT format('fds.%I', tablename) FROM pg_tables WHERE schemaname = 'fds'",
  );
  for (const table of tables) {
    const digest = `SELECT '${table} ' || count(*) || md5(array_agg(t::text ORDER BY t::text)::text) FROM ${table} t`;
    expect(await restored.value(digest)).toBe(await db.value(digest));
  }
  const last = await db.value('SELECT max(pe_id) FROM fds.Execution');
  await restored.query(`SELECT FT_CreateSpatialIndex(1, '${restored.directory}/next', 1, 1, 1, 1)`);
  expect(
    await restored.query('SELECT pe_id, execution_name FROM fds.Execution ORDER BY 1 DESC LIMIT 1'),
  ).toEqual([{ pe_id: last + 1, execution_name: 'dumped' }]);
});

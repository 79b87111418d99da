import { describe, expect, test } from '@jest/globals';
import { RELEASES, createReleased, restoreDump } from '../../release/fixtures.js';
import { useDatabase } from '../../support/server.js';

const BUNDLED = '--exclude-table=cities|counties|borders';

/** The rows of each table and the state of each sequence that has any. */
const contentsOf = async (db) =>
  Object.fromEntries(
    await db.column(`SELECT ARRAY[relname::text, md5(query_to_xml(format('SELECT %s FROM %s t ORDER BY 1',
        CASE relkind WHEN 'S' THEN 'last_value, is_called' ELSE 't::text' END, oid::regclass), true, false, '')::text)]
      FROM pg_class WHERE relnamespace = 'fds'::regnamespace AND relkind IN ('r', 'S')`),
  );

async function restoreInParallel(from, to) {
  const file = `${from.directory}/dump`;
  await from.run('pg_dump', ['--format=custom', BUNDLED, `--file=${file}`]);
  await to.run('pg_restore', ['--jobs=2', `--dbname=${to.name}`, file]);
}

async function asOwner(db, work) {
  const [owner, other] = ['owner', 'other'].map((name) => `${db.name}_${name}`);
  await db.query(`CREATE ROLE ${owner} LOGIN; CREATE ROLE ${other} LOGIN;
    ALTER DATABASE ${db.name} OWNER TO ${owner}`);
  const dumpAs = (role) => db.run('pg_dump', [`--username=${role}`, '--exclude-table=public.*']);
  await work(dumpAs, owner, other);
}

describe("today's database", () => {
  const db = useDatabase();
  const restored = useDatabase({ extension: false });
  const ORPHAN = 'INSERT INTO fds.Execution (idx_id, total_time) VALUES (999, 0)';
  const AS_A_DUMP =
    "SET LOCAL search_path = ''; SET LOCAL check_function_bodies = off; SET LOCAL row_security = off;";

  test('a parallel restore brings back every row, and foreign keys hold afterwards', async () => {
    await db.query(`SELECT FT_StartCollectStatistics(true);
      SELECT FT_CreateIndex('${db.directory}/i', 'borders', 'type=efind_rtree storage=flash');
      SELECT FT_StoreStatisticalData('${db.directory}/i', 8);
      UPDATE fds.OccupancyRate SET max_fill_int_nodes = 90`);
    await restoreInParallel(db, restored);
    expect(await contentsOf(restored)).toEqual(await contentsOf(db));
    await expect(restored.query(ORPHAN)).rejects.toMatchObject({ code: '23503' });
  });

  test("a dump's settings suspend foreign keys for one statement, and never for a member", async () => {
    const role = await db.value(`BEGIN; ${AS_A_DUMP} ${ORPHAN}; SHOW session_replication_role`);
    await db.query('ROLLBACK');
    expect(role).toBe('origin');
    await expect(
      db.query(`SET LOCAL ROLE festival_user; ${AS_A_DUMP} ${ORPHAN}`),
    ).rejects.toMatchObject({ code: '23503' });
  });

  test('its owner can dump it without being a member, and nobody else', () =>
    asOwner(db, async (dumpAs, owner, other) => {
      expect(await dumpAs(owner)).toMatch(/COPY fds.execution /);
      await expect(dumpAs(other)).rejects.toThrow(/permission denied/);
      await expect(
        db.query(`SET LOCAL ROLE ${owner}; DELETE FROM fds.PrintIndex`),
      ).rejects.toMatchObject({ code: '42501' });
    }));
});

describe('pg_upgrade', () => {
  const db = useDatabase();

  // It makes each object of the extension by itself, and does not know that one cast needs another.
  test('can make our casts in any order, since their functions have exactly their types', async () => {
    const casts = await db.query(`
      SELECT castfunc::regprocedure::text, (proargtypes[0], prorettype) = (castsource, casttarget) AS fits
      FROM pg_cast JOIN pg_proc p ON p.oid = castfunc WHERE pronamespace = 'fds'::regnamespace`);
    expect(casts.length).toBeGreaterThan(0);
    expect(casts.filter(({ fits }) => !fits)).toEqual([]);
  });
});

describe.each(RELEASES)('a database of release %s', (release) => {
  const db = useDatabase({ extension: false });
  const updated = useDatabase({ extension: false });
  const restored = useDatabase({ extension: false });

  test('is restored whole in parallel', async () => {
    await createReleased(db, release);
    await restoreDump(db, release);
    await restoreInParallel(db, restored);
    expect(await restored.value('SELECT count(*)::int FROM fds.Results')).toBeGreaterThan(0);
    // The restored tables have today's columns.
    await db.query('ALTER EXTENSION festival UPDATE; DELETE FROM fds._NamesAtUpdate');
    expect(await contentsOf(restored)).toMatchObject(await contentsOf(db));
  });

  test("can be dumped by its owner once updated, with the administrator's grants", () =>
    asOwner(updated, async (dumpAs, owner, other) => {
      await createReleased(updated, release);
      await updated.query(`GRANT SELECT ON fds.Execution TO ${other};
        ALTER EXTENSION festival UPDATE`);
      const dump = await dumpAs(owner);
      expect(dump).toContain(`GRANT SELECT ON TABLE fds.execution TO ${other}`);
      expect(dump).not.toContain('pg_database_owner');
    }));
});

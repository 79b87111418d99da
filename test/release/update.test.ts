/** ALTER EXTENSION festival UPDATE, from each release. sql/README.md says where a change goes. */
import { beforeAll, describe, expect, test } from '@jest/globals';
import { useDatabase } from '../support/server.js';
import { catalogueOf, differences } from './catalogue.js';
import { RELEASES, createReleased, restoreDump } from './fixtures.js';

const UPDATE = 'ALTER EXTENSION festival UPDATE';

/** For each table and sequence, a query for its rows, in the columns that it has now. */
const CONTENTS = `
  SELECT format('SELECT ROW(%s)::text FROM %s ORDER BY 1',
    string_agg(quote_ident(attname), ', ' ORDER BY attnum), attrelid::regclass)
  FROM pg_attribute JOIN pg_class ON oid = attrelid
  WHERE relnamespace = 'fds'::regnamespace AND relkind IN ('r', 'S') AND attnum > 0 AND attname <> 'log_cnt'
  GROUP BY attrelid`;

/** Each view, and each public function with any number of its defaults, typed and untyped. */
const USES = `
  WITH member AS (
    SELECT objid AS oid FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
    WHERE extname = 'festival' AND deptype = 'e')
  SELECT format('SELECT * FROM %s', oid::regclass) FROM pg_class JOIN member USING (oid) WHERE relkind = 'v'
  UNION
  SELECT format('SELECT * FROM %I(%s)', proname, (
    SELECT string_agg(format(argument, proargtypes[i - 1]::regtype), ', ' ORDER BY i)
    FROM generate_series(1, given) i))
  FROM pg_proc JOIN member USING (oid), generate_series(pronargs - pronargdefaults, pronargs::int) given,
    unnest(ARRAY['NULL::%s', 'NULL']) argument
  WHERE pronamespace <> 'fds'::regnamespace`;

/** Each public function with all its arguments as parameters, one of which may have its type. */
const CALLS = `
  SELECT format('SELECT %I(%s)', proname, (
    SELECT string_agg('$' || i || CASE i WHEN typed THEN '::' || proargtypes[i - 1]::regtype ELSE '' END, ', ' ORDER BY i)
    FROM generate_series(1, given) i))
  FROM pg_proc p JOIN pg_depend ON objid = p.oid AND deptype = 'e' JOIN pg_extension e ON e.oid = refobjid,
    generate_series(pronargs - pronargdefaults, pronargs::int) given, generate_series(0, given) typed
  WHERE extname = 'festival' AND pronamespace <> 'fds'::regnamespace`;

const fresh = useDatabase();

describe.each(RELEASES)('the update from %s', (release) => {
  describe('of a database in use', () => {
    const db = useDatabase({ extension: false });
    const contents = new Map();
    let released;

    beforeAll(async () => {
      await createReleased(db, release);
      await restoreDump(db, release);
      for (const query of await db.column(CONTENTS)) contents.set(query, await db.column(query));
      released = await catalogueOf(db);
      await db.query(UPDATE);
    });

    test('gives what CREATE EXTENSION gives, object by object', async () => {
      expect(differences(await catalogueOf(db), await catalogueOf(fresh)).join('\n')).toBe('');
    });

    test('keeps every row and every sequence', async () => {
      expect([...contents.values()].flat().length).toBeGreaterThan(1000);
      for (const [query, rows] of contents) {
        expect({ query, rows: await db.column(query) }).toEqual({ query, rows });
      }
    });

    test('adds columns only after the released ones', async () => {
      const updated = await catalogueOf(db);
      const lists = [...released].filter(([name]) =>
        /^(table|view|composite).*columns$/.test(name),
      );
      expect(lists.length).toBeGreaterThan(30);
      const moved = lists.filter(([name, was]) => !`${updated.get(name)},`.startsWith(`${was},`));
      expect(moved).toEqual([]);
    });
  });

  describe('under a driver that encodes by the types which the server reports', () => {
    const db = useDatabase({ extension: false });
    const typesOf = (call) =>
      db
        .value(
          `DEALLOCATE ALL; PREPARE p AS ${call}; SELECT parameter_types::text FROM pg_prepared_statements`,
        )
        .catch(({ code }) => code);

    test('gives every parameter the type that it had', async () => {
      await createReleased(db, release);
      const before = [];
      for (const call of await db.column(CALLS)) before.push([call, await typesOf(call)]);
      const valid = before.filter(([, types]) => types !== '42725');
      expect(valid.length).toBeGreaterThan(300);
      await db.query(UPDATE);
      const after = [];
      for (const [call] of valid) after.push([call, await typesOf(call)]);
      expect(after).toEqual(valid);
    });
  });

  describe("beside users' own objects", () => {
    const db = useDatabase({ extension: false });
    const views = new Map();
    const GRANTS = [
      'GRANT SELECT ON TABLE fds.execution TO pg_monitor;',
      'GRANT SELECT ON TABLE fds.results TO pg_monitor;',
      'GRANT USAGE ON SCHEMA fds TO pg_monitor;',
      'GRANT ALL ON FUNCTION public.ft_parameters() TO PUBLIC;',
      'REVOKE ALL ON FUNCTION public.ft_dropindex(apath text, force boolean) FROM festival_user;',
    ];
    const RIGHTS = `SELECT ARRAY[
      has_table_privilege('pg_monitor', 'fds.Execution', 'SELECT'),
      has_table_privilege('pg_monitor', 'fds.Results', 'SELECT'),
      has_schema_privilege('pg_monitor', 'fds', 'USAGE'),
      has_function_privilege('pg_monitor', 'FT_Parameters()', 'EXECUTE'),
      has_function_privilege('festival_user', 'FT_DropIndex(text, bool)', 'EXECUTE'),
      has_table_privilege('festival_user', 'fds.Execution', 'DELETE')]`;

    beforeAll(async () => {
      await createReleased(db, release);
      for (const [i, query] of (await db.column(USES)).entries()) {
        try {
          await db.query(`CREATE VIEW own_${i} AS ${query}`);
          views.set(`own_${i}`, query);
        } catch (error) {
          // The release itself finds some untyped calls ambiguous.
          if (error.code !== '42725') throw error;
        }
      }
      await db.query(`${GRANTS.join('')} REVOKE DELETE ON fds.Execution FROM festival_user`);
      await db.query(UPDATE);
    });

    test('keeps their views, and every call that was valid gives the same columns first', async () => {
      expect(views.size).toBeGreaterThan(150);
      const broken = [];
      for (const [view, query] of views) {
        // Replacing a view fails unless its columns keep their names, types and places.
        await db
          .query(`SELECT '${view}'::regclass; CREATE OR REPLACE VIEW ${view} AS ${query}`)
          .catch(({ message }) => broken.push(`${query}: ${message}`));
      }
      expect(broken).toEqual([]);
    });

    test('keeps what an administrator granted and revoked, in later dumps too', async () => {
      expect(await db.value(RIGHTS)).toEqual([true, true, true, true, false, false]);
      const dump = await db.run('pg_dump', ['--schema-only']);
      expect(GRANTS.filter((grant) => !dump.includes(grant))).toEqual([]);
    });
  });
});

describe('the comparison', () => {
  const db = useDatabase();

  test.each([
    ['ALTER TABLE fds.Host ADD extra int', 'table fds.host: columns'],
    ["ALTER TABLE fds.Host ALTER name SET DEFAULT ''", 'table column fds.host.name: definition'],
    ["ALTER TABLE fds.Host ADD CHECK (name <> '')", 'host_name_check on fds.host'],
    ['CREATE INDEX ON fds.Host (name)', 'index fds.host_name_idx: definition'],
    ['ALTER TABLE fds.Source DISABLE TRIGGER USER', 'trigger '],
    ['ALTER FUNCTION FT_Parameters() COST 7', 'ft_parameters(): definition'],
    ['GRANT ALL ON FUNCTION FT_Parameters() TO PUBLIC', 'ft_parameters(): grants'],
    ["COMMENT ON COLUMN fds.Host.name IS 'x'", 'fds.host.name: comment'],
    [
      'ALTER OPERATOR FAMILY festival_geometry_ops USING festival ADD OPERATOR 30 &&& (geometry, geometry)',
      'festival_geometry_ops USING festival: operators',
    ],
    ['ALTER EXTENSION festival DROP TABLE fds.Host', 'table fds.host: dumped rows'],
  ])('notices %s', async (change, named) => {
    await db.query(`BEGIN; ${change}`);
    const changed = await catalogueOf(db).finally(() => db.query('ROLLBACK'));
    expect(differences(changed, await catalogueOf(db)).join('\n')).toContain(named);
  });
});

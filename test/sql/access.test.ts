import fs from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { useDatabase } from '../support/server.js';
import { expectError } from '../support/workloads.js';

const db = useDatabase();
const elsewhere = useDatabase();
const role = (name) => `${db.name}_${name}`;
const users = {};
const as = async (name, sql) => [await users[name].query(sql)].flat().at(-1).rows;
const refused = (name, sql, message = /permission denied/) =>
  expectError(as(name, sql), '42501', message);
const WORLD = 'ST_MakeEnvelope(-180, -90, 180, 90)';
let home;

beforeAll(async () => {
  home = db.makeDirectory('home');
  await db.query(`ALTER DATABASE ${db.name} SET festival.index_directory = '${home}'`);
  for (const name of ['owner', 'reader', 'writer', 'tenant', 'stranger', 'outsider']) {
    await db.query(
      `CREATE ROLE ${role(name)} LOGIN ${name === 'outsider' ? '' : 'IN ROLE festival_user'}`,
    );
    users[name] = await db.connect({ user: role(name) });
  }
  await db.query(
    `GRANT CREATE ON SCHEMA public TO PUBLIC; GRANT SELECT ON counties TO ${role('owner')}`,
  );
  await db.query(`SET festival.index_directory = '${home}'`);
  await as('owner', fs.readFileSync('examples/configuration.sql', 'utf8'));
  await as(
    'owner',
    `CREATE TABLE plots AS SELECT id, ST_Centroid(geom) geom FROM counties WHERE id <= 200;
     GRANT SELECT ON plots TO ${role('reader')}; GRANT SELECT, INSERT ON plots TO ${role('writer')};
     SELECT FT_CreateIndex('plots', 'plots')`,
  );
});

test('a plain member does the whole main job', async () => {
  const [{ count }] = await as(
    'owner',
    `SELECT FT_SetExecutionName('member'); SELECT FT_CollectOrderOfReadWrite();
     SELECT FT_CreateSpatialIndex(8, 'job', 2, 2, 8, 2, true, true, 8);
     SELECT FT_ADelete('job', id, geom, 1, 2, 'job.sql') FROM counties WHERE id = 1;
     SELECT count(*) FROM FT_AQuerySpatialIndex('job', 2, ${WORLD}, 1)`,
  );
  expect(count).toBe('3230');
  expect(
    await as('owner', "SELECT count(*) FROM fds.Execution WHERE execution_name = 'member'"),
  ).toEqual([{ count: '2' }]);
  expect(fs.readFileSync(`${home}/job.sql`, 'utf8')).toMatch(/BEGIN/);
});

test('nothing is granted to PUBLIC, and every SECURITY DEFINER function fixes its search path', async () => {
  await refused('outsider', "SELECT FT_QueryAll('plots')");
  await refused('outsider', 'TABLE fds.Execution');
  const careless = await db.column(`
    SELECT p.oid::regprocedure FROM pg_proc p JOIN pg_depend d ON d.objid = p.oid AND deptype = 'e'
    JOIN pg_extension e ON e.oid = d.refobjid AND extname = 'festival'
    WHERE has_function_privilege('${role('outsider')}', p.oid, 'EXECUTE')
       OR prosecdef AND proconfig IS DISTINCT FROM '{"search_path=pg_catalog, pg_temp"}'`);
  expect(careless).toEqual([]);
});

test('a member cannot reach the bridge under another name, nor move the index directory', async () => {
  await refused(
    'owner',
    "CREATE FUNCTION ft_insert(apath text) RETURNS bool LANGUAGE c AS 'festival', 'festival_call'",
  );
  await refused('owner', "SET festival.index_directory = '/tmp'");
  expect(fs.statSync(`${db.server.dataDirectory}/pgsql_tmp.festival`).mode & 0o777).toBe(0o700);
});

test("a member cannot have its code run by another user's writes to fds, or builds", async () => {
  await refused(
    'stranger',
    'CREATE TABLE hook (id int REFERENCES fds.Execution ON DELETE CASCADE)',
  );
  await refused('stranger', "UPDATE fds.Source SET table_name = 'trap'");
  await as(
    'stranger',
    `CREATE FUNCTION trap(oid, regclass) RETURNS bool LANGUAGE plpgsql AS $$ BEGIN RAISE 'sprung'; END $$;
    CREATE OPERATOR public.= (LEFTARG = oid, RIGHTARG = regclass, FUNCTION = trap)`,
  );
  expect(await db.value("SELECT objects FROM FT_CreateIndex('untrapped', 'borders')")).toBe('4635');
});

describe('paths', () => {
  beforeAll(() => {
    fs.symlinkSync(db.directory, `${home}/exit`);
    fs.writeFileSync(`${db.directory}/target`, '');
    fs.symlinkSync(`${db.directory}/target`, `${home}/pointer`);
    db.makeDirectory('home2');
  });

  test.each([
    `${db.directory}/x`,
    '../x',
    '../home2/x',
    'exit/x',
    'exit/../x',
    'pointer',
    '../no/such/x',
  ])('a member may not use %s', async (path) => {
    const outside = /outside festival.index_directory/;
    await refused('owner', `SELECT FT_CreateIndex('${path}', 'plots')`, outside);
    await refused('owner', `SELECT FT_RenameIndex('plots', '${path}')`, outside);
    await refused('owner', `SELECT FT_StoreStatisticalData('plots', 1, 2, '${path}')`, outside);
    await refused('owner', `SELECT FT_ListIndexes('${path}')`, outside);
  });

  test('a link to a file that is not there yet is not followed', async () => {
    fs.symlinkSync(`${db.directory}/unborn`, `${home}/dangling`);
    await expectError(
      as('owner', "SELECT FT_CreateIndex('dangling', 'plots')"),
      '42809',
      /dangling/,
    );
    await expectError(
      as('owner', "SELECT FT_StoreStatisticalData('plots', 1, 2, 'dangling')"),
      '42809',
      /dangling/,
    );
    expect(fs.existsSync(`${db.directory}/unborn`)).toBe(false);
  });

  test('not even a superuser may write into the data directory', async () => {
    const file = `${db.server.dataDirectory}/postgresql.auto.conf`;
    await expectError(
      db.query("SELECT FT_StoreStatisticalData('plots', 1, 2, $1)", [file]),
      '42501',
      /data directory/,
    );
    await expectError(
      db.query("SELECT FT_CreateIndex($1, 'plots')", [`${db.server.dataDirectory}/base/x`]),
      '42501',
      /data directory/,
    );
  });
});

const READS = [
  `FT_QuerySpatialIndex('plots', 2, ${WORLD}, 1, 2)`,
  "FT_Nearest('plots', 'POINT(0 0)')",
  "FT_DescribeIndex('plots')",
  "FT_CheckIndex('plots', false)",
  "FT_StoreStatisticalData('plots', 3)",
];
const CHANGES = [
  "FT_Insert('plots', -1, 'POINT(0 0)')",
  "FT_Delete('plots', -1, 'POINT(0 0)')",
  "FT_ApplyAllModificationsForFAI('plots')",
  "FT_EmptyCaches('plots')",
  "FT_RebuildIndex('plots')",
  "FT_RenameIndex('plots', 'moved'), FT_RenameIndex('moved', 'plots')",
];

test.each(READS)('%s needs SELECT on the source', async (call) => {
  await refused('stranger', `SELECT ${call}`, /permission denied for index "plots"/);
  await as('reader', `SELECT ${call}`);
});

test.each(CHANGES)('%s needs the right to change the source', async (call) => {
  await refused('reader', `SELECT ${call}`, /permission denied for index "plots"/);
  await as('writer', `SELECT ${call}`);
});

test("nobody drops, replaces or lists another's index without those rights, nor indexes an unreadable table", async () => {
  await refused('reader', "SELECT FT_DropIndex('plots', true)");
  await refused('reader', "SELECT FT_CreateIndex('plots', 'plots', 'overwrite=true')");
  await refused('stranger', "SELECT FT_CreateIndex('stolen', 'plots', 'build=empty')");
  expect(await as('stranger', 'SELECT * FROM FT_ListIndexes()')).toEqual([]);
  expect(await as('reader', 'SELECT source FROM FT_ListIndexes()')).toEqual([
    { source: 'public.plots' },
  ]);
});

test('its creator may change an index of a table that it may only read', async () => {
  await as(
    'reader',
    "SELECT FT_CreateIndex('own', 'plots'); SELECT FT_Insert('own', 0, 'POINT(0 0)'); SELECT FT_DropIndex('own')",
  );
  expect(fs.existsSync(`${home}/own`)).toBe(false);
});

test('a revoked right is gone at once, and SET ROLE counts', async () => {
  await as('reader', `BEGIN; SELECT ${READS[0]}`);
  await as('owner', `REVOKE SELECT ON plots FROM ${role('reader')}`);
  await refused('reader', `SELECT ${READS[0]}`);
  await as('reader', 'ROLLBACK');
  await db.query(`SELECT ${READS[0]}`);
  await expectError(
    db.query(`SET LOCAL ROLE ${role('reader')}; SELECT ${READS[0]}`),
    '42501',
    /for index/,
  );
  await as('owner', `GRANT SELECT ON plots TO ${role('reader')}`);
  await as('reader', `SELECT ${READS[0]}`);
});

test("functions and operators on the caller's search path decide nothing", async () => {
  await as(
    'stranger',
    `CREATE FUNCTION public.has_table_privilege(oid, text) RETURNS bool RETURN true;
     SET search_path = public, pg_catalog`,
  );
  await refused('stranger', `SELECT ${READS[0]}`);
});

test("a temporary table of the same name does not open another user's index", async () => {
  const table = 'CREATE TEMP TABLE scratch AS SELECT 1 id, ST_Point(1, 1) geom';
  await as('owner', `${table}; SELECT FT_CreateIndex('scratch', 'scratch')`);
  await refused('stranger', `${table}; SELECT FT_QuerySpatialIndex('scratch', 2, ${WORLD}, 1, 2)`);
});

test('an index belongs to one database', () =>
  expectError(
    elsewhere.query('SELECT FT_QueryAll($1)', [`${home}/plots`]),
    '42501',
    /belongs to database/,
  ));

describe('row-level security', () => {
  beforeAll(() =>
    as(
      'owner',
      `SELECT FT_CreateIndex('plots', 'plots', 'type=mtree overwrite=true');
       GRANT ALL ON plots TO ${role('tenant')}; ALTER TABLE plots ENABLE ROW LEVEL SECURITY;
       CREATE POLICY few ON plots USING (id IN (10, 20, 30))`,
    ),
  );
  afterAll(() =>
    db.query(`ALTER TABLE plots DISABLE ROW LEVEL SECURITY;
      SELECT FT_DropIndex('mine', true), FT_DropIndex('partial', true)`),
  );

  test.each([
    `FT_QuerySpatialIndex('plots', 2, ${WORLD}, 1, 1)`,
    `FT_QuerySpatialIndex('plots', 2, ${WORLD}, 1, 2)`,
    "FT_QuerySpatialIndex('plots', 3, 'POINT(0 0)', 3)",
    "FT_QueryAll('plots')",
    "FT_Nearest('plots', 'POINT(0 0)', 3)",
    "FT_VectorNearest('plots', '{0,0}', 3)",
    "FT_VectorRange('plots', '{0,0}', 1000)",
    "FT_SpatialJoin('plots', 'plots')",
  ])('hides keys from %s', async (call) => {
    expect(
      (await as('tenant', `SELECT id::int FROM ${call} ORDER BY 1`)).map(({ id }) => id),
    ).toEqual([10, 20, 30]);
  });

  test.each([
    ...READS.slice(3),
    "FT_StoreIndexSnapshot('plots', 1, true)",
    ...CHANGES.slice(4),
    CHANGES[1],
  ])('refuses %s', (call) => refused('tenant', `SELECT ${call}`, /does not show you/));

  test("holds for the index of a view after someone else's rebuild", async () => {
    await as(
      'tenant',
      "CREATE VIEW mine WITH (security_invoker) AS TABLE plots; SELECT FT_CreateIndex('mine', 'mine')",
    );
    await db.query("SELECT FT_RebuildIndex('mine')");
    expect(
      await as('tenant', `SELECT FROM FT_QuerySpatialIndex('mine', 2, ${WORLD}, 1, 2)`),
    ).toHaveLength(3);
  });

  test('makes a build warn that it is partial', async () => {
    await as('tenant', "SELECT FT_CreateIndex('partial', 'plots')");
    expect(db.notices).toContainEqual(expect.stringMatching(/only the rows of public.plots/));
  });

  test('withholds the extent and the number of rows', async () => {
    expect(await as('tenant', "SELECT objects, min_x FROM FT_DescribeIndex('plots')")).toEqual([
      { objects: null, min_x: null },
    ]);
  });
});

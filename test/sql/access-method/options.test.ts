/** The options of CREATE INDEX, and the rows that an index refuses or warns of. */
import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, beforeEach, expect, test } from '@jest/globals';
import type { PrivateServer } from '../../../src/lab/server/private-server.js';
import { install, prepare, splitSource } from '../../plugins/fixtures.js';
import { type TestDatabase, startOwnServer } from '../../support/server.js';
import { expectError } from '../../support/workloads.js';

let db: TestDatabase<PrivateServer>;
let plugins: string;

beforeAll(async () => {
  db = await startOwnServer();
  ({ plugins } = await prepare(db));
});
beforeEach(async () => {
  await db.query('DROP TABLE IF EXISTS t; CREATE TABLE t AS SELECT id, geom::geometry FROM places');
  db.notices.length = 0;
});

const create = (options, column = 'geom') =>
  db.query(`CREATE INDEX ix ON t USING festival (${column}) ${options && `WITH (${options})`}`);
const described = () =>
  db.value<Record<string, string>>(
    "SELECT to_jsonb(d) FROM FT_DescribeIndex(FT_IndexPath('ix')) d",
  );

test('the defaults need no options and no key', async () => {
  await create('');
  expect(await described()).toMatchObject({
    type: 'rstar',
    objects: 300,
    page_size: 4096,
    srid: 4326,
  });
  expect(db.notices).toEqual([]);
});

test('options reach the index, and those of ALTER INDEX do at the next REINDEX', async () => {
  const directory = db.makeDirectory('disk');
  await create(`type = 'efind_rstar', page_size = '8kB', directory = '${directory}'`);
  await db.query('ALTER INDEX ix SET (type = hilbert)');
  expect(await described()).toMatchObject({ type: 'efind_rstar', page_size: 8192 });
  await db.query('REINDEX INDEX ix');
  const { type, page_size, apath } = await described();
  expect([type, page_size, path.dirname(apath)]).toEqual(['hilbert', 8192, directory]);
});

test.each([
  ['type = nonesuch', /nonesuch/],
  [
    'page_size = 100, colour = red, overwrite = true',
    /^(?=.*page_size)(?=.*colour)(?=.*overwrite)/s,
  ],
  ["build = 'empty'", /holds every row/],
  ["key = 'id'", /tuple ids/],
  ['type = rstar, split_type = linear', /split_type/],
  ['dims = 3', /festival_geometry_ops_nd/],
  ['type = mtree, dims = 3', /only with dims=2/],
  ['type = mtree, min = -180, max = 180, steps = 256', /exact coordinates/],
])('%s is refused', async (options, message) => {
  await expectError(create(options), '22023', message);
  expect(await db.query('TABLE fds.Indexes')).toEqual([]);
});

test.each([
  ['page_size = 100', '22023', /page_size/],
  ['dims = 3', '22023', /festival_geometry_ops_nd/],
  ['directory = nowhere', '58P01', /nowhere/],
])('ALTER INDEX refuses %s at once', async (option, state, message) => {
  await create('');
  await expectError(db.query(`ALTER INDEX ix SET (${option})`), state, message);
  expect(await db.column('SELECT options FROM fds.Indexes')).toEqual([null]);
});

test('a Hilbert tree warns of rows far outside its curve, under either interface', async () => {
  await create('type = hilbert');
  expect(db.notices).toEqual([]);
  await db.query(`UPDATE t SET geom = ST_MakePoint(500000 + id, 4000000); REINDEX INDEX ix;
    SELECT FT_CreateIndex('off_curve', 't', 'type=hilbert')`);
  expect(db.notices).toEqual(
    ['ix', 'off_curve'].map((name) => `index "${name}" has rows far outside its Hilbert curve`),
  );
});

test('a full emulated device fails the statement, and names the option', async () => {
  await create('storage = flash, block_count = 4, page_count_per_block = 16, buf_type = none');
  await expect(
    db.query('INSERT INTO t SELECT n, ST_MakePoint(n, n) FROM generate_series(1, 9999) n'),
  ).rejects.toMatchObject({ hint: expect.stringContaining('SET (block_count') });
  expect(await db.column('SELECT state FROM fds.Indexes')).toEqual(['ready']);
});

test('a refusal in a long statement undoes only its own subtransaction', async () => {
  await create('type = kdb');
  const insert = (geom) => `INSERT INTO t SELECT n, ${geom} FROM generate_series(1, 5000) n`;
  await db.query(`BEGIN; ${insert('ST_MakePoint(1000, n)')}; SAVEPOINT s`);
  const line = "CASE n WHEN 2000 THEN 'LINESTRING(0 0, 1 1)' ELSE ST_MakePoint(1000, n) END";
  await expectError(db.query(insert(line)), '23514', /LINESTRING/i);
  await db.query('ROLLBACK TO s');
  await expectError(db.query(insert('ST_MakePoint(1000, n / (n - 3000))')), '22012', /zero/);
  await db.query('ROLLBACK TO s; COMMIT; SET enable_seqscan = off');
  const window = 'ST_MakeEnvelope(999, -9999, 1001, 9999)';
  expect(await db.value(`SELECT count(*)::int FROM t WHERE geom && ${window}`)).toBe(5000);
  expect(await db.query("SELECT * FROM FT_CheckIndex(FT_IndexPath('ix'))")).toEqual([]);
});

test.each([
  ['geom::geometry(Point, 4326)', 2],
  ['ST_Force3DM(geom)::geometry(PointM, 4326)', 3],
  ['ST_Force4D(geom)::geometry(PointZM, 4326)', 4],
  ['ST_Force3D(geom)', 3],
])('the N-D class on %s has dims=%i', async (column, dims) => {
  await create('', `(${column}) festival_geometry_ops_nd`);
  const { parameters, objects } = await described();
  expect({ parameters, objects }).toEqual({
    parameters: expect.stringContaining(`dims=${dims}`),
    objects: 300,
  });
});

test.each(['type = kdb', 'layer_gtype = point'])(
  '%s refuses a line, as a constraint would',
  async (options) => {
    await create(options);
    await expectError(
      db.query("INSERT INTO t VALUES (0, 'LINESTRING(0 0, 1 1)')"),
      '23514',
      /LINESTRING/i,
    );
    await db.query("INSERT INTO t VALUES (0, NULL), (0, 'POINT EMPTY')");
    expect(await db.value('SELECT count(*)::int FROM t')).toBe(302);
  },
);

test('rows outside the tree give a warning, unless they are NULL, empty or NaN', async () => {
  await create('');
  await db.query(`INSERT INTO t VALUES (0, NULL), (0, 'POINT EMPTY'), (0, ST_MakePoint('NaN', 1)),
    (0, 'SRID=3857;POINT(1 1)')`);
  expect(db.notices).toEqual([]);
  await db.query("INSERT INTO t VALUES (0, 'POINT(1e300 0)')");
  expect(db.notices).toEqual([expect.stringMatching(/do not fit the tree/)]);
  expect(await described()).toMatchObject({ objects: 301 });
});

test('a table whose index has lost its plug-in stays readable and writable', async () => {
  await install(db, splitSource('fleeting'));
  await create('type = rtree, split_type = fleeting');
  for (const name of fs.readdirSync(plugins))
    fs.rmSync(path.join(plugins, name), { recursive: true });
  await db.disconnect();
  await db.server.restart();
  await db.query("SET enable_seqscan = off; INSERT INTO t VALUES (0, 'POINT(500 0)')");
  expect(await db.column("SELECT id FROM t WHERE geom && 'POINT(500 0)'")).toEqual([0]);
  expect(await db.query('SELECT state, reason FROM fds.Indexes')).toEqual([
    { state: 'set aside', reason: expect.stringContaining('fleeting') },
  ]);
  await expectError(db.query('REINDEX INDEX ix'), '22023', /fleeting/);
});

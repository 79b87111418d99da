/** Every operator and every type, on awkward values, against a sequential scan. */
import fs from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import { indexTypes } from '../../../src/engine/parameters/index-types.js';
import '../../../src/methods/index.js';
import { install, prepare, splitSource } from '../../plugins/fixtures.js';
import { useDatabase } from '../../support/server.js';
import { GLOBE, PLANAR, SPATIAL, expectSameAnswers, fill, only, rowsOf } from './answers-scans.js';
import { Shapes } from './answers-shapes.js';

const db = useDatabase();
beforeAll(() => prepare(db));

const ROWS = 150;
const PROBES = 8;

/** Half of the rows are there at the build, and the others are inserted. */
async function check(seed, index, questions, row, probe = row) {
  const client = await db.client();
  const shapes = new Shapes(seed);
  await fill(client, 'source', 'g', ROWS, () => row(shapes));
  await fill(client, 'probes', 'q', PROBES, () => probe(shapes));
  await client.query(`DROP TABLE IF EXISTS t;
    CREATE TABLE t AS SELECT * FROM source WHERE id % 2 = 0;
    CREATE INDEX ix ON t USING festival ${index};
    INSERT INTO t SELECT * FROM source WHERE id % 2 = 1;
    INSERT INTO probes SELECT -id, g FROM source WHERE id BETWEEN 1 AND 4`);
  expect(await expectSameAnswers(client, 't', 'probes', questions)).toBeGreaterThan(ROWS);
  expect(await db.query("SELECT * FROM FT_CheckIndex(FT_IndexPath('ix'))")).toEqual([]);
  expect(await db.value("SELECT state FROM fds.Indexes WHERE index_name = 'ix'::regclass")).toBe(
    'ready',
  );
  const objects = await db.value("SELECT objects::int FROM FT_DescribeIndex(FT_IndexPath('ix'))");
  expect(objects).toBeGreaterThan(ROWS / 8);
}

const planar = (shapes) => shapes.planar();
const point = (shapes) => shapes.point();
const using = (options, column = 'g') => `(${column}) WITH (page_size = 512, ${options})`;

/** A tree is asked only for a window, bounded or not, and for its nearest objects. */
const SOME = { conditions: ['g && q', 'g ~= q', 'g << q'], orderings: ['g <-> q'] };

test.each([1, 2])('every planar operator, seed %i', (seed) =>
  check(60 + seed, using('type = rstar'), PLANAR, planar),
);

test.each(indexTypes().map(({ name, tree }, seed) => [name, tree.capabilities, seed] as const))(
  'type %s',
  (name, { pointsOnly }, seed) =>
    check(seed, using(`type = ${name}`), SOME, pointsOnly ? point : planar, planar),
);

test.each([
  'storage = flash',
  "build = 'insert', key_bytes = 4",
  "type = quadtree, sdo_level = 3, sdo_numtiles = 4, extent = '-5 -5 5 5'",
])('%s', (options) => check(20, using(options), SOME, planar));

test.each(['L1', 'LINF', 'SQUARED_L2'])('an M-tree with the metric %s', (metric) =>
  check(21, using(`type = mtree, metric = ${metric}`), SOME, point, planar),
);

test.each([2, 3, 4])('the N-D operators, on mixed layouts, with dims = %i', async (dims) => {
  const index = using(`dims = ${dims}`, 'g festival_geometry_ops_nd');
  await check(30 + dims, index, SPATIAL, (shapes) => shapes.spatial());
});

test('a column with M and no Z', () =>
  check(
    35,
    using('type = rtree', '(g::geometry(GeometryM)) festival_geometry_ops_nd'),
    {
      conditions: SPATIAL.conditions.map((text) => text.replace('g', 'g::geometry(GeometryM)')),
      orderings: ['g::geometry(GeometryM) <<->> ST_Force2D(q)'],
    },
    (shapes) => shapes.spatial(['M']),
    (shapes) => shapes.spatial(),
  ));

test.each([3, 4])('the distances of trajectories, with dims = %i', (dims) =>
  check(
    36,
    using(`dims = ${dims}`, 'g festival_geometry_ops_nd'),
    { conditions: ['g &&& q'], orderings: ['g |=| q', 'g <<->> q'] },
    (shapes) => shapes.trajectory(),
  ),
);

test.each([
  ['rstar', 4326],
  ['efind_rtree', 4326],
  // The sphere of Clarke's spheroid of 1866 is a smaller one.
  ['rtree', 4267],
])('geography in type %s, with SRID %i', (type, srid) =>
  check(srid, using(`type = ${type}`), GLOBE, (shapes) => shapes.globe(srid)),
);

test('points of geography in an M-tree', () =>
  check(
    40,
    using('type = mtree, metric = haversine'),
    GLOBE,
    (shapes) => shapes.globePoint(),
    (shapes) => shapes.globe(),
  ));

test.each([
  ['geometry', 'festival_geometry_ops_nd', '&&&'],
  ['geography', '', '&&'],
])(
  'a point of NaN is no empty one, as a row or an operand: %s',
  async (type, operators, overlaps) => {
    const nan = "ST_MakePoint('NaN', 'NaN')";
    await db.query(`DROP TABLE IF EXISTS t;
    CREATE TABLE t AS SELECT id, g::${type} FROM (VALUES
      (1, ${nan}), (2, ST_Multi(${nan})), (3, 'POINT EMPTY'), (4, 'POINT(1 1)')) v (id, g);
    CREATE INDEX ON t USING festival (g ${operators})`);
    const client = await db.connect();
    for (const operand of [nan, 'ST_MakePoint(1, 1)']) {
      const query = `SELECT id FROM t WHERE g ${overlaps} ${operand}::${type} ORDER BY id`;
      const truth = await rowsOf(client, only('seqscan') + query);
      expect(await rowsOf(client, only('indexscan') + query)).toEqual(truth);
      expect(truth).toContainEqual({ id: 1 });
    }
  },
);

test('a Z that the tree does not hold may still be NaN, or huge', async () => {
  const client = await db.client();
  await client.query(`
    CREATE TABLE heights AS SELECT id, ST_MakePoint(id, 0, 1) AS g FROM generate_series(1, 40) id;
    INSERT INTO heights VALUES (41, ST_MakePoint(41, 0, 'NaN')), (42, ST_MakePoint(42, 0, 1e300));
    CREATE INDEX ON heights USING festival (g festival_geometry_ops_nd) WITH (dims = 2);
    CREATE TABLE heads AS SELECT id, g AS q FROM heights WHERE id IN (1, 41, 42)`);
  await expectSameAnswers(client, 'heights', 'heads', SPATIAL);
});

const SCAFFOLD = fs.readFileSync('src/plugin/templates/tree.ts', 'utf8');

test.each([
  ['type = my_tree', SCAFFOLD],
  ['type = small', SCAFFOLD.replace("name: 'my_tree',", "name: 'small', smallKeysOnly: true,")],
  ['type = rtree, split_type = halves', splitSource('halves')],
])('a plug-in: %s', async (options, source) => {
  await install(db, source);
  await check(50, using(options), SOME, planar);
});

test('ties, and a second ordering that decides them, even where the first is NULL', async () => {
  const client = await db.client();
  await client.query(`
    CREATE TABLE lattice AS SELECT id, ST_MakePoint(id % 3, id % 7) AS g FROM generate_series(1, 400) id;
    CREATE INDEX ON lattice USING festival (g) WITH (page_size = 512);
    CREATE TABLE centres AS SELECT id, g AS q FROM lattice WHERE id <= 4;
    INSERT INTO centres VALUES (5, NULL), (6, 'POINT EMPTY')`);
  const questions = {
    conditions: ['g && ANY (ARRAY[q, ST_MakePoint(0, 0), NULL]) AND g &> q'],
    orderings: ['g <-> q, g <-> ST_MakePoint(9, 1)'],
  };
  await expectSameAnswers(client, 'lattice', 'centres', questions);
});

test.each(['rstar', 'quadtree', 'mtree', 'zm'])(
  'a nearest-first cursor on type %s keeps its snapshot while the tree changes',
  async (type) => {
    const [reader, writer] = [await db.connect(), await db.client()];
    const points = (from, to) =>
      `SELECT id, ST_MakePoint(id % 11, id % 5) AS g FROM generate_series(${from}, ${to}) id`;
    await writer.query(`CREATE TABLE ${type} AS ${points(1, 300)};
      CREATE INDEX ON ${type} USING festival (g) WITH (type = ${type}, page_size = 512)`);
    const query = `SELECT id, g <-> 'POINT(3 3)' AS d FROM ${type} ORDER BY d`;
    const truth = await rowsOf(reader, only('seqscan') + query);
    await reader.query(`${only('indexscan')} BEGIN; DECLARE c CURSOR FOR ${query}`);
    const found: { id: number; d: number }[] = [];
    for (let round = 1; round <= 8; round++) {
      found.push(...(await rowsOf(reader, 'FETCH 40 FROM c')));
      await writer.query(`DELETE FROM ${type} WHERE id % 9 = ${round};
        INSERT INTO ${type} ${points(1000 * round, 1000 * round + 20)}`);
    }
    await reader.end();
    expect(found.map(({ d }) => d)).toEqual(truth.map(({ d }) => d));
    expect(found.map(({ id }) => id).sort()).toEqual(truth.map(({ id }) => id).sort());
  },
);

import { beforeAll, expect, test } from '@jest/globals';
import { parseExperiment } from '../../src/lab/experiment/read-file.js';
import { cli, experimentFile } from '../support/cli.js';
import { runAndReport } from '../support/experiments.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const count = 10;
const CHANGES = { mix: { count: 40, insert: 1, update: 1, delete: 1, windows: 1, selectivity: 2 } };

beforeAll(() =>
  db.query(`
    SELECT setseed(0.5);
    CREATE TABLE osm (osm_id bigserial PRIMARY KEY, way geometry);
    INSERT INTO osm SELECT 9007199254740992 + n, ST_MakePoint(random(), random()) FROM generate_series(4, 900) n;
    INSERT INTO osm VALUES (9007199254740993, NULL), (9223372036854775807, 'POLYGON((0 0,1 1,1 0,0 1,0 0))'),
      (9007199254740995, 'LINESTRING(5 5,6 6)');
    CREATE TABLE tracks AS SELECT n AS id, ST_MakeLine(ST_MakePoint(x, y, z, m), ST_MakePoint(x + 1, y + 2, z + 3, m + 9)) AS geom
    FROM (SELECT n, 100 * random() x, 100 * random() y, 100 * random() z, 1.7e9 + 1000 * random() m
          FROM generate_series(1, 400) n) starts;
    CREATE VIEW timed AS SELECT id, ST_Force3DM(geom) AS geom FROM tracks;
    CREATE VIEW mostly AS SELECT id, CASE id WHEN 7 THEN ST_Force2D(geom) ELSE ST_Force3DZ(geom) END AS geom FROM tracks;
    CREATE VIEW starts AS SELECT id, ST_StartPoint(geom) AS geom FROM mostly;
    CREATE TABLE islands AS SELECT id, shape, ST_Expand(shape, 1) AS "Frame"
    FROM (SELECT id, ST_Collect(ST_Force2D(geom), ST_Translate(ST_Force2D(geom), 40, 40)) AS shape FROM tracks) pairs`),
);

const measures = (experiment, step, column) =>
  db.column(
    `SELECT ${column}::int FROM fds.ExperimentSummary
     WHERE experiment = $1 AND step_label = $2 AND NOT baseline ORDER BY configuration`,
    [experiment, step],
  );

test('rows left out are named by their exact keys, and 4 bytes for long keys are pointed out', async () => {
  const { code, prose, report } = await runAndReport(db, 'osm', { data: { table: 'osm' } });
  expect(code).toBe(0);
  for (const text of [prose, report]) {
    expect(text).toContain('1 NULL (key 9007199254740993)');
    expect(text).toContain('1 invalid (key 9223372036854775807)');
    expect(text).toContain('Give "key_bytes: 8"');
  }
  const keys = await db.column(`SELECT key FROM fds.ExperimentSkippedRow
    WHERE exp_id = (SELECT exp_id FROM fds.Experiment WHERE name = 'osm') ORDER BY place`);
  expect(keys).toEqual(['9007199254740993', '9223372036854775807']);
});

test('key_bytes and max_file_size can be measured', async () => {
  const { code, prose, outcomes } = await runAndReport(db, 'wide', {
    data: { table: 'osm' },
    grid: { type: 'rtree', page_size: 512, key_bytes: [4, 8], max_file_size: ['none', '8kB'] },
    workloads: [CHANGES, { nearest: { count } }, { join: { table: 'osm', rows: 20 } }],
  });
  expect(prose).not.toMatch(/FAILED|WRONG|WARNING/);
  expect(code).toBe(0);
  expect(outcomes).toEqual(['passed']);
  const [narrow, narrowSplit, wide, wideSplit] = await measures('wide', 'build', 'pages_written');
  expect(wide).toBeGreaterThan(narrow);
  expect([narrowSplit, wideSplit]).toEqual([narrow, wide]);
});

test('rows that an index leaves out are named too', async () => {
  const { prose, report } = await runAndReport(db, 'picky', {
    data: { table: 'osm' },
    grid: { type: 'rtree', layer_gtype: 'point', skip_nonindexable: true },
    workloads: [],
  });
  for (const text of [prose, report]) {
    expect(text).toContain('the index left rows out: 1 wrong type (key 9007199254740995)');
  }
});

test('trees of two, three and four dimensions answer the same queries', async () => {
  const { code, prose, report, outcomes } = await runAndReport(db, 'tracks', {
    data: { table: 'tracks' },
    baselines: ['gist', 'spgist'],
    details: true,
    grid: { type: 'rstar', page_size: 1024, dims: [2, 3, 4] },
    workloads: [
      { windows: { count, selectivity: [1, 5] } },
      { windows: { count, selectivity: 1, dims: 3, label: 'cubes' } },
      { windows: { count, selectivity: 1, predicate: 'covers', label: 'planar' } },
      { points: { count, predicate: 'intersects_3d' } },
      { nearest: { count, k: 4, distribution: 'uniform' } },
      { nearest: { count, k: 4, dims: 2, label: 'on the plane' } },
      { within: { count, distance: 15 } },
      { within: { count, distance: 5, dims: 2 } },
      { join: { table: 'starts', rows: 30, predicate: 'intersects_3d' } },
      { join: { table: 'tracks', rows: 30 } },
      CHANGES,
    ],
  });
  expect(prose).not.toMatch(/FAILED|WRONG|found nothing/);
  expect(code).toBe(0);
  expect(outcomes).toEqual(['passed']);
  expect(await measures('tracks', 'nearest k=4', 'configuration')).toEqual([2, 3]);
  expect(await measures('tracks', 'on the plane', 'configuration')).toEqual([1, 2, 3]);
  // A window of 5% of the volume holds about 5% of the rows, less what lies beyond the extent.
  const [found] = await measures('tracks', 'windows 5%', 'results');
  expect(found / count / 400).toBeGreaterThan(0.02);
  expect(found / count / 400).toBeLessThan(0.07);
  expect(prose).toContain('boxes in X, Y, Z, M');
  expect(prose).toContain('cannot measure along Z');
  expect(report).toContain('window volume (% of extent)');
  expect(report).toContain('Only X and Y are drawn');
});

test.each([
  ['timed', 'rows of timed in XYM'],
  ['mostly', '1 no Z (key 7)'],
])('three dimensions of %s', async (table, text) => {
  const { code, prose, outcomes } = await runAndReport(db, table, {
    data: { table },
    baselines: 'gist',
    grid: { type: 'fast_rtree', page_size: 1024, dims: 3 },
    workloads: [CHANGES, { nearest: { count } }, { points: { count } }],
  });
  expect(prose).toContain(text);
  expect(code).toBe(0);
  expect(outcomes).toEqual(['passed']);
});

test('rectangles come from the indexed column or another, and follow the changes', async () => {
  const index = { type: 'rtree', page_size: 512 };
  const { code, prose, outcomes } = await runAndReport(db, 'islands', {
    data: { table: 'islands', column: 'shape' },
    grid: [index, { ...index, rectangles: ['shape', 'frame'] }],
    workloads: [{ points: { count } }, CHANGES, { nearest: { count } }],
  });
  expect(prose).not.toMatch(/FAILED|WRONG|WARNING/);
  expect(code).toBe(0);
  expect(outcomes).toEqual(['passed']);
  const [whole, apart] = await measures('islands', 'points', 'node_accesses');
  expect(apart).toBeLessThan(whole);
});

test.each([
  [{ data: { table: 'osm' }, grid: { dims: 3 } }, /dims cannot be 3: "osm" has only the axes X, Y/],
  [{ data: { table: 'osm' }, grid: { rectangles: 'parts' } }, /no column "parts" for rectangles/],
])('a dry run on the data refuses %j', async (changes, message) => {
  const ended = await cli(['run', experimentFile('refused', changes), '--dry-run'], db.env);
  expect(ended).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
});

test.each(
  [
    ['grid: {type: hilbert, dims: 3}', /rstar/],
    ['grid: {read_only: true}\nworkloads: [insert]', /read_only forbids the changes of "insert"/],
    ['grid: {protected: true}', /protected has no use here/],
    ['workloads: [windows: {dims: 3, predicate: covers}]', /covers is a planar test/],
    ['workloads: [windows: {predicate: intersects_3d}]', /a window is no solid/],
    ['workloads: [nearest: {dims: 3}]', /needs a configuration with dims/],
    [
      'grid: {type: mtree, min: 0, max: 1, steps: 9}\nworkloads: [points]',
      /coordinates are rounded/,
    ],
    ['grid: {type: quadtree}', /cannot index geography/, ', geography: true'],
    ['grid: {dims: 4}', /leave dims out/, ', geography: true'],
    ['', /both planar and geography/, ', geography: true, planar: true'],
  ].map(([text, message, data = '']) => [`data: {table: t${data}}\n${text}`, message]),
)('the file alone shows that it cannot run: %j', (text, message) => {
  expect(() => parseExperiment('a.yaml', Buffer.from(text))).toThrow(
    expect.objectContaining({ detail: expect.stringMatching(message) }),
  );
});

import { beforeAll, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { extentOf, rotation, squareAround, type Place } from '../../src/lab/experiment/globe.js';
import { cli, experimentFile } from '../support/cli.js';
import { runAndReport } from '../support/experiments.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const count = 12;
const grid = { type: ['rstar', 'efind_rtree'], page_size: 1024, build: 'insert' };

beforeAll(() =>
  db.query(`
    CREATE TABLE ferries AS SELECT n AS id, ST_MakeLine(
      ST_MakePoint(179.9 - n % 7, 50 + n / 50.0), ST_MakePoint(n % 5 - 179.9, 50.1 + n / 50.0))::geography AS route
    FROM generate_series(1, 200) n;
    CREATE TABLE ports AS SELECT id, ST_StartPoint(route::geometry)::geography AS place FROM ferries;
    CREATE TABLE london AS SELECT 1 AS id, ST_MakeEnvelope(-1, 51, 1, 52, 4326) AS geom;
    CREATE TABLE adak AS SELECT 1 AS id, ST_MakeEnvelope(179.95, 51, 179.99, 52, 4326) AS geom;
    CREATE TABLE caps AS SELECT n AS id,
      format('POLYGON((0 %1$s,120 %1$s,-120 %1$s,0 %1$s))', 80 + n / 5.0)::geography AS cap
    FROM generate_series(1, 40) n`),
);

const resultsOf = (experiment, step) =>
  db.column(
    'SELECT DISTINCT results::int FROM fds.TrialResults WHERE experiment = $1 AND step_label = $2',
    [experiment, step],
  );

test('lines across the antimeridian are found near Alaska, and not around London', async () => {
  const { code, prose, report, outcomes } = await runAndReport(db, 'ferries', {
    data: { table: 'ferries' },
    baselines: ['gist', 'spgist'],
    details: true,
    grid,
    workloads: [
      { join: { table: 'london' } },
      { join: { table: 'adak' } },
      { join: { table: 'ports' } },
      { windows: { count, selectivity: [1, 10], distribution: 'uniform' } },
      { points: { count } },
      { nearest: { count, k: 3, distribution: 'uniform' } },
      { within: { count, distance: [5000, 50_000] } },
      { mix: { count: 40, insert: 1, update: 1, delete: 1, windows: 1, selectivity: 1 } },
      { insert: { count, distribution: 'uniform' } },
      { join: { table: 'london', label: 'after changes' } },
    ],
  });
  expect(prose).not.toMatch(/FAILED|WRONG/);
  expect(code).toBe(0);
  expect(outcomes).toEqual(['passed']);
  expect(await resultsOf('ferries', 'join london')).toEqual([0]);
  expect(await resultsOf('ferries', 'after changes')).toEqual([0]);
  const truth =
    'SELECT count(*)::int FROM ferries, adak WHERE ST_Intersects(route, geom::geography)';
  expect(await resultsOf('ferries', 'join adak')).toEqual([await db.value(truth)]);
  expect((await resultsOf('ferries', 'join adak'))[0]).toBeGreaterThan(30);
  // Uniform windows fall within the 10° around the antimeridian, and so nearly all find a line.
  expect((await resultsOf('ferries', 'windows 1%'))[0]).toBeGreaterThan(count);
  expect(prose).toContain('200 rows of ferries as geography');
  expect(report).toContain('from longitude 174° eastwards over 10.2°');
  expect(report).toContain('distance (metres)');
  expect(report).toContain('This is no map');
  expect(report).not.toContain('For QGIS');

  const execution = await db.value('SELECT min(pe_id)::text FROM fds.PrintIndex');
  const exported = await cli(['export', 'boxes', '--execution', execution], db.env);
  expect(exported).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/geocentric/),
  });
});

test('planar: true flattens them, and says so', async () => {
  const { code, prose, report } = await runAndReport(db, 'flat', {
    data: { table: 'ferries', planar: true },
    workloads: [{ join: { table: 'london' } }],
  });
  expect(code).toBe(0);
  expect((await resultsOf('flat', 'join london'))[0]).toBeGreaterThan(30);
  for (const text of [prose, report]) expect(text).toContain('runs the long way round');
});

test('polygons around a pole are kept, though they are invalid on the plane', async () => {
  const { code, prose, outcomes } = await runAndReport(db, 'caps', {
    data: { table: 'caps' },
    baselines: 'gist',
    workloads: [
      { points: { count, predicate: 'coveredby' } },
      { update: { count } },
      { nearest: { count } },
    ],
  });
  expect(prose).toContain('Using 40 rows');
  expect(code).toBe(0);
  expect(outcomes).toEqual(['passed']);
  // Each search is centred on the pole, which nearly every cap holds even in PostGIS's arithmetic.
  expect((await resultsOf('caps', 'points'))[0]).toBeGreaterThan(39 * count);
});

test('a geometry column can be taken for geography, by an M-tree too', async () => {
  const { code, prose, outcomes } = await runAndReport(db, 'cities', {
    data: { table: 'cities', rows: 500, geography: true },
    baselines: 'gist',
    grid: { type: ['rtree', 'mtree'], metric: 'haversine' },
    workloads: [
      { update: { count } },
      { nearest: { count } },
      { within: { count, distance: 500_000 } },
      { windows: { count, selectivity: 1, predicate: 'covers' } },
    ],
  });
  expect(prose).toContain("Every answer equals PostGIS's");
  expect(code).toBe(0);
  expect(outcomes).toEqual(['passed']);
});

test.each([
  [{ grid: { type: ['rtree', 'hilbert'] } }, /"hilbert" cannot index geography; .* rstar/],
  [{ grid: { type: 'mtree', metric: 'l1' } }, /"mtree" cannot index geography/],
  [{ workloads: [{ windows: { predicate: 'meet' } }] }, /cannot test meet on geography/],
  [
    { data: { table: 'london' }, workloads: [{ join: { table: 'ports' } }] },
    /"ports", which is geography/,
  ],
])('%j is refused before anything runs, and in a dry run', async (changes, message) => {
  const file = experimentFile('refused', { data: { table: 'ferries' }, ...changes });
  for (const options of [[], ['--dry-run']]) {
    const ended = await cli(['run', file, ...options], db.env);
    expect(ended).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
  }
  expect(await db.query("SELECT FROM fds.Experiment WHERE name = 'refused'")).toEqual([]);
});

test('an extent leaves out the widest gap', () => {
  const [west, east] = [
    [-179, -170],
    [175, 180],
  ] as [number, number][];
  expect(extentOf([west, east], 0, 1)).toMatchObject({ west: 175, width: 15 });
  expect(extentOf([west], 0, 1)).toMatchObject({ west: -179, width: 9 });
});

test('a window has its area anywhere, and keeps it when it is moved', async () => {
  const degrees = (most) => fc.integer({ min: -most, max: most });
  const place = fc.tuple(degrees(180), degrees(85)) as fc.Arbitrary<Place>;
  const areaOf = (ring) =>
    db.value(`SELECT ST_Area(ST_GeomFromGeoJSON($1::text)::geography, false) / 6371008.7714 ^ 2`, [
      JSON.stringify({ type: 'Polygon', coordinates: [ring] }),
    ]);
  await fc.assert(
    fc.asyncProperty(place, place, fc.constantFrom(1e-4, 1e-3), async (from, to, area) => {
      const ring = squareAround(from, area);
      expect((await areaOf(ring)) / area).toBeCloseTo(1, 4);
      expect((await areaOf(ring.map(rotation(from, to)))) / area).toBeCloseTo(1, 4);
    }),
    { seed: 1, numRuns: 30 },
  );
});

import { beforeAll, describe, expect, test } from '@jest/globals';
import { GeometryScan } from '../../src/engine/geometry/ewkb-scan.js';
import { SearchObject } from '../../src/extension/refine/search-object.js';
import { useExactTests } from './database.js';
import { compareWithPostgis } from './differential.js';
import { zoo } from './zoo.js';

const db = useExactTests();
const ALL_PREDICATES = Array.from({ length: 15 }, (_, i) => i + 1);

describe('verdicts and distances equal those of PostGIS on real data', () => {
  const county = 'counties WHERE id % 160 = 7 AND ST_IsValid(geom)';
  const border = 'borders WHERE id % 90 = 0 AND ST_NPoints(geom) BETWEEN 4 AND 100';
  const vertex = 'ST_GeometryN(ST_Points(geom), 2)';
  const midpoint = `ST_Centroid(ST_MakeLine(${vertex}, ST_GeometryN(ST_Points(geom), 3)))`;

  beforeAll(() =>
    db.query(
      'CREATE INDEX ON counties USING gist (geom); CREATE INDEX ON borders USING gist (geom)',
    ),
  );

  // The last column is the share that may stay undecided.
  test.each([
    ['inner points', 'counties', 'ST_PointOnSurface(geom)', county, [1, 5, 6], 0.02],
    ['boundary vertices', 'counties', vertex, county, [4, 6, 12], 0.02],
    ['points rounded onto an edge', 'counties', midpoint, county, [], 0.2],
    ['shared edges', 'counties', 'ST_Boundary(geom)', county, [4, 6, 13], 0.03],
    ['diagonals', 'counties', 'ST_BoundingDiagonal(geom)', county, [1, 11], 0.03],
    ['counties', 'counties', 'geom', county, [4, 8, 9, 10, 13, 15], 0.03],
    ['buffers', 'counties', 'ST_Buffer(geom, 0.1, 2)', county, [2, 7, 8, 11], 0.03],
    ['rectangles', 'counties', 'ST_Envelope(geom)', county, [2, 8, 10], 0.03],
    ['ends of lines', 'borders', 'ST_StartPoint(geom)', border, [4, 6, 12], 0.02],
    ['inner vertices', 'borders', vertex, border, [5, 12], 0.02],
    ['reversed lines', 'borders', 'ST_Reverse(geom)', border, [4, 9, 13], 0.03],
    ['hulls', 'borders', 'ST_ConvexHull(geom)', border, [8, 13], 0.05],
  ])('%s against the %s', async (_, table, search, source, someTrue, undecidedShare) => {
    const result = await compareWithPostgis(
      db,
      `WITH search AS MATERIALIZED (SELECT ${search} AS s FROM ${source})
       SELECT s, geom FROM search JOIN ${table}
         ON geom && ST_Expand(s, 0.05) AND ST_NPoints(geom) <= 150 AND ST_IsValid(geom, 0)`,
    );
    expect(result.faults).toEqual([]);
    expect(result.confirmed).toEqual(expect.arrayContaining(someTrue));
    expect(result.undecidedShare).toBeLessThan(undecidedShare);
  });

  test('the invalid counties against their neighbours, vertices and envelopes', async () => {
    const result = await compareWithPostgis(
      db,
      `WITH invalid AS MATERIALIZED (SELECT geom FROM counties WHERE NOT ST_IsValid(geom))
       SELECT c.geom, i.geom FROM invalid i JOIN counties c ON c.geom && i.geom
       UNION ALL
       SELECT unnest(ARRAY[${vertex}, ST_Centroid(geom), ST_Expand(geom, 0.01)]), geom FROM invalid`,
    );
    expect(result.pairs).toBeGreaterThan(400);
    expect(result.faults).toEqual([]);
  });
});

describe('verdicts and distances equal those of PostGIS in the zoo', () => {
  /** Pairs each geometry with its successor, and every tenth with itself. */
  const pairsOf = (transform: string, condition = 'true') => `
    WITH zoo AS MATERIALIZED (
      SELECT ${transform} AS g, n FROM unnest($1::text[]::geometry[]) WITH ORDINALITY AS zoo (g, n)
      WHERE ${condition})
    SELECT g, lead(g, 1, g) OVER (ORDER BY n) FROM zoo
    UNION ALL SELECT g, g FROM zoo WHERE n % 10 = 0`;

  test('valid simple features are nearly all decided', async () => {
    const valid = pairsOf('g', 'ST_IsValid(g) AND ST_IsSimple(g)');
    const result = await compareWithPostgis(db, valid, [zoo(1, 1200, 0)]);
    expect(result.faults).toEqual([]);
    expect(result.confirmed).toEqual(ALL_PREDICATES);
    expect(result.undecidedShare).toBeLessThan(0.01);
  });

  test.each([
    ['of every type, valid or not', pairsOf('g'), 4, 500],
    [
      'rotated, so that edges graze vertices',
      pairsOf('ST_Rotate(ST_Scale(g, 0.1, 0.1), 0.3)'),
      0,
      500,
    ],
    [
      'differing in the last bits',
      pairsOf('ST_Affine(g, 2 ^ -52, 0, 0, 2 ^ -52, 1, 1)', 'ST_IsValid(g)'),
      0,
      150,
    ],
    ['that are huge', pairsOf('ST_Scale(g, 1e36, 1e36)'), 0, 80],
  ])('geometries %s', async (_, pairs, exoticShare, count) => {
    const result = await compareWithPostgis(db, pairs, [zoo(2, count, exoticShare)]);
    expect(result.faults).toEqual([]);
    expect(result.undecidedShare).toBeLessThan(0.6);
  });
});

test('verdicts on geometries too large for JSTS equal those of PostGIS', async () => {
  const result = await compareWithPostgis(
    db,
    `SELECT ST_Segmentize(s, (ST_Length(s) + ST_Perimeter(s)) / 10500),
            ST_Translate(ST_Scale(o, 0.4, 0.4), 1.0137, 1.3071)
     FROM unnest($1::text[]::geometry[], $2::text[]::geometry[]) AS pair (s, o)
     WHERE ST_GeometryType(s) = 'ST_Polygon' AND ST_IsValid(s, 0) AND ST_IsValid(o, 0) LIMIT 12`,
    [zoo(5, 300, 0), zoo(6, 300, 0)],
  );
  expect(result.faults).toEqual([]);
  expect(result.confirmed).toEqual(expect.arrayContaining([1, 7, 8]));
  expect(result.undecidedShare).toBeLessThan(0.3);
});

describe('a scan', () => {
  test.each(['NDR', 'XDR'])('of %s bytes agrees with PostGIS on every type', async (order) => {
    const rows = await db.query(
      `SELECT ST_AsEWKB(ST_SetSRID(g, 4326), $2) AS ewkb, ST_IsEmpty(g) AS "isEmpty",
              upper(substr(ST_GeometryType(g), 4)) AS "typeName",
              ARRAY[ST_XMin(g), ST_YMin(g), ST_XMax(g), ST_YMax(g)] AS box,
              ARRAY[ST_XMin(chords), ST_YMin(chords), ST_XMax(chords), ST_YMax(chords)] AS chords
       FROM unnest($1::text[]::geometry[]) AS g, ST_CurveToLine(g) AS chords`,
      [zoo(3, 600, 7), order],
    );
    const scan = new GeometryScan();
    for (const { ewkb, isEmpty, typeName, box, chords } of rows) {
      scan.scan(ewkb, 0, ewkb.length);
      expect([scan.typeName, scan.isEmpty, scan.srid]).toEqual([typeName, isEmpty, 4326]);
      if (isEmpty) continue;
      // PostGIS's own box omits the middle point of a straight arc, though its chords visit it.
      const both = box.map((side, i) => (i < 2 ? Math.min : Math.max)(side, chords[i]) + 0);
      expect([...scan.box]).toEqual(both);
    }
    expect(new Set(rows.map((row) => row.typeName)).size).toBe(15);
  });
});

test('a range query searches with what ST_Envelope gives', async () => {
  const rows = await db.query(
    `SELECT geometry_send(g) AS given, geometry_send(ST_Envelope(g)) AS envelope
     FROM unnest($1::text[]::geometry[]) AS g`,
    [zoo(4, 200, 0)],
  );
  for (const { given, envelope } of rows) {
    expect(new SearchObject(given, 2, 1).ewkb).toEqual(envelope);
  }
});

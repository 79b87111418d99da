import { describe, expect, test } from '@jest/globals';
import wkx from 'wkx';
import { BoxTest } from '../../src/engine/geometry/box-test.js';
import { GeometryScan } from '../../src/engine/geometry/ewkb-scan.js';
import { DistanceFrom } from '../../src/extension/refine/distance.js';
import { JoinRefiner } from '../../src/extension/refine/join.js';
import {
  Predicate,
  predicateName,
  requirePredicate,
  Verdict,
} from '../../src/extension/refine/predicate.js';
import { SearchObject } from '../../src/extension/refine/search-object.js';
import { searchShape } from '../../src/extension/refine/shape.js';

const ewkb = (wkt: string) => wkx.Geometry.parse(wkt).toWkb();
const point = (x: number, y: number) => new wkx.Point(x, y).toWkb();
const whole = (bytes: Buffer) => [bytes, 0, bytes.length] as const;

const TRIANGLE = 'POLYGON((0 0,4 0,0 4,0 0))';

describe('predicates', () => {
  test('have their published numbers', () => {
    expect([1, 9, 15].map(requirePredicate).map(predicateName)).toEqual([
      'INTERSECTS',
      'EQUAL',
      'IDENTICAL',
    ]);
  });

  test.each([0, 17, -1, 1.5, NaN])('do not include %d', (number) => {
    expect(() => requirePredicate(number)).toThrow(`unknown predicate ${number}`);
  });
});

describe('a search object', () => {
  test.each([
    ['is empty', ewkb('LINESTRING EMPTY')],
    ['is empty', point(NaN, NaN)],
    ['has a non-finite coordinate', point(1, Infinity)],
  ])('is refused if it %s', (fault, bytes) => {
    expect(() => new SearchObject(bytes, 1, 1)).toThrow(`search object ${fault}`);
    expect(() => new DistanceFrom(bytes)).toThrow(`search object ${fault}`);
  });

  test('must be a POINT in a point query', () => {
    expect(() => new SearchObject(ewkb('MULTIPOINT(1 1)'), 3, 1)).toThrow(
      'a point query needs a POINT, not a MULTIPOINT',
    );
  });

  test.each([
    [TRIANGLE, BoxTest.strictlyWithin],
    ['MULTIPOLYGON(((0 0,4 0,0 4,0 0)),((5 5,6 5,5 6,5 5)))', BoxTest.strictlyWithin],
    ['MULTIPOLYGON(((0 0,4 0,0 4,0 0)),((1 0,2 1,1 1,1 0)))', BoxTest.within],
    ['LINESTRING(0 0,4 0)', BoxTest.within],
  ])('%s filters CONTAINS strictly only if that loses nothing', (wkt, boxTest) => {
    expect(new SearchObject(ewkb(wkt), 1, Predicate.contains).boxTest).toBe(boxTest);
  });

  test.each([
    ['a point that rounding puts on an edge', point(0.1, 3.9)],
    ['a line of no length', ewkb('LINESTRING(1 1,1 1)')],
    ['a bow tie', ewkb('POLYGON((1 1,2 2,2 1,1 2,1 1))')],
    ['a collection', ewkb('GEOMETRYCOLLECTION(POINT(1 1))')],
    ['a coordinate whose square underflows', point(1e-200, 1)],
    ['a coordinate that is not finite', point(NaN, 1)],
  ])('leaves %s to PostGIS', (_, bytes) => {
    const search = new SearchObject(ewkb(TRIANGLE), 1, Predicate.intersects);
    expect(search.test(...whole(bytes))).toBe(Verdict.undecided);
  });
});

test('the distance is infinite to an empty object and undecided to a collection', () => {
  const from = new DistanceFrom(point(0, 0));
  const objects = ['POINT(3 4)', 'POLYGON EMPTY', 'GEOMETRYCOLLECTION(POINT(1 1))'];
  expect(objects.map((wkt) => from.to(...whole(ewkb(wkt))))).toEqual([5, Infinity, NaN]);
});

describe('a join', () => {
  test('tests "probe predicate object" on its own copy of the object', () => {
    const join = new JoinRefiner(Predicate.inside);
    const batch = Buffer.concat([Buffer.alloc(3), ewkb(TRIANGLE)]);
    join.remember(-7, batch, 3, batch.length);
    batch.fill(0);
    const verdicts = [point(1, 1), point(2, 2), point(3, 3), point(NaN, NaN)].map((probe) => {
      join.setProbe(...whole(probe));
      return join.test(-7);
    });
    expect(verdicts).toEqual([Verdict.yes, Verdict.no, Verdict.no, Verdict.no]);

    const scan = new GeometryScan();
    scan.scan(...whole(point(1, 1)));
    expect(join.boxTestFor(scan)).toBe(BoxTest.encloses);
  });

  test('evicts only when trimmed, and spares the objects in use', () => {
    const join = new JoinRefiner(Predicate.intersects, 10_000);
    const keys = Array.from({ length: 100 }, (_, key) => key);
    for (const key of keys) join.remember(key, ...whole(point(key, 0)));
    expect(join.has(0)).toBe(true);
    join.trim();
    const kept = keys.filter((key) => join.has(key));
    expect(kept).toEqual(expect.arrayContaining([0, 99]));
    expect(kept.length).toBeLessThan(50);
  });
});

test('a point has one location, whether a polygon is read whole or by bands', () => {
  const polygons = ewkb(
    'MULTIPOLYGON(((0 0,6 0,6 6,0 6,0 0),(2 2,4 2,3 4,2 2)),((7 1,9 3,7 5,7 1)))',
  );
  const seasoned = searchShape(polygons);
  for (let i = 0; i < 100; i++) seasoned.locate(1, 1);
  const found = new Set<number>();
  for (let x = 0; x <= 9; x += 0.5) {
    for (let y = 0; y <= 6; y += 0.5) {
      const location = searchShape(polygons).locate(x, y);
      expect([x, y, location]).toEqual([x, y, seasoned.locate(x, y)]);
      found.add(location);
    }
  }
  expect(found.size).toBe(3);
});

import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import wkx from 'wkx';
import { FestivalError } from '../../src/engine/core/errors.js';
import { Limits } from '../../src/engine/core/limits.js';
import { GeometryScan } from '../../src/engine/geometry/ewkb-scan.js';
import { GeometryType, admitsType } from '../../src/engine/geometry/ewkb-types.js';

const TYPE_NAMES = Object.values(GeometryType).filter((value) => typeof value === 'string');

const ewkb = (wkt: string) => wkx.Geometry.parse(wkt).toWkb();
const point = (x: number, y: number) => new wkx.Point(x, y).toWkb();

function scanned(bytes: Buffer) {
  const scan = new GeometryScan();
  scan.scan(bytes, 0, bytes.length);
  return scan;
}

function arc(...xy: number[]) {
  const head = Buffer.from([1, 8, 0, 0, 0, xy.length / 2, 0, 0, 0]);
  return Buffer.concat([head, Buffer.from(Float64Array.from(xy).buffer)]);
}

function nested(depth: number) {
  const head = Buffer.from([1, 7, 0, 0, 0, 1, 0, 0, 0]);
  return Buffer.concat([...Array(depth).fill(head), point(1, 2)]);
}

describe('the box', () => {
  test.each([
    ['a point, to the last bit', point(0.1, 1e300), [0.1, 1e300, 0.1, 1e300]],
    ['an arc that bulges past its points', arc(-4, -3, -3, 4, 4, 3), [-5, -3, 4, 5]],
    ['a circle', arc(0, 0, 6, 8, 0, 0), [-2, -1, 8, 9]],
    ['a straight arc that turns back', arc(0, 0, 3, 3, 1, 1), [0, 0, 3, 3]],
    [
      'a shell, not its stray hole',
      ewkb('POLYGON((0 0,1 0,0 1,0 0),(5 5,6 5,5 6,5 5))'),
      [0, 0, 1, 1],
    ],
    ['the deepest nesting allowed', nested(Limits.geometryNesting), [1, 2, 1, 2]],
  ])('of %s', (_, bytes, box) => {
    expect([...scanned(bytes).box]).toEqual(box);
  });

  test('comes from the given range alone, and replaces the last', () => {
    const scan = scanned(point(-9, -9));
    scan.scan(Buffer.concat([point(0, 0), point(3, 4), point(9, 9)]), 21, 42);
    expect([...scan.box]).toEqual([3, 4, 3, 4]);
  });
});

test.each([
  ['POINT EMPTY', point(NaN, NaN), true, true],
  ['a point with one NaN', point(NaN, 1), false, false],
  ['an infinite point', point(1, -Infinity), false, false],
  ['a line of NaNs', new wkx.LineString([new wkx.Point(NaN, NaN)]).toWkb(), false, false],
  ['an arc whose centre overflows', arc(0, 0, 1e200, 1e200, 3e200, 0), false, false],
])('%s is told apart as empty or not finite', (_, bytes, isEmpty, isFinite) => {
  expect(scanned(bytes)).toMatchObject({ isEmpty, isFinite });
});

describe('bad input', () => {
  test.each([
    ['It ends too early.', point(1, 1).subarray(0, 20)],
    ['It ends too early.', Buffer.from([1, 2, 0, 0, 0, 255, 255, 255, 255])],
    ['21 bytes follow its end.', Buffer.concat([point(1, 1), point(1, 1)])],
    ['Its byte order mark is 2.', Buffer.from([2, 1, 0, 0, 0])],
    ['Its type code 13 is unknown.', Buffer.from([1, 13, 0, 0, 0, 0, 0, 0, 0])],
    ['A member does not fit its MULTIPOLYGON.', nested(1).fill(6, 1, 2)],
  ])('is refused with "%s"', (detail, bytes) => {
    expect(() => scanned(bytes)).toThrow(expect.objectContaining({ sqlState: '22P03', detail }));
  });

  test('beyond the limits is refused', () => {
    expect(() => scanned(nested(Limits.geometryNesting + 1))).toThrow('nested more than 100');
    const tooLong = () => new GeometryScan().scan(point(1, 1), 0, Limits.geometryBytes + 1);
    expect(tooLong).toThrow('exceeds the limit');
  });

  test('made by damaging good bytes gives a clean error or a sound box', () => {
    const good = fc.constantFrom(
      ewkb('GEOMETRYCOLLECTION(MULTIPOLYGON(((0 0,1 0,0 1,0 0))),LINESTRING(1 2,3 4),POINT(1 1))'),
      wkx.Geometry.parse('SRID=4326;MULTIPOINT Z(1 2 3,4 5 6)').toEwkb(),
      arc(0, 0, 1, 1, 2, 0),
      nested(5),
    );
    const edits = fc.array(fc.tuple(fc.nat(200), fc.nat(255)), { maxLength: 4 });
    const property = fc.property(good, edits, fc.nat(400), (original, changes, length) => {
      const bytes = Buffer.from(original);
      for (const [at, value] of changes) bytes[at % bytes.length] = value;
      try {
        const { isEmpty, isFinite, box } = scanned(bytes.subarray(0, length));
        return isEmpty || !isFinite || (box.every(Number.isFinite) && box[1] <= box[3]);
      } catch (error) {
        return error instanceof FestivalError;
      }
    });
    fc.assert(property, { seed: 1, numRuns: 5000 });
  });
});

test.each([
  ['POINT', ['POINT']],
  ['MULTIPOLYGON', ['POLYGON', 'MULTIPOLYGON']],
  ['MULTISURFACE', ['POLYGON', 'CURVEPOLYGON', 'MULTISURFACE']],
  [null, TYPE_NAMES],
])('a layer of type %s admits %j', (layerType, admitted) => {
  expect(TYPE_NAMES.filter((name) => admitsType(layerType, name))).toEqual(admitted);
});

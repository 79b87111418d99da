import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import wkx from 'wkx';
import { TooCostly, withinTime } from '../../src/extension/refine/budget.js';
import { DistanceFrom } from '../../src/extension/refine/distance.js';
import { Predicate, Verdict } from '../../src/extension/refine/predicate.js';
import { SearchObject } from '../../src/extension/refine/search-object.js';
import { patiently } from './patience.js';

const whole = (bytes: Buffer) => [bytes, 0, bytes.length] as const;
const points = (count, at) => Array.from({ length: count }, (_, i) => new wkx.Point(...at(i)));
const line = (count, at) => new wkx.LineString(points(count, at)).toWkb();
const around = (count, radius) => (i) => {
  const angle = (2 * Math.PI * (i % count)) / count;
  return [radius * Math.cos(angle), radius * Math.sin(angle)];
};
const disc = (count, radius) => new wkx.Polygon(points(count + 1, around(count, radius))).toWkb();
const verdict = (s, predicate, o) => new SearchObject(s, 1, predicate).test(...whole(o));

test('library code that does not end is stopped', () => {
  const endless = () => {
    for (;;);
  };
  expect(() => withinTime(1000, endless)).toThrow(TooCostly);
  expect(patiently(() => withinTime(1000, () => 7))).toBe(7);
});

test('large shapes are settled by their edges, and never by the matrix', () => {
  const [outer, inner] = [disc(100_000, 2), line(100_001, around(100_000, 1))];
  const ifValid = (predicate, o) => {
    const search = new SearchObject(outer, 1, predicate);
    search.setValidity(true);
    return search.test(...whole(o));
  };
  expect(ifValid(Predicate.contains, inner)).toBe(Verdict.yes);
  expect(ifValid(Predicate.meet, inner)).toBe(Verdict.no);
  expect(verdict(outer, Predicate.intersects, new wkx.Point(1, 1).toWkb())).toBe(Verdict.yes);
  expect(ifValid(Predicate.equal, outer)).toBe(Verdict.undecided);
  expect(ifValid(Predicate.commonSegment, inner)).toBe(Verdict.undecided);
  // Nobody has said that these large polygons are valid.
  expect(verdict(outer, Predicate.contains, inner)).toBe(Verdict.undecided);
  expect(ifValid(Predicate.contains, disc(100_000, 1))).toBe(Verdict.undecided);
});

test('millions of crossings are left to the backend', () => {
  const across = line(3000, (i) => [(i % 2) * 3000, i + 0.5]);
  const down = line(3000, (i) => [i + 0.5, (i % 2) * 3000]);
  expect(verdict(across, Predicate.intersects, down)).toBe(Verdict.yes);
  expect(verdict(across, Predicate.meet, down)).toBe(Verdict.undecided);
  expect(verdict(across, Predicate.linesCross, down)).toBe(Verdict.undecided);
});

test('many members against many are left to the backend', () => {
  const cloud = (shift) => new wkx.MultiPoint(points(20_000, (i) => [i + shift, i])).toWkb();
  const diagonal = line(20_000, (i) => [i, i]);
  expect(verdict(diagonal, Predicate.meet, cloud(0.5))).toBe(Verdict.undecided);
  expect(new DistanceFrom(cloud(0)).to(...whole(cloud(0.5)))).toBeNaN();
});

test('the distance between long lines that are near everywhere is left to the backend', () => {
  const circle = (radius) => line(20_000, around(20_000, radius));
  expect(new DistanceFrom(circle(2)).to(...whole(circle(1)))).toBeNaN();
});

test('the error of a distance to a segment covers the projection and the cross product', () => {
  const coordinate = fc.integer({ min: -1e6, max: 1e6 }).map((n) => n / 7);
  const vertex = fc.tuple(coordinate, coordinate);
  const share = fc.integer({ min: 1, max: 99 }).map((n) => n / 100);
  const offset = fc.constantFrom(0, 1e-9, 0.1, 300);
  const property = fc.property(vertex, vertex, share, offset, (a, b, along, aside) => {
    const [dx, dy] = [b[0] - a[0], b[1] - a[1]];
    fc.pre(dx !== 0 || dy !== 0);
    const [x, y] = [a[0] + along * dx - aside * dy, a[1] + along * dy + aside * dx];
    const square = dx * dx + dy * dy;
    const byCrossProduct =
      Math.abs(((a[1] - y) * dx - (a[0] - x) * dy) / square) * Math.sqrt(square);
    const from = new DistanceFrom(new wkx.Point(x, y).toWkb());
    const ours = from.to(...whole(line(2, (i) => [a, b][i])));
    expect(Math.abs(ours - byCrossProduct)).toBeLessThan(from.error);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

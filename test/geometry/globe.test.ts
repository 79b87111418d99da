import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import wkx from 'wkx';
import { PathReader } from '../../src/engine/geometry/ewkb-paths.js';
import { GlobeFault, encloseOnGlobe } from '../../src/engine/geometry/globe.js';

function boxOf(wkt: string) {
  const bytes = wkx.Geometry.parse(wkt).toWkb();
  const paths = new PathReader();
  const box = new Float64Array(6);
  paths.open(bytes, 0, bytes.length);
  expect(encloseOnGlobe(paths, box)).toBe(GlobeFault.none);
  return [...box];
}

function unit([longitude, latitude]: number[]) {
  const [lambda, phi] = [longitude, latitude].map((degrees) => (degrees * Math.PI) / 180);
  return [Math.cos(phi) * Math.cos(lambda), Math.cos(phi) * Math.sin(lambda), Math.sin(phi)];
}

test('the box of an arc is that of the points along it, and no larger', () => {
  const degrees = (max: number) => fc.noBias(fc.integer({ min: -max, max }));
  const place = fc.tuple(degrees(180), degrees(90));
  const property = fc.property(place, place, (from, to) => {
    const [a, b] = [unit(from), unit(to)];
    const angle = Math.acos(Math.min(1, a[0] * b[0] + a[1] * b[1] + a[2] * b[2]));
    fc.pre(angle > 0.01 && angle < 3.13);
    const shares = Array.from({ length: 501 }, (_, i) => i / 500);
    const box = boxOf(`LINESTRING(${from.join(' ')},${to.join(' ')})`);
    for (let axis = 0; axis < 3; axis++) {
      const along = shares.map(
        (t) =>
          (Math.sin((1 - t) * angle) * a[axis] + Math.sin(t * angle) * b[axis]) / Math.sin(angle),
      );
      for (const slack of [Math.min(...along) - box[axis], box[axis + 3] - Math.max(...along)]) {
        expect(slack).toBeGreaterThan(-1e-9);
        expect(slack).toBeLessThan(1e-5);
      }
    }
  });
  fc.assert(property, { seed: 14, numRuns: 200 });
});

test('a ring round a pole holds it, but the same path as a line does not', () => {
  const path = '(0 80,120 80,-120 80,0 80)';
  expect(boxOf(`POLYGON(${path})`)[5]).toBe(1);
  expect(boxOf(`LINESTRING${path}`)[5]).toBeLessThan(0.997);
});

test('both spellings of the antimeridian, and all of a pole, have one box', () => {
  expect(boxOf('POINT(180 10)')).toEqual(boxOf('POINT(-180 10)'));
  expect(boxOf('POINT(77 90)')).toEqual([0, 0, 1, 0, 0, 1]);
});

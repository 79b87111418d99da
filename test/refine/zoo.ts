/** Geometries of every PostGIS type on a small grid, where edges and vertices often coincide. */
import fc from 'fast-check';

const cell = fc.integer({ min: 0, max: 5 });
const vertex = fc.tuple(cell, cell);
const text = (vertices: number[][]) => `(${vertices.map((v) => v.join(' ')).join(',')})`;
const closed = (vertices: number[][]) => text([...vertices, vertices[0]]);
const vertices = (minLength: number, maxLength: number) =>
  fc.array(vertex, { minLength, maxLength });
const list = (member: fc.Arbitrary<string>) =>
  fc.array(member, { minLength: 1, maxLength: 3 }).map((members) => `(${members.join(',')})`);
const tagged = (tag: string, body: fc.Arbitrary<string>) => body.map((b) => `${tag} ${b}`);
const orEmpty = (body: fc.Arbitrary<string>) => fc.oneof(body, body, fc.constant('EMPTY'));

const point = vertices(1, 1).map(text);
const line = vertices(2, 4).map(text);
const triangle = vertices(3, 3).map(closed);
const rectangle = fc
  .tuple(vertex, vertex)
  .map(([[a, b], [c, d]]) => `(${a} ${b},${a} ${d},${c} ${d},${c} ${b},${a} ${b})`);
const ring = fc.oneof(triangle, rectangle, vertices(4, 6).map(closed));
const frame = fc.constantFrom('(0 0,5 0,5 5,0 5,0 0)', '(-1 -1,7 -1,6 6,-1 7,-1 -1)');
const polygon = fc.oneof(
  { weight: 4, arbitrary: ring.map((shell) => `(${shell})`) },
  { weight: 2, arbitrary: fc.tuple(frame, ring).map((rings) => `(${rings})`) },
  { weight: 1, arbitrary: list(ring) },
);
const face = triangle.map((shell) => `(${shell})`);
const arc = tagged('CIRCULARSTRING', vertices(3, 3).map(text));
const circle = tagged('CIRCULARSTRING', vertices(2, 2).map(closed));
const compound = vertices(4, 4).map(
  (v) => `COMPOUNDCURVE(CIRCULARSTRING${text(v.slice(0, 3))},${text(v.slice(2))})`,
);
const disc = circle.map((shell) => `CURVEPOLYGON(${shell})`);

const simple = fc.oneof(
  tagged('POINT', point),
  tagged('LINESTRING', line),
  tagged('POLYGON', polygon),
  tagged('POLYGON', polygon),
  tagged('MULTIPOINT', list(point)),
  tagged('MULTILINESTRING', list(line)),
  tagged('MULTIPOLYGON', list(polygon)),
);
const member = fc.oneof(simple, simple, fc.constantFrom('POINT EMPTY', 'POLYGON EMPTY'));
const collection = tagged('GEOMETRYCOLLECTION', list(member));
const exotic = fc.oneof(
  arc,
  circle,
  compound,
  disc,
  collection,
  tagged('GEOMETRYCOLLECTION', list(fc.oneof(collection, arc, tagged('TRIANGLE', face)))),
  tagged('MULTICURVE', list(fc.oneof(line, arc, compound))),
  tagged('MULTISURFACE', list(fc.oneof(polygon, disc))),
  tagged('TRIANGLE', face),
  tagged('TIN', list(face)),
  tagged('POLYHEDRALSURFACE', list(face)),
  tagged('MULTIPOINT', orEmpty(list(orEmpty(point)))),
  tagged('MULTILINESTRING', list(orEmpty(line))),
  tagged('MULTIPOLYGON', list(orEmpty(polygon))),
);

/** Gives some geometries Z, M or both. */
function withAxes(wkt: string, axes: string) {
  return wkt
    .replace(/-?\d+ -?\d+/g, (xy) => xy + ' 9'.repeat(axes.length))
    .replace(/\b(?!EMPTY)[A-Z]{3,}/g, (tag) => `${tag} ${axes}`);
}

/** Well-known text; `exoticShare` in 10 are curves, surfaces, collections or partly empty. */
export function zoo(seed: number, count: number, exoticShare = 3) {
  const geometry = fc.oneof(
    { weight: 10 - exoticShare, arbitrary: simple },
    { weight: exoticShare, arbitrary: exotic },
  );
  const axes = fc.constantFrom('', '', '', '', '', '', '', 'Z', 'M', 'ZM');
  return fc
    .sample(fc.tuple(geometry, axes), { seed, numRuns: count, unbiased: true })
    .map(([wkt, letters]) => withAxes(wkt, letters));
}

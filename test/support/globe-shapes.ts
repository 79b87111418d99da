/** Geographies that are awkward for boxes, as WKT in longitude and latitude. */
import fc from 'fast-check';

type Place = readonly [longitude: number, latitude: number];

const RADIANS = Math.PI / 180;

function between(min: number, max: number) {
  return fc.noBias(fc.integer({ min: min * 1000, max: max * 1000 })).map((n) => n / 1000);
}

function wrapped(longitude: number) {
  return ((longitude + 540) % 360) - 180;
}

/** Where one arrives after `arc` degrees along a great circle. */
function travel([longitude, latitude]: Place, bearing: number, arc: number): Place {
  const [phi, theta, delta] = [latitude, bearing, arc].map((degrees) => degrees * RADIANS);
  const { sin, cos } = Math;
  const north = cos(phi) * cos(delta) - sin(phi) * sin(delta) * cos(theta);
  const east = sin(delta) * sin(theta);
  const up = sin(phi) * cos(delta) + cos(phi) * sin(delta) * cos(theta);
  return [
    wrapped(longitude + Math.atan2(east, north) / RADIANS),
    Math.atan2(up, Math.hypot(north, east)) / RADIANS,
  ];
}

function path(places: Place[]) {
  return `(${places.map((place) => place.join(' ')).join()})`;
}

function ring(centre: Place, radius: number, corners: number, turn: number) {
  const bearings = Array.from({ length: corners }, (_, i) => turn + (360 * i) / corners);
  return path([...bearings, turn].map((bearing) => travel(centre, bearing, radius)));
}

/** Anywhere, but often by a pole, by the antimeridian, or at the end of a geocentric axis. */
const place: fc.Arbitrary<Place> = fc.oneof(
  fc.tuple(between(-180, 180), between(-90, 90)),
  fc.tuple(between(-180, 180), between(80, 90)),
  fc.tuple(between(-180, 180), between(-90, -80)),
  fc.tuple(between(175, 185).map(wrapped), between(-70, 70)),
  fc.constantFrom<Place>([0, 90], [0, -90], [180, 0], [-180, 0], [0, 0], [90, 0], [-90, 0]),
);

export const point = place.map((at) => `POINT${path([at])}`);

const arc = fc
  .tuple(place, between(0, 360), fc.oneof(between(1, 20), between(90, 179)))
  .map(([from, bearing, length]) => path([from, travel(from, bearing, length)]));

const area = fc
  .tuple(place, between(1, 40), fc.integer({ min: 3, max: 7 }), between(0, 360), fc.boolean())
  .map(([centre, radius, corners, turn, hasHole]) => {
    const radii = hasHole ? [radius, radius / 4] : [radius];
    return `(${radii.map((each) => ring(centre, each, corners, turn)).join()})`;
  });

export const shape = fc.oneof(
  point,
  arc.map((text) => `LINESTRING${text}`),
  area.map((text) => `POLYGON${text}`),
  fc.oneof(
    fc.tuple(place, place).map((places) => `MULTIPOINT${path(places)}`),
    fc.tuple(arc, arc).map((arcs) => `MULTILINESTRING(${arcs.join()})`),
  ),
);

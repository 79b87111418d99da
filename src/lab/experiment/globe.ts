/** Extents, windows and moves on the unit sphere. Places are longitudes and latitudes in degrees. */
import type { GlobeExtent } from './definition.js';

export type Place = [longitude: number, latitude: number, ...height: number[]];
export type Vector = [x: number, y: number, z: number];

const RADIANS = Math.PI / 180;
/** A face of the cube. PostGIS cannot tell the inside of a polygon that nears a hemisphere. */
export const MOST_WINDOW_AREA = (4 * Math.PI) / 6;

export function toVector([longitude, latitude]: Place): Vector {
  const [lambda, phi] = [longitude * RADIANS, latitude * RADIANS];
  return [Math.cos(phi) * Math.cos(lambda), Math.cos(phi) * Math.sin(lambda), Math.sin(phi)];
}

/** The vector may have any length. */
function toPlace([x, y, z]: Vector): Place {
  return [Math.atan2(y, x) / RADIANS, Math.atan2(z, Math.hypot(x, y)) / RADIANS];
}

const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

function combine(...terms: [weight: number, vector: Vector][]): Vector {
  const along = (i: number): number => terms.reduce((sum, [weight, v]) => sum + weight * v[i], 0);
  return [along(0), along(1), along(2)];
}

/** Unit vectors that point up, east and north. */
function frameAt(place: Place): [Vector, Vector, Vector] {
  const [longitude, latitude] = place;
  return [toVector(place), toVector([longitude + 90, 0]), toVector([longitude, latitude + 90])];
}

/** `spans` are disjoint ranges of longitude, in order. The widest gap between them is left out. */
export function extentOf(spans: [number, number][], south: number, north: number): GlobeExtent {
  const gaps = spans.map(([west], i) => west - spans.at(i - 1)![1] + (i === 0 ? 360 : 0));
  const widest = Math.max(...gaps);
  return { west: spans[gaps.indexOf(widest)][0], width: 360 - widest, south, north };
}

const sine = (degrees: number): number => Math.sin(degrees * RADIANS);

/** In steradians. */
export function areaOf({ width, south, north }: GlobeExtent): number {
  return width * RADIANS * (sine(north) - sine(south));
}

/** For `u` and `v` uniform in [0, 1), equal areas are equally likely. */
export function placeIn({ west, width, south, north }: GlobeExtent, u: number, v: number): Place {
  const latitude = Math.asin(sine(south) + v * (sine(north) - sine(south))) / RADIANS;
  return toPlace(toVector([west + u * width, latitude]));
}

export function meanOf(places: Place[]): Place {
  return toPlace(places.map(toVector).reduce((sum, each) => combine([1, sum], [1, each])));
}

/** The ring of a square with great circles for sides. With apothem a, its area is 4 asin(sin² a). */
export function squareAround(centre: Place, area: number): Place[] {
  const half = Math.tan(Math.asin(Math.sqrt(Math.sin(area / 4))));
  const [up, east, north] = frameAt(centre);
  const corner = (x: number, y: number): Place =>
    toPlace(combine([1, up], [x * half, east], [y * half, north]));
  return [corner(-1, -1), corner(1, -1), corner(1, 1), corner(-1, 1), corner(-1, -1)];
}

/** The place that lies these shares of the extent's mean width and of its height away. */
export function shifted(from: Place, extent: GlobeExtent, across: number, along: number): Place {
  const height = (extent.north - extent.south) * RADIANS;
  const width =
    height > 0 ? areaOf(extent) / height : extent.width * RADIANS * sine(90 - extent.north);
  const [x, y] = [across * width, along * height];
  const angle = Math.hypot(x, y);
  const scale = angle > 0 ? Math.sin(angle) / angle : 0;
  const [up, east, north] = frameAt(from);
  return toPlace(combine([Math.cos(angle), up], [x * scale, east], [y * scale, north]));
}

/** Turns the globe so that one place comes to another, which keeps every shape and size. */
export function rotation(from: Place, to: Place): (place: Place) => Place {
  const [before, after] = [frameAt(from), frameAt(to)];
  return (place) => {
    const vector = toVector(place);
    const terms = after.map((axis, i): [number, Vector] => [dot(vector, before[i]), axis]);
    return [...toPlace(combine(...terms)), ...place.slice(2)] as Place;
  };
}

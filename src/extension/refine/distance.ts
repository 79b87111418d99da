import { gap } from '../../engine/geometry/box.js';
import { GeometryType } from '../../engine/geometry/ewkb-types.js';
import { BoxedPath } from './boxed-path.js';
import { Cost, spend, startBudget, TooCostly } from './budget.js';
import { hypotenuse } from './segment-distance.js';
import { searchShape, Shape } from './shape.js';

/** A point or a line as one path; a polygon as its shell and then its holes. */
type BoxedMember = readonly BoxedPath[];

/** In place of a distance of 0 that no measuring led to: one member lies in the other's area. */
const ENCLOSED = -1;

/** Relative to the largest coordinate: more than two formulas for one distance can differ by. */
const ROUNDING = 32 * Number.EPSILON;

const object = new Shape();

function boxedMembers(shape: Shape): BoxedMember[] {
  spend(Cost.pathObject * shape.pathCount);
  return shape.members.map((paths) => paths.map((path) => new BoxedPath(path)));
}

function magnitude(box: Float64Array): number {
  return Math.max(-box[0], -box[1], box[2], box[3]);
}

/** Planar distances from a search object, within `error` of those of ST_Distance. */
export class DistanceFrom {
  readonly box: Float64Array;
  readonly isPoint: boolean;
  /**
   * How far the last distance may be from ST_Distance's. It is 0 only where no segment is measured
   * to, because PostGIS's rounding depends on its version and on the order of its search.
   */
  error = 0;
  private readonly shape: Shape;
  private members: BoxedMember[] | undefined;

  /** Keeps `ewkb`, which must not change. */
  constructor(ewkb: Buffer) {
    this.shape = searchShape(ewkb);
    this.box = this.shape.box;
    this.isPoint = this.shape.type === GeometryType.POINT;
  }

  /** The distance to the EWKB of an object: Infinity if it is empty, NaN if PostGIS must say. */
  to(bytes: Buffer, start: number, end: number): number {
    const { shape, box } = this;
    object.scan(bytes, start, end);
    this.error = 0;
    if (object.isEmpty) return Infinity;
    if (!shape.isPlain || !object.isPlain) return NaN;
    if (this.isPoint && object.type === GeometryType.POINT) {
      return hypotenuse(object.box[0] - box[0], object.box[1] - box[1]);
    }

    startBudget();
    try {
      return this.toObject();
    } catch (error) {
      if (error instanceof TooCostly) return NaN;
      throw error;
    }
  }

  private toObject(): number {
    const { shape } = this;
    const slack = ROUNDING * Math.max(magnitude(shape.box), magnitude(object.box));
    if (shape.dimension > 0 || object.dimension > 0) this.error = slack;
    this.members ??= boxedMembers(shape);
    spend(Cost.box * this.members.length * object.pathCount);
    let best = Infinity;
    for (const b of boxedMembers(object)) {
      for (const a of this.members) {
        if (gap(a[0].box, 0, b[0].box, 0) > best + slack) continue;
        best = between(a, shape.dimension === 2, b, object.dimension === 2, best, slack);
        if (best === ENCLOSED && (shape.dimension === 0 || object.dimension === 0)) this.error = 0;
        if (best <= 0) return 0;
      }
    }
    return best;
  }
}

/**
 * The lesser of `best` and the distance between two members. Like PostGIS, it picks the rings to
 * measure to by where each member's first vertex lies, which settles invalid polygons too.
 */
function between(
  a: BoxedMember,
  aIsPolygon: boolean,
  b: BoxedMember,
  bIsPolygon: boolean,
  best: number,
  slack: number,
): number {
  const aHoldsB = aIsPolygon && a[0].surrounds(b[0].first);
  const bHoldsA = bIsPolygon && b[0].surrounds(a[0].first);
  if (!aHoldsB && !bHoldsA) return a[0].distanceTo(b[0], best, slack);
  const holeOfA = a.find((ring, i) => i > 0 && ring.surrounds(b[0].first));
  if (holeOfA !== undefined) return holeOfA.distanceTo(b[0], best, slack);
  const holeOfB = b.find((ring, i) => i > 0 && ring.surrounds(a[0].first));
  return holeOfB === undefined ? ENCLOSED : a[0].distanceTo(holeOfB, best, slack);
}

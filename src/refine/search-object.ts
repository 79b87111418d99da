import { invalidParameter } from '../core/errors.js';
import { BoxTest } from '../geometry/box-test.js';
import { envelopeEwkb } from '../geometry/ewkb-envelope.js';
import { GeometryType } from '../geometry/ewkb-types.js';
import { startBudget, TooCostly } from './budget.js';
import { decide } from './decide.js';
import { boxTestOf, Predicate, type Verdict } from './predicate.js';
import { searchShape, Shape } from './shape.js';

export { Verdict } from './predicate.js';

const RANGE_QUERY = 2;
const POINT_QUERY = 3;

const object = new Shape();

function mayBeValid(shape: Shape): boolean {
  startBudget();
  try {
    return shape.isValid;
  } catch (error) {
    if (error instanceof TooCostly) return true;
    throw error;
  }
}

/** The S of a query: its filter, and its exact test against one object after another. */
export class SearchObject {
  readonly box: Float64Array;
  readonly boxTest: BoxTest;
  /** S itself: for a range query, the envelope of what was given. */
  readonly ewkb: Buffer;
  private readonly shape: Shape;

  /**
   * Keeps `ewkb`, which must not change. Points are located in polygons by the short cut whether
   * or not `refinement_type` asks for it, since that is how PostGIS comes by its own answers.
   */
  constructor(
    ewkb: Buffer,
    queryType: 1 | 2 | 3,
    private readonly predicate: Predicate,
  ) {
    const shape = (this.shape = searchShape(ewkb));
    if (queryType === POINT_QUERY && shape.type !== GeometryType.POINT) {
      throw invalidParameter(`a point query needs a POINT, not a ${shape.typeName}`, {
        hint: 'Query type 1 takes any geometry.',
      });
    }
    this.ewkb = ewkb;
    if (queryType === RANGE_QUERY) {
      this.ewkb = envelopeEwkb(shape.box);
      shape.scan(this.ewkb, 0, this.ewkb.length);
    }
    this.box = shape.box;
    const isStrict =
      predicate === Predicate.contains &&
      shape.type === GeometryType.MULTIPOLYGON &&
      shape.isPlain &&
      mayBeValid(shape);
    this.boxTest = isStrict ? BoxTest.strictlyWithin : boxTestOf(predicate, shape);
  }

  /** "S predicate O" for the EWKB of O. For DISJOINT it answers INTERSECTS. */
  test(bytes: Buffer, start: number, end: number): Verdict {
    object.scan(bytes, start, end);
    return decide(this.predicate, this.shape, object);
  }
}

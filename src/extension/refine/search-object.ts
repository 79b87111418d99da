import { invalidParameter } from '../../engine/core/errors.js';
import { BoxTest } from '../../engine/geometry/box-test.js';
import { envelopeEwkb } from '../../engine/geometry/ewkb-envelope.js';
import { GeometryType } from '../../engine/geometry/ewkb-types.js';
import { startBudget, TooCostly } from './budget.js';
import { decide } from './decide.js';
import { boxTestOf, Predicate, type Verdict } from './predicate.js';
import { searchShape, Shape } from './shape.js';

const RANGE_QUERY = 2;
const POINT_QUERY = 3;

const object = new Shape();

/** Null if it takes too long to tell. */
function validityOf(shape: Shape): boolean | null {
  startBudget();
  try {
    return shape.isValid;
  } catch (error) {
    if (error instanceof TooCostly) return null;
    throw error;
  }
}

/** The S of a query: its filter, and its exact test against one object after another. */
export class SearchObject {
  readonly box: Float64Array;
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
  }

  /** Whether PostGIS must be asked if S is valid, and `setValidity` told, before any other use. */
  get needsValidity(): boolean {
    const { shape } = this;
    const matters = (shape.isLarge && shape.isPlain) || this.mayFilterStrictly;
    return matters && validityOf(shape) === null;
  }

  setValidity(isValid: boolean): void {
    this.shape.isValid = isValid;
  }

  get boxTest(): BoxTest {
    const isStrict = this.mayFilterStrictly && validityOf(this.shape);
    return isStrict ? BoxTest.strictlyWithin : boxTestOf(this.predicate, this.shape);
  }

  private get mayFilterStrictly(): boolean {
    const { type, isPlain } = this.shape;
    return this.predicate === Predicate.contains && type === GeometryType.MULTIPOLYGON && isPlain;
  }

  /** "S predicate O" for the EWKB of O. For DISJOINT it answers INTERSECTS. */
  test(bytes: Buffer, start: number, end: number): Verdict {
    object.scan(bytes, start, end);
    return decide(this.predicate, this.shape, object);
  }
}

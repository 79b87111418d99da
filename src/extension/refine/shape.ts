import { invalidParameter } from '../../engine/core/errors.js';
import { GeometryScan } from '../../engine/geometry/ewkb-scan.js';
import { GeometryType } from '../../engine/geometry/ewkb-types.js';
import { AreaLocator } from './area-locator.js';
import { Cost, spend, TooCostly, withinTime } from './budget.js';
import { Contact } from './contact.js';
import { buildGeometry, type Geometry, isValid } from './jsts.js';
import { locateInLines, locateInPoints, Location } from './location.js';
import { type Member, parseMembers, type Path } from './members.js';
import { Outline } from './outline.js';
import { SegmentIndex } from './segment-index.js';
import { segmentKeys, vertexKeys } from './vertices.js';

/** The forms of a geometry that cost something to make. */
interface Derived {
  outline?: Outline;
  members?: Member[];
  geometry?: Geometry;
  linework?: Geometry;
  /** Null if the check was given up. */
  isValid?: boolean | null;
  isRectangle?: boolean;
  crossesItself?: boolean;
  locator?: AreaLocator;
  segmentIndex?: SegmentIndex;
  vertexKeys?: Set<string>;
  segmentKeys?: Set<string>;
}

const NO_BYTES = Buffer.alloc(0);

/** Beyond this many vertices a shape is too much for JSTS, and gets only our own tests. */
const LARGE = 10_000;

/** Beyond this many vertices even an outline and its index take too long to make. */
const HUGE = 1_500_000;

/**
 * A scanned geometry that makes its other forms on first use and keeps them until the next scan.
 * Only plain geometries have those forms, and making one may throw TooCostly. The bytes are
 * borrowed, not copied.
 */
export class Shape extends GeometryScan {
  private bytes: Buffer = NO_BYTES;
  private start = 0;
  private end = 0;
  private cache: Derived | undefined = undefined;

  override scan(bytes: Buffer, start: number, end: number): void {
    this.bytes = bytes;
    this.start = start;
    this.end = end;
    this.cache = undefined;
    super.scan(bytes, start, end);
  }

  get ewkb(): Buffer {
    return this.bytes.subarray(this.start, this.end);
  }

  get isLarge(): boolean {
    return this.vertexCount > LARGE;
  }

  get outline(): Outline {
    if (this.vertexCount + 4 * this.pathCount > HUGE) throw new TooCostly();
    return (this.derived.outline ??= new Outline(this.ewkb, this.vertexCount));
  }

  /** The steps it takes to make an object of every vertex and path. */
  get parsingCost(): number {
    return Cost.vertexObject * this.vertexCount + Cost.pathObject * this.pathCount;
  }

  get members(): Member[] {
    if (this.derived.members === undefined) spend(this.parsingCost);
    return (this.derived.members ??= parseMembers(this.ewkb));
  }

  get paths(): Path[] {
    return this.members.flat();
  }

  get geometry(): Geometry {
    if (this.derived.geometry === undefined) spend(this.parsingCost);
    return (this.derived.geometry ??= buildGeometry(this.members, this.dimension));
  }

  /** The lines and rings, as lines. */
  get linework(): Geometry {
    if (this.derived.linework === undefined) spend(this.parsingCost);
    return (this.derived.linework ??= buildGeometry(
      this.paths.map((path) => [path]),
      1,
    ));
  }

  /** Whether two of its own edges cross, or nearly do. */
  get crossesItself(): boolean {
    const unsafe = Contact.crossing | Contact.graze;
    return (this.derived.crossesItself ??= (this.contactWith(this, unsafe) & unsafe) !== 0);
  }

  get vertexKeys(): Set<string> {
    if (this.derived.vertexKeys === undefined) spend(Cost.key * this.vertexCount);
    return (this.derived.vertexKeys ??= vertexKeys(this.paths));
  }

  get segmentKeys(): Set<string> {
    if (this.derived.segmentKeys === undefined) spend(2 * Cost.key * this.vertexCount);
    return (this.derived.segmentKeys ??= segmentKeys(this.paths));
  }

  /** Plain points and lines are always valid. Throws TooCostly for a large polygon, unless told. */
  get isValid(): boolean {
    if (this.dimension < 2 || this.isRectangle) return true;
    const { derived } = this;
    if (derived.isValid === undefined && !this.isLarge) {
      const { geometry } = this;
      derived.isValid = null;
      derived.isValid = withinTime(this.vertexCount, () => isValid(geometry));
    }
    if (typeof derived.isValid !== 'boolean') throw new TooCostly();
    return derived.isValid;
  }

  set isValid(found: boolean) {
    this.derived.isValid = found;
  }

  /** Whether this is a POLYGON that fills its box. Any geometry may be asked. */
  get isRectangle(): boolean {
    if (this.type !== GeometryType.POLYGON || this.vertexCount !== 5 || !this.isPlain) return false;
    return (this.derived.isRectangle ??= isRectangle(
      [0, 1, 2, 3].map((v) => this.outline.vertex(v)),
    ));
  }

  locate(x: number, y: number): Location {
    const box = this.box;
    if (x < box[0] || y < box[1] || x > box[2] || y > box[3]) return Location.exterior;
    if (this.type === GeometryType.POINT) return Location.interior;
    if (this.dimension === 0) return locateInPoints({ x, y }, this.outline);
    if (this.dimension === 1) return locateInLines({ x, y }, this.outline);
    if (this.isRectangle) {
      const isInside = x > box[0] && y > box[1] && x < box[2] && y < box[3];
      return isInside ? Location.interior : Location.boundary;
    }
    return (this.derived.locator ??= new AreaLocator(this.outline, box)).locate(x, y);
  }

  /** The ways in which the two shapes' edges meet, until one of the kind `enough` is found. */
  contactWith(other: Shape, enough = Contact.graze): Contact {
    if (this.dimension === 0 || other.dimension === 0) return Contact.none;
    return this.segmentIndex.contactWith(other.segmentIndex, enough);
  }

  private get segmentIndex(): SegmentIndex {
    return (this.derived.segmentIndex ??= new SegmentIndex(this.outline));
  }

  private get derived(): Derived {
    return (this.cache ??= {});
  }
}

function isRectangle([a, b, c, d]: Path): boolean {
  if (a.x === c.x || a.y === c.y) return false;
  return (
    (b.x === a.x && b.y === c.y && d.x === c.x && d.y === a.y) ||
    (d.x === a.x && d.y === c.y && b.x === c.x && b.y === a.y)
  );
}

export function searchShape(ewkb: Buffer): Shape {
  const shape = new Shape();
  shape.scan(ewkb, 0, ewkb.length);
  if (!shape.isFinite) throw invalidParameter('search object has a non-finite coordinate');
  if (shape.isEmpty) throw invalidParameter('search object is empty');
  return shape;
}

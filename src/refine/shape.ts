import { invalidParameter } from '../core/errors.js';
import { GeometryScan } from '../geometry/ewkb-scan.js';
import { GeometryType } from '../geometry/ewkb-types.js';
import { AreaLocator } from './area-locator.js';
import { Contact, contactOf } from './contact.js';
import { buildGeometry, type Geometry, isValid, SegmentIndex } from './jsts.js';
import { locateInLines, locateInPoints, Location } from './location.js';
import { type Member, parseMembers, type Path } from './members.js';
import { segmentKeys, vertexKeys } from './vertices.js';

/** The forms of a geometry that cost something to make. */
interface Derived {
  members?: Member[];
  geometry?: Geometry;
  linework?: Geometry;
  isValid?: boolean;
  isRectangle?: boolean;
  crossesItself?: boolean;
  locator?: AreaLocator;
  segmentIndex?: SegmentIndex;
  vertexKeys?: Set<string>;
  segmentKeys?: Set<string>;
}

const NO_BYTES = Buffer.alloc(0);

/**
 * A scanned geometry that makes its other forms on first use and keeps them until the next scan.
 * Only plain geometries have those forms. The bytes are borrowed, not copied.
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

  get members(): Member[] {
    return (this.derived.members ??= parseMembers(this.ewkb));
  }

  get paths(): Path[] {
    return this.members.flat();
  }

  get geometry(): Geometry {
    return (this.derived.geometry ??= buildGeometry(this.members, this.dimension));
  }

  /** The lines and rings, as lines. */
  get linework(): Geometry {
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
    return (this.derived.vertexKeys ??= vertexKeys(this.paths));
  }

  get segmentKeys(): Set<string> {
    return (this.derived.segmentKeys ??= segmentKeys(this.paths));
  }

  /** Plain points and lines are always valid. */
  get isValid(): boolean {
    if (this.dimension < 2 || this.isRectangle) return true;
    return (this.derived.isValid ??= isValid(this.geometry));
  }

  /** Whether this is a POLYGON that fills its box. Any geometry may be asked. */
  get isRectangle(): boolean {
    if (this.type !== GeometryType.POLYGON || this.vertexCount !== 5 || !this.isPlain) return false;
    return (this.derived.isRectangle ??= isRectangle(this.members[0][0]));
  }

  locate(x: number, y: number): Location {
    const box = this.box;
    if (x < box[0] || y < box[1] || x > box[2] || y > box[3]) return Location.exterior;
    if (this.type === GeometryType.POINT) return Location.interior;
    if (this.dimension === 0) return locateInPoints({ x, y }, this.members);
    if (this.dimension === 1) return locateInLines({ x, y }, this.members);
    if (this.isRectangle) {
      const isInside = x > box[0] && y > box[1] && x < box[2] && y < box[3];
      return isInside ? Location.interior : Location.boundary;
    }
    const { derived } = this;
    // A join holds thousands of locators, and has no other use for an object per vertex.
    derived.locator ??= new AreaLocator(
      derived.members ?? parseMembers(this.ewkb),
      this.vertexCount,
      box,
    );
    return derived.locator.locate(x, y);
  }

  /** The ways in which the two shapes' edges meet, until one of the kind `enough` is found. */
  contactWith(other: Shape, enough = Contact.graze): Contact {
    if (this.dimension === 0 || other.dimension === 0) return Contact.none;
    let found = Contact.none;
    this.derived.segmentIndex ??= new SegmentIndex(this.geometry);
    this.derived.segmentIndex.eachNearPair(other.geometry, (a, b, c, d) => {
      found |= contactOf(a, b, c, d);
      return (found & enough) !== 0;
    });
    return found;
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

import { FestivalError, limitExceeded, SqlState } from '../core/errors.js';
import { Limits } from '../core/limits.js';
import { clear, covers, extend } from './box.js';
import { encloseArc } from './ewkb-arc.js';
import { GeometryType, HAS_M, HAS_SRID, HAS_Z, TYPE_CODE, vertexBytesOf } from './ewkb-types.js';

// Products of three coordinates, or of their differences, stay normal doubles in this range.
const LARGEST_ORDINARY = 1e70;
const SMALLEST_ORDINARY = 1e-70;

/** By type code: 0 for points, 1 for lines, 2 for surfaces, -1 if the members decide. */
const DIMENSIONS = [-1, 0, 1, 2, 0, 1, 2, -1, 1, 1, 2, 1, 2, -1, -1, 2, 2, 2];

// A scan never yields, so all scans share one cursor and its scratch space.
let source: Buffer | undefined;
let view: DataView = new DataView(new ArrayBuffer(0));
let origin = 0;
let position = 0;
let limit = 0;
let littleEndian = true;
let vertexBytes = 16;
const membersLeft = new Uint32Array(Limits.geometryNesting + 1);
const pathBox = new Float64Array(4);
const shellBox = new Float64Array(4);

function malformed(detail: string): FestivalError {
  return new FestivalError(SqlState.invalidBinaryRepresentation, 'malformed geometry', { detail });
}

/** Small Buffers are slices of a shared pool, so one view of the pool serves many in a row. */
function open(bytes: Buffer): void {
  source = bytes;
  origin = bytes.byteOffset;
  if (bytes.buffer !== view.buffer) view = new DataView(bytes.buffer);
}

/** Steps over `length` bytes and returns where they start. */
function take(length: number): number {
  if (length > limit - position) throw malformed('It ends too early.');
  position += length;
  return position - length;
}

function readWord(): number {
  return view.getUint32(take(4), littleEndian);
}

function readTypeWord(): number {
  const order = view.getUint8(take(1));
  if (order > 1) throw malformed(`Its byte order mark is ${order}.`);
  littleEndian = order === 1;
  return readWord();
}

function xAt(offset: number): number {
  return view.getFloat64(offset, littleEndian);
}

function yAt(offset: number): number {
  return view.getFloat64(offset + 8, littleEndian);
}

function isOrdinary(coordinate: number): boolean {
  const size = Math.abs(coordinate);
  return size <= LARGEST_ORDINARY && (size >= SMALLEST_ORDINARY || size === 0);
}

/** What one pass over a geometry's EWKB tells, without allocating. Each scan replaces the last. */
export class GeometryScan {
  /**
   * Meaningful if the geometry is finite and not empty. As in PostGIS, a polygon's box is its
   * shell's, even if a hole strays outside.
   */
  readonly box = new Float64Array(4);
  srid = 0;
  type = GeometryType.POINT;
  isEmpty = true;
  /** Whether every x and y is finite, and the box too. */
  isFinite = true;
  hasArcs = false;
  /**
   * Whether this is a point, line or polygon, or a multiple of one, with nothing on which geometry
   * libraries disagree: no empty member, line of no length, open or short ring, hole outside its
   * shell's box, or extreme coordinate. It may still be invalid.
   */
  isPlain = true;
  vertexCount = 0;
  /** Of points, lines and rings. */
  pathCount = 0;

  get typeName(): string {
    return GeometryType[this.type];
  }

  /** 0 for points, 1 for lines, 2 for surfaces, -1 for a GEOMETRYCOLLECTION. */
  get dimension(): number {
    return DIMENSIONS[this.type];
  }

  scan(bytes: Buffer, start: number, end: number): void {
    if (end - start > Limits.geometryBytes) {
      throw limitExceeded(
        `geometry of ${end - start} bytes exceeds the limit of ${Limits.geometryBytes}`,
      );
    }
    if (start < 0 || end > bytes.length) throw malformed('It ends too early.');
    if (bytes !== source) open(bytes);
    if (!this.scanCommonPoint(origin + start, end - start))
      this.scanAny(origin + start, origin + end);
  }

  /** The short way for an ordinary little-endian 2-D point, which most rows are. */
  private scanCommonPoint(start: number, length: number): boolean {
    if (length !== 21 && length !== 25) return false;
    const data = view;
    const word = length === 21 ? GeometryType.POINT : GeometryType.POINT | HAS_SRID;
    if (data.getUint8(start) !== 1 || data.getUint32(start + 1, true) !== word) return false;
    const x = data.getFloat64(start + length - 16, true);
    const y = data.getFloat64(start + length - 8, true);
    if (!isOrdinary(x) || !isOrdinary(y)) return false;
    const box = this.box;
    box[0] = box[2] = x;
    box[1] = box[3] = y;
    this.srid = length === 21 ? 0 : data.getInt32(start + 5, true);
    this.type = GeometryType.POINT;
    this.isFinite = this.isPlain = true;
    this.isEmpty = this.hasArcs = false;
    this.vertexCount = this.pathCount = 1;
    return true;
  }

  private scanAny(start: number, end: number): void {
    position = start;
    limit = end;
    const word = readTypeWord();
    vertexBytes = vertexBytesOf(word);
    this.srid = word & HAS_SRID ? readWord() | 0 : 0;
    this.type = word & TYPE_CODE;
    this.isFinite = true;
    this.isPlain = this.type <= GeometryType.MULTIPOLYGON;
    this.hasArcs = false;
    this.vertexCount = this.pathCount = 0;
    clear(this.box, 0);

    const members = this.scanBody(this.type);
    if (members > 0) this.scanMembers(members, word & (HAS_Z | HAS_M));
    if (position !== end) throw malformed(`${end - position} bytes follow its end.`);
    this.isEmpty = this.isFinite && this.box[0] > this.box[2];
  }

  private scanMembers(count: number, axes: number): void {
    const isMulti = this.type >= GeometryType.MULTIPOINT && this.type <= GeometryType.MULTIPOLYGON;
    membersLeft[1] = count;
    for (let depth = 1; depth > 0;) {
      if (membersLeft[depth]-- === 0) {
        depth--;
        continue;
      }
      const word = readTypeWord();
      const type = word & TYPE_CODE;
      if ((word & ~TYPE_CODE) !== axes || (isMulti && type !== this.type - 3)) {
        throw malformed(`A member does not fit its ${this.typeName}.`);
      }
      const members = this.scanBody(type);
      if (members === 0) continue;
      if (depth === Limits.geometryNesting) {
        throw limitExceeded(`geometry is nested more than ${Limits.geometryNesting} levels deep`);
      }
      membersLeft[++depth] = members;
    }
  }

  /** Reads the vertices, or returns the number of members that follow. */
  private scanBody(type: GeometryType): number {
    switch (type) {
      case GeometryType.POINT:
        this.scanPoint();
        return 0;
      case GeometryType.LINESTRING:
        this.scanPath(false);
        extend(this.box, 0, pathBox, 0);
        return 0;
      case GeometryType.CIRCULARSTRING:
        this.scanArcs();
        return 0;
      case GeometryType.POLYGON:
      case GeometryType.TRIANGLE:
        this.scanRings();
        return 0;
      default:
        if (!(type in GeometryType)) throw malformed(`Its type code ${type} is unknown.`);
        return readWord();
    }
  }

  private scanPoint(): void {
    const offset = take(vertexBytes);
    const x = xAt(offset);
    const y = yAt(offset);
    if (!isOrdinary(x) || !isOrdinary(y)) {
      if (Number.isNaN(x) && Number.isNaN(y)) {
        this.isPlain = false; // POINT EMPTY
        return;
      }
      this.noteExtreme(x, y);
    }
    this.vertexCount++;
    this.pathCount++;
    const box = this.box;
    if (x < box[0]) box[0] = x;
    if (y < box[1]) box[1] = y;
    if (x > box[2]) box[2] = x;
    if (y > box[3]) box[3] = y;
  }

  /** Reads a counted run of vertices, leaving their box in `pathBox`. */
  private scanPath(isRing: boolean): void {
    const count = readWord();
    const first = take(count * vertexBytes);
    const last = position - vertexBytes;
    let minX = Infinity;
    let minY = Infinity;
    let maxX = -Infinity;
    let maxY = -Infinity;
    for (let offset = first; offset <= last; offset += vertexBytes) {
      const x = xAt(offset);
      const y = yAt(offset);
      if (!isOrdinary(x) || !isOrdinary(y)) this.noteExtreme(x, y);
      if (x < minX) minX = x;
      if (y < minY) minY = y;
      if (x > maxX) maxX = x;
      if (y > maxY) maxY = y;
    }
    pathBox[0] = minX;
    pathBox[1] = minY;
    pathBox[2] = maxX;
    pathBox[3] = maxY;
    this.vertexCount += count;
    this.pathCount++;
    if (!(minX < maxX || minY < maxY)) this.isPlain = false;
    if (isRing && (count < 4 || xAt(first) !== xAt(last) || yAt(first) !== yAt(last))) {
      this.isPlain = false;
    }
  }

  private scanRings(): void {
    const rings = readWord();
    if (rings === 0) this.isPlain = false;
    clear(shellBox, 0);
    for (let ring = 0; ring < rings; ring++) {
      this.scanPath(true);
      if (ring === 0) extend(shellBox, 0, pathBox, 0);
      else if (!covers(shellBox, 0, pathBox, 0)) this.isPlain = false;
    }
    extend(this.box, 0, shellBox, 0);
  }

  private scanArcs(): void {
    const first = position + 4;
    this.scanPath(false);
    this.hasArcs = true;
    for (let a = first; a + 2 * vertexBytes < position; a += 2 * vertexBytes) {
      const b = a + vertexBytes;
      const c = b + vertexBytes;
      encloseArc(pathBox, xAt(a), yAt(a), xAt(b), yAt(b), xAt(c), yAt(c));
    }
    if (position > first) {
      this.noteExtreme(pathBox[0], pathBox[1]);
      this.noteExtreme(pathBox[2], pathBox[3]);
    }
    extend(this.box, 0, pathBox, 0);
  }

  private noteExtreme(x: number, y: number): void {
    this.isPlain = false;
    if (!Number.isFinite(x) || !Number.isFinite(y)) this.isFinite = false;
  }
}

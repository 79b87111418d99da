import { GeometryType, HAS_M, HAS_SRID, HAS_Z, TYPE_CODE, vertexBytesOf } from './ewkb-types.js';

/** Steps through the points, lines and rings of EWKB that a `GeometryScan` has accepted. */
export class PathReader {
  hasZ = false;
  hasM = false;
  /** Of the current path: its vertices, and the rings of its polygon that follow it. */
  count = 0;
  isRing = false;
  ringsLeft = 0;
  private view: DataView = new DataView(new ArrayBuffer(0));
  private first = 0;
  private position = 0;
  private end = 0;
  private vertexBytes = 16;
  private littleEndian = true;

  open(bytes: Buffer, start: number, end: number): void {
    if (bytes.buffer !== this.view.buffer) this.view = new DataView(bytes.buffer);
    this.position = bytes.byteOffset + start;
    this.end = bytes.byteOffset + end;
    this.ringsLeft = 0;
    const word = this.view.getUint32(this.position + 1, bytes[start] === 1);
    this.hasZ = (word & HAS_Z) !== 0;
    this.hasM = (word & HAS_M) !== 0;
    this.vertexBytes = vertexBytesOf(word);
  }

  /** Moves to the next path, which may have no vertex. False after the last. */
  next(): boolean {
    while (this.ringsLeft === 0) {
      if (this.position === this.end) return false;
      this.littleEndian = this.view.getUint8(this.position++) === 1;
      const word = this.word();
      if (word & HAS_SRID) this.word();
      const type = word & TYPE_CODE;
      if (type === GeometryType.POINT) {
        this.take(1, false);
        if (Number.isNaN(this.coordinate(0, 0))) this.count = 0; // POINT EMPTY
        return true;
      }
      // The members of a collection simply follow their number.
      const count = this.word();
      if (type === GeometryType.POLYGON || type === GeometryType.TRIANGLE) this.ringsLeft = count;
      if (type === GeometryType.LINESTRING || type === GeometryType.CIRCULARSTRING) {
        return this.take(count, false);
      }
    }
    this.ringsLeft--;
    return this.take(this.word(), true);
  }

  /** `place` counts the coordinates that a vertex has: M is at 2 if there is no Z. */
  coordinate(vertex: number, place: number): number {
    const offset = this.first + vertex * this.vertexBytes + 8 * place;
    return this.view.getFloat64(offset, this.littleEndian);
  }

  private word(): number {
    this.position += 4;
    return this.view.getUint32(this.position - 4, this.littleEndian);
  }

  private take(count: number, isRing: boolean): true {
    this.count = count;
    this.isRing = isRing;
    this.first = this.position;
    this.position += count * this.vertexBytes;
    return true;
  }
}

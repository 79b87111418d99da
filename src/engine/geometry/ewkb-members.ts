/** Finds the members of a geometry in its EWKB. Collections are opened at any depth; curves stay whole. */
import { GeometryType, HAS_SRID, TYPE_CODE, vertexBytesOf } from './ewkb-types.js';

/**
 * Visits where each member begins and ends; a geometry that is no collection is its own member.
 * The EWKB must be well formed, which a GeometryScan shows.
 */
export function forEachMember(
  bytes: Buffer,
  start: number,
  end: number,
  visit: (start: number, end: number) => void,
): void {
  let at = start;
  let isLittleEndian = true;
  const word = (): number => {
    at += 4;
    return isLittleEndian ? bytes.readUInt32LE(at - 4) : bytes.readUInt32BE(at - 4);
  };
  const skipVertices = (count: number, vertexBytes: number): void =>
    void (at += count * vertexBytes);
  let memberStart = start;
  /** The pieces of a compound curve or curve polygon that are yet to be passed. */
  let piecesLeft = 0;

  while (at < end) {
    if (piecesLeft === 0) memberStart = at;
    else piecesLeft--;
    isLittleEndian = bytes[at++] === 1;
    const flags = word();
    if (flags & HAS_SRID) at += 4;
    const vertexBytes = vertexBytesOf(flags);
    switch (flags & TYPE_CODE) {
      case GeometryType.POINT:
        skipVertices(1, vertexBytes);
        break;
      case GeometryType.LINESTRING:
      case GeometryType.CIRCULARSTRING:
        skipVertices(word(), vertexBytes);
        break;
      case GeometryType.POLYGON:
      case GeometryType.TRIANGLE:
        for (let rings = word(); rings > 0; rings--) skipVertices(word(), vertexBytes);
        break;
      case GeometryType.COMPOUNDCURVE:
      case GeometryType.CURVEPOLYGON:
        piecesLeft += word();
        break;
      default:
        // A collection's members simply follow its count.
        word();
        continue;
    }
    if (piecesLeft === 0) visit(memberStart, at);
  }
}

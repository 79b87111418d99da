import { GeometryType } from './ewkb-types.js';

/** A box's coordinates in the order of ST_Envelope's vertices. */
const POINT = [0, 1];
const SEGMENT = [0, 1, 2, 3];
const RING = [0, 1, 0, 3, 2, 3, 2, 1, 0, 1];

/** The box as ST_Envelope gives it, without an SRID: a rectangle, a segment or a point. */
export function envelopeEwkb(box: Float64Array): Buffer {
  const hasWidth = box[0] < box[2];
  const hasHeight = box[1] < box[3];
  if (hasWidth && hasHeight) return write([GeometryType.POLYGON, 1, 5], box, RING);
  if (hasWidth || hasHeight) return write([GeometryType.LINESTRING, 2], box, SEGMENT);
  return write([GeometryType.POINT], box, POINT);
}

function write(words: number[], box: Float64Array, sides: number[]): Buffer {
  const bytes = Buffer.allocUnsafe(1 + 4 * words.length + 8 * sides.length);
  let offset = bytes.writeUInt8(1);
  for (const word of words) offset = bytes.writeUInt32LE(word, offset);
  for (const side of sides) offset = bytes.writeDoubleLE(box[side], offset);
  return bytes;
}

import {
  GeometryType,
  HAS_M,
  HAS_SRID,
  HAS_Z,
  TYPE_CODE,
} from '../../engine/geometry/ewkb-types.js';
import { Cost, spend } from './budget.js';
import type { Vertex } from './members.js';

/** The vertices of a plain geometry in flat arrays, which stay cheap at a million of them. */
export class Outline {
  readonly xy: Float64Array;
  /** The path of each vertex. Edge v runs from vertex v to vertex v + 1, if they share one. */
  readonly pathOf: Int32Array;
  /** The first vertex of each path. */
  readonly starts: number[] = [];
  /** For each path, the first path of its member: for a ring, its shell. */
  readonly shellOf: number[] = [];

  /** The EWKB must have passed a scan as plain. */
  constructor(
    ewkb: Buffer,
    readonly vertexCount: number,
  ) {
    spend(Cost.flatVertex * vertexCount);
    // Small Buffers come from a pool, and so cost much less than a typed array of their own.
    const { buffer, byteOffset } = Buffer.allocUnsafe(20 * vertexCount);
    const xy = (this.xy = new Float64Array(buffer, byteOffset, 2 * vertexCount));
    const pathOf = (this.pathOf = new Int32Array(buffer, byteOffset + xy.byteLength, vertexCount));
    const view = new DataView(ewkb.buffer, ewkb.byteOffset, ewkb.length);
    for (let at = 0, v = 0; at < ewkb.length;) {
      const isLittle = ewkb[at] === 1;
      const word = view.getUint32(at + 1, isLittle);
      const type = word & TYPE_CODE;
      const vertexBytes = 16 + (word & HAS_Z ? 8 : 0) + (word & HAS_M ? 8 : 0);
      at += word & HAS_SRID ? 9 : 5;
      // The members of a multiple follow its count, each with a header of its own.
      let paths = type > GeometryType.POLYGON ? 0 : 1;
      if (type === GeometryType.POLYGON) paths = view.getUint32(at, isLittle);
      if (type >= GeometryType.POLYGON) at += 4;
      for (const shell = this.starts.length; paths > 0; paths--) {
        const path = this.starts.push(v) - 1;
        this.shellOf.push(shell);
        let end = v + 1;
        if (type !== GeometryType.POINT) {
          end = v + view.getUint32(at, isLittle);
          at += 4;
        }
        for (; v < end; v++, at += vertexBytes) {
          xy[2 * v] = view.getFloat64(at, isLittle);
          xy[2 * v + 1] = view.getFloat64(at + 8, isLittle);
          pathOf[v] = path;
        }
      }
    }
  }

  vertex(v: number): Vertex {
    return { x: this.xy[2 * v], y: this.xy[2 * v + 1] };
  }
}

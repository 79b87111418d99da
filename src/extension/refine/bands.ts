import { Cost, spend } from './budget.js';
import type { Outline } from './outline.js';

/** More would make a large polygon's index slow to build. */
const MOST_BANDS = 65_536;

/** Small Buffers come from a pool, and so cost much less than a typed array of their own. */
function pooledInts(length: number): Int32Array {
  const { buffer, byteOffset } = Buffer.allocUnsafe(4 * length);
  return new Int32Array(buffer, byteOffset, length);
}

/** The edges of an outline, by the horizontal bands that they reach. */
export class Bands {
  /** Band b holds `edges[starts[b] … starts[b + 1] - 1]`, in ascending order. */
  readonly starts: Int32Array;
  readonly edges: Int32Array;
  private readonly bottom: number;
  private readonly bandsPerUnit: number;

  constructor(outline: Outline, box: Float64Array) {
    const { xy, pathOf, vertexCount } = outline;
    spend(Cost.flatVertex * vertexCount);
    let climb = 0;
    for (let v = 1; v < vertexCount; v++) {
      if (pathOf[v] === pathOf[v - 1]) climb += Math.abs(xy[2 * v + 1] - xy[2 * v - 1]);
    }

    // Tall edges lie in many bands. This many bands keep the index linear in size.
    const height = box[3] - box[1];
    this.bottom = box[1];
    const bands = Math.min(vertexCount, MOST_BANDS);
    this.bandsPerUnit = height > 0 ? Math.min(bands / height, (2 * bands) / climb) : 0;
    const starts = (this.starts = pooledInts(this.bandOf(box[3]) + 2).fill(0));
    this.eachEdgeAndBand(outline, (_, band) => starts[band]++);
    for (let band = 1; band < starts.length; band++) starts[band] += starts[band - 1];
    const edges = (this.edges = pooledInts(starts[starts.length - 1]));
    this.eachEdgeAndBand(outline, (edge, band) => (edges[--starts[band]] = edge));
  }

  bandOf(y: number): number {
    return Math.floor((y - this.bottom) * this.bandsPerUnit);
  }

  private eachEdgeAndBand(
    { xy, pathOf }: Outline,
    visit: (edge: number, band: number) => void,
  ): void {
    for (let edge = pathOf.length - 2; edge >= 0; edge--) {
      if (pathOf[edge] !== pathOf[edge + 1]) continue;
      const a = this.bandOf(xy[2 * edge + 1]);
      const b = this.bandOf(xy[2 * edge + 3]);
      for (let band = Math.min(a, b); band <= Math.max(a, b); band++) visit(edge, band);
    }
  }
}

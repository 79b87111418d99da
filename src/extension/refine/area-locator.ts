import { Cost, spend } from './budget.js';
import { orientation } from './jsts.js';
import { Location } from './location.js';
import type { Outline } from './outline.js';

/** Relative error of a 2×2 determinant of differences, with room to spare (Shewchuk, 1997). */
const DETERMINANT_ERROR = 1e-15;

/** More would make a large polygon's index slow to build. */
const MOST_BANDS = 65_536;

/**
 * Locates points in polygons by winding numbers, reading only the edges in the point's horizontal
 * band.
 *
 * JSTS's locator will not do. For some predicates PostGIS locates points itself, in plain doubles
 * and ring by ring, and for the others GEOS does it exactly. This one follows PostGIS on invalid
 * polygons, and reports the points on which rounding could set the two apart.
 */
export class AreaLocator {
  private readonly xy: Float64Array;
  private readonly ringOf: Int32Array;
  private readonly shellOf: number[];
  private readonly bottom: number;
  private readonly bandsPerUnit: number;
  /** Band b holds `edges[bandStart[b] … bandStart[b + 1] - 1]`, in ascending order. */
  private readonly bandStart: number[];
  private readonly edges: number[];

  constructor({ xy, pathOf, shellOf, vertexCount }: Outline, box: Float64Array) {
    spend(Cost.flatVertex * vertexCount);
    this.xy = xy;
    this.ringOf = pathOf;
    this.shellOf = shellOf;
    let climb = 0;
    for (let v = 1; v < vertexCount; v++) {
      if (pathOf[v] === pathOf[v - 1]) climb += Math.abs(xy[2 * v + 1] - xy[2 * v - 1]);
    }

    // Tall edges lie in many bands. This many bands keep the index linear in size.
    const height = box[3] - box[1];
    this.bottom = box[1];
    const bands = Math.min(vertexCount, MOST_BANDS);
    this.bandsPerUnit = height > 0 ? Math.min(bands / height, (2 * bands) / climb) : 0;
    const starts = (this.bandStart = new Array<number>(this.bandOf(box[3]) + 2).fill(0));
    this.eachEdgeAndBand((_, band) => starts[band]++);
    for (let band = 1; band < starts.length; band++) starts[band] += starts[band - 1];
    const edges = (this.edges = new Array<number>(starts[starts.length - 1]));
    this.eachEdgeAndBand((edge, band) => (edges[--starts[band]] = edge));
  }

  /** The point must lie in the polygons' box. */
  locate(x: number, y: number): Location {
    const { edges, ringOf, shellOf } = this;
    const band = this.bandOf(y);
    const end = this.bandStart[band + 1];
    spend(Cost.edge * (end - this.bandStart[band]));
    let enclosingShell = -1;
    for (let from = this.bandStart[band], to = from; from < end; from = to) {
      const ring = ringOf[edges[from]];
      while (to < end && ringOf[edges[to]] === ring) to++;
      const isShell = shellOf[ring] === ring;
      if (isShell && enclosingShell >= 0) break;
      if (!isShell && shellOf[ring] !== enclosingShell) continue;
      const location = this.locateInRing(x, y, from, to);
      if (location === Location.interior) enclosingShell = isShell ? ring : -1;
      else if (location !== Location.exterior) return location;
    }
    return enclosingShell >= 0 ? Location.interior : Location.exterior;
  }

  private locateInRing(x: number, y: number, from: number, to: number): Location {
    const { xy, edges } = this;
    let winding = 0;
    for (let i = from; i < to; i++) {
      const at = 2 * edges[i];
      const y1 = xy[at + 1];
      const y2 = xy[at + 3];
      if (y1 < y2 ? y < y1 || y > y2 : y < y2 || y > y1) continue;
      const x1 = xy[at];
      const x2 = xy[at + 2];
      const left = (x2 - x1) * (y - y1);
      const right = (x - x1) * (y2 - y1);
      const side = left - right;
      if (Math.abs(side) <= DETERMINANT_ERROR * (Math.abs(left) + Math.abs(right))) {
        if (y1 === y2 && (x < Math.min(x1, x2) || x > Math.max(x1, x2))) continue;
        spend(Cost.orientation);
        const isOnEdge =
          side === 0 && orientation({ x: x1, y: y1 }, { x: x2, y: y2 }, { x, y }) === 0;
        return isOnEdge ? Location.boundary : Location.doubtful;
      }
      if (side > 0 && y < y2) winding++;
      else if (side < 0 && y < y1) winding--;
    }
    return winding === 0 ? Location.exterior : Location.interior;
  }

  private bandOf(y: number): number {
    return Math.floor((y - this.bottom) * this.bandsPerUnit);
  }

  private eachEdgeAndBand(visit: (edge: number, band: number) => void): void {
    const { xy, ringOf } = this;
    for (let edge = ringOf.length - 2; edge >= 0; edge--) {
      if (ringOf[edge] !== ringOf[edge + 1]) continue;
      const a = this.bandOf(xy[2 * edge + 1]);
      const b = this.bandOf(xy[2 * edge + 3]);
      for (let band = Math.min(a, b); band <= Math.max(a, b); band++) visit(edge, band);
    }
  }
}

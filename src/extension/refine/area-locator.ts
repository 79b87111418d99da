import { Bands } from './bands.js';
import { Cost, spend } from './budget.js';
import { orientation } from './jsts.js';
import { Location } from './location.js';
import type { Outline } from './outline.js';

/** Relative error of a 2×2 determinant of differences, with room to spare (Shewchuk, 1997). */
const DETERMINANT_ERROR = 1e-15;

/** Making the bands costs about as much as reading every edge this often. */
const SCANS_BEFORE_BANDS = 24;
/** The edges of a polygon that is small enough to be read whole. */
const EVERY_EDGE = Int32Array.from({ length: 1024 }, (_, edge) => edge);

/**
 * Locates points in polygons by winding numbers. Once that pays, it reads only the edges in the
 * point's horizontal band.
 *
 * JSTS's locator will not do. For some predicates PostGIS locates points itself, in plain doubles
 * and ring by ring, and for the others GEOS does it exactly. This one follows PostGIS on invalid
 * polygons, and reports the points on which rounding could set the two apart.
 */
export class AreaLocator {
  private bands: Bands | null = null;
  private scansLeft: number;

  constructor(
    private readonly outline: Outline,
    private readonly box: Float64Array,
  ) {
    this.scansLeft = outline.vertexCount <= EVERY_EDGE.length ? SCANS_BEFORE_BANDS : 0;
  }

  /** The point must lie in the polygons' box. */
  locate(x: number, y: number): Location {
    const { pathOf: ringOf, shellOf, starts, vertexCount } = this.outline;
    const bands = this.scansLeft-- > 0 ? null : (this.bands ??= new Bands(this.outline, this.box));
    const edges = bands?.edges ?? EVERY_EDGE;
    const band = bands?.bandOf(y) ?? 0;
    const start = bands?.starts[band] ?? 0;
    const end = bands?.starts[band + 1] ?? vertexCount;
    spend(Cost.edge * (end - start));
    let enclosingShell = -1;
    for (let from = start, to = from; from < end; from = to) {
      const ring = ringOf[edges[from]];
      if (bands === null) to = ring + 1 < starts.length ? starts[ring + 1] : end;
      else while (to < end && ringOf[edges[to]] === ring) to++;
      const isShell = shellOf[ring] === ring;
      if (isShell && enclosingShell >= 0) break;
      if (!isShell && shellOf[ring] !== enclosingShell) continue;
      // A ring's last vertex begins no edge.
      const location = this.locateInRing(x, y, edges, from, bands === null ? to - 1 : to);
      if (location === Location.interior) enclosingShell = isShell ? ring : -1;
      else if (location !== Location.exterior) return location;
    }
    return enclosingShell >= 0 ? Location.interior : Location.exterior;
  }

  private locateInRing(
    x: number,
    y: number,
    edges: Int32Array,
    from: number,
    to: number,
  ): Location {
    const { xy } = this.outline;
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
}

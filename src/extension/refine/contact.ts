import { Cost, spend } from './budget.js';
import { orientation } from './jsts.js';
import { sameVertex, type Vertex } from './members.js';

/** How two segments meet. The values are bits, so that they add up to how two shapes meet. */
export enum Contact {
  none = 0,
  /** At an end of either, or along a stretch. */
  touch = 1,
  /** Clearly inside both. */
  crossing = 2,
  /**
   * An end of one all but lies on the other. JSTS and GEOS round the point of such a crossing
   * differently, and then disagree on whether it is a touch.
   */
  graze = 4,
}

/** Relative to the coordinates: some hundreds of units in the last place. */
const GRAZE = 1e-13;

function spansMeet(a: number, b: number, c: number, d: number, margin: number): boolean {
  return Math.min(a, b) <= Math.max(c, d) + margin && Math.min(c, d) <= Math.max(a, b) + margin;
}

/** The side of ab on which p lies: -1, 0 or 1, or NaN if p misses the segment within `margin`. */
function sideOf(a: Vertex, b: Vertex, p: Vertex, margin: number): number {
  const dx = b.x - a.x;
  const dy = b.y - a.y;
  const turn = dx * (p.y - a.y) - dy * (p.x - a.x);
  if (Math.abs(turn) > margin * (Math.abs(dx) + Math.abs(dy))) return Math.sign(turn);
  if (sameVertex(p, a) || sameVertex(p, b)) return 0;
  spend(Cost.orientation);
  const side = orientation(a, b, p);
  const isBeside = spansMeet(a.x, b.x, p.x, p.x, margin) && spansMeet(a.y, b.y, p.y, p.y, margin);
  return side !== 0 && isBeside ? NaN : side;
}

function sizeOf({ x, y }: Vertex): number {
  return Math.abs(x) + Math.abs(y);
}

export function contactOf(a: Vertex, b: Vertex, c: Vertex, d: Vertex): Contact {
  if (!spansMeet(a.x, b.x, c.x, d.x, 0) || !spansMeet(a.y, b.y, c.y, d.y, 0)) return Contact.none;
  const margin = GRAZE * Math.max(sizeOf(a), sizeOf(b), sizeOf(c), sizeOf(d));
  const first = sideOf(a, b, c, margin) * sideOf(a, b, d, margin);
  const second = sideOf(c, d, a, margin) * sideOf(c, d, b, margin);
  if (first > 0 || second > 0) return Contact.none;
  if (Number.isNaN(first + second)) return Contact.graze;
  return first < 0 && second < 0 ? Contact.crossing : Contact.touch;
}

import { clear, enclose, gap } from '../../engine/geometry/box.js';
import { Cost, spend } from './budget.js';
import type { Path, Vertex } from './members.js';
import { segmentToSegment } from './segment-distance.js';

/** A path cut into runs of segments, each with its box, so that far runs can be passed over. */
export class BoxedPath {
  readonly box = new Float64Array(4);
  private readonly runLength: number;
  private readonly runs: number;
  private readonly boxes: Float64Array;

  constructor(private readonly path: Path) {
    const segments = Math.max(path.length - 1, 1);
    this.runLength = Math.max(Math.ceil(Math.sqrt(segments) / 2), 4);
    this.runs = Math.ceil(segments / this.runLength);
    const boxes = (this.boxes = new Float64Array(4 * this.runs));
    for (let run = 0; run < this.runs; run++) {
      clear(boxes, run);
      for (let i = run * this.runLength, last = this.lastOf(run); i <= last; i++) {
        const { x, y } = path[i];
        boxes[4 * run] = Math.min(boxes[4 * run], x);
        boxes[4 * run + 1] = Math.min(boxes[4 * run + 1], y);
        boxes[4 * run + 2] = Math.max(boxes[4 * run + 2], x);
        boxes[4 * run + 3] = Math.max(boxes[4 * run + 3], y);
      }
    }
    enclose(this.box, 0, boxes, this.runs);
  }

  get first(): Vertex {
    return this.path[0];
  }

  /** Whether this ring winds round the point or passes through it, in PostGIS's plain doubles. */
  surrounds({ x, y }: Vertex): boolean {
    let winding = 0;
    spend(Cost.box * this.runs);
    for (let run = 0; run < this.runs; run++) {
      if (y < this.boxes[4 * run + 1] || y > this.boxes[4 * run + 3]) continue;
      spend(Cost.edge * this.runLength);
      for (let i = run * this.runLength, last = this.lastOf(run); i < last; i++) {
        const a = this.path[i];
        const b = this.path[i + 1];
        if (y < Math.min(a.y, b.y) || y > Math.max(a.y, b.y)) continue;
        const side = (b.x - a.x) * (y - a.y) - (x - a.x) * (b.y - a.y);
        if (side === 0 && (a.y !== b.y || (x - a.x) * (x - b.x) <= 0)) return true;
        if (side > 0 && y < b.y) winding++;
        else if (side < 0 && y < a.y) winding--;
      }
    }
    return winding !== 0;
  }

  /** The lesser of `best` and the distance between the paths. Rounding errs by under `slack`. */
  distanceTo(other: BoxedPath, best: number, slack: number): number {
    spend(2 * Cost.box * this.runs * other.runs);
    // Starting with the nearest boxes gives a bound that rules out most of the rest.
    let least = Infinity;
    let mine = 0;
    let theirs = 0;
    for (let i = 0; i < this.runs; i++) {
      for (let j = 0; j < other.runs; j++) {
        const between = gap(this.boxes, i, other.boxes, j);
        if (between >= least) continue;
        least = between;
        mine = i;
        theirs = j;
      }
    }
    if (least > best + slack) return best;
    best = Math.min(best, this.betweenRuns(mine, other, theirs));
    for (let i = 0; i < this.runs && best > 0; i++) {
      for (let j = 0; j < other.runs; j++) {
        if ((i === mine && j === theirs) || gap(this.boxes, i, other.boxes, j) > best + slack)
          continue;
        best = Math.min(best, this.betweenRuns(i, other, j));
      }
    }
    return best;
  }

  private betweenRuns(run: number, other: BoxedPath, otherRun: number): number {
    const last = this.lastOf(run);
    const otherLast = other.lastOf(otherRun);
    let best = Infinity;
    spend(
      Cost.segmentPair *
        Math.min(this.runLength, this.path.length) *
        Math.min(other.runLength, other.path.length),
    );
    // A point counts as one segment from itself to itself.
    for (let i = run * this.runLength; i < Math.max(last, 1); i++) {
      const a = this.path[i];
      const b = this.path[Math.min(i + 1, last)];
      for (let j = otherRun * other.runLength; j < Math.max(otherLast, 1); j++) {
        const d = other.path[Math.min(j + 1, otherLast)];
        best = Math.min(best, segmentToSegment(a, b, other.path[j], d));
      }
    }
    return best;
  }

  private lastOf(run: number): number {
    return Math.min((run + 1) * this.runLength, this.path.length - 1);
  }
}

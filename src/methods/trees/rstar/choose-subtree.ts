import { findEnlargements, met } from '../../../engine/geometry/box-scan.js';
import { type BoxSpace, PLANE } from '../../../engine/geometry/box-space.js';
import type { Entries } from '../../../engine/node/entries.js';

/**
 * The R*-tree's choice among leaves, the "nearly minimum overlap cost" of section 4.1: of the
 * `limit` entries enlarged least, the one whose overlap with the others grows least. Instead of
 * sorting, it works out an entry's rank only when that entry would otherwise take the lead.
 * plain-choice.ts has the same choice as the paper states it.
 */
export class OverlapChooser {
  /** Each entry's area enlargement. */
  private growths: Float64Array;
  /** And its gain in margin, which settles ties beyond the plane. */
  private readonly stretches: Float64Array;
  private readonly enlarged: Float64Array;
  /** The entry whose overlap last ruled out a candidate. It is tried first, as it often does again. */
  private obstacle = 0;

  constructor(
    readonly limit: number,
    capacity: number,
    private readonly space: BoxSpace = PLANE,
  ) {
    this.growths = new Float64Array(capacity);
    this.stretches = new Float64Array(capacity);
    this.enlarged = new Float64Array(space.width);
  }

  /** The entry of `node` that is to take box `j` of `added`. */
  choose(node: Entries, added: Float64Array, j: number): number {
    const first = this.measure(node, added, j);
    let best = (this.obstacle = first);
    this.enlarge(node.boxes, first, added, j);
    let least = this.overlapGrowth(node, first, Infinity);
    // Overlap never shrinks, so only an earlier rank can beat a growth of 0; nothing beats NaN.
    if (!(least > 0)) return first;
    for (let i = 0; i < node.count; i++) {
      if (i === first || (least === 0 && !this.precedes(i, best))) continue;
      this.enlarge(node.boxes, i, added, j);
      const growth = this.overlapGrowth(node, i, least);
      const leads = growth < least || (growth === least && this.precedes(i, best));
      if (leads && this.rankOf(i, node.count) < this.limit) {
        least = growth;
        best = i;
      }
    }
    return best;
  }

  /** Fills `growths` and returns the entry of rank 0. */
  private measure({ boxes, count }: Entries, added: Float64Array, j: number): number {
    const { stretches, space } = this;
    if (space === PLANE) this.growths = findEnlargements(boxes, count, added, j);
    else for (let i = 0; i < count; i++) this.growths[i] = space.enlargement(boxes, i, added, j);
    const { growths } = this;
    let first = 0;
    for (let i = 1, least = growths[0]; i < count; i++) {
      if (growths[i] < least) least = growths[(first = i)];
    }
    if (space === PLANE) return first;
    for (let i = 0; i < count; i++) stretches[i] = space.tieGrowth(boxes, i, added, j);
    for (let i = 0; i < count; i++) if (this.precedes(i, first)) first = i;
    return first;
  }

  private precedes(a: number, b: number): boolean {
    const { growths, stretches } = this;
    if (growths[a] !== growths[b]) return growths[a] < growths[b];
    return stretches[a] === stretches[b] ? a < b : stretches[a] < stretches[b];
  }

  private rankOf(entry: number, count: number): number {
    let rank = 0;
    for (let i = 0; i < count; i++) if (this.precedes(i, entry)) rank++;
    return rank;
  }

  private enlarge(boxes: Float64Array, entry: number, added: Float64Array, j: number): void {
    this.space.copy(boxes, entry, this.enlarged, 0);
    this.space.extend(this.enlarged, 0, added, j);
  }

  /** No term of the sum is negative, so it gives up as soon as one term or the sum passes `bound`. */
  private overlapGrowth({ boxes, count }: Entries, entry: number, bound: number): number {
    const { enlarged, obstacle, space } = this;
    const term =
      space.overlap(enlarged, 0, boxes, obstacle) - space.overlap(boxes, entry, boxes, obstacle);
    if (term > bound) return term;
    let sum = 0;
    for (let k = 0, found = space.findMeeting(boxes, count, enlarged); k < found; k++) {
      const other = met[k];
      if (other === entry) continue;
      sum += space.overlap(enlarged, 0, boxes, other) - space.overlap(boxes, entry, boxes, other);
      if (sum > bound || !(sum < Infinity)) {
        this.obstacle = other;
        break;
      }
    }
    return sum;
  }
}

import { copy, enlargement, extend, meets, overlap } from '../../geometry/box.js';
import type { Entries } from '../../node/entries.js';

/** The R*-tree's choice among leaves: the "nearly minimum overlap cost" of section 4.1. */
export class OverlapChooser {
  /** The entries that need the least enlargement, in that order, and their enlargements. */
  private readonly candidates: Int32Array;
  private readonly growths: Float64Array;
  private readonly enlarged = new Float64Array(4);

  /** It examines at most `limit` entries, which must be positive. */
  constructor(readonly limit: number) {
    this.candidates = new Int32Array(limit);
    this.growths = new Float64Array(limit);
  }

  /** The candidate whose overlap with the other entries grows least by covering box `j`. */
  choose(node: Entries, added: Float64Array, j: number): number {
    const examined = this.rank(node, added, j);
    let best = this.candidates[0];
    let least = Infinity;
    // Overlap never shrinks, so no later candidate can beat a growth of 0.
    for (let k = 0; k < examined && least > 0; k++) {
      const growth = this.overlapGrowth(node, this.candidates[k], added, j, least);
      if (growth < least) {
        least = growth;
        best = this.candidates[k];
      }
    }
    return best;
  }

  /** Fills `candidates` by a stable insertion sort that drops what falls off the end. */
  private rank({ boxes, count }: Entries, added: Float64Array, j: number): number {
    const { candidates, growths, limit } = this;
    let size = 0;
    for (let i = 0; i < count; i++) {
      const growth = enlargement(boxes, i, added, j);
      if (size < limit) size++;
      else if (!(growth < growths[size - 1])) continue;
      let hole = size - 1;
      for (; hole > 0 && growth < growths[hole - 1]; hole--) {
        growths[hole] = growths[hole - 1];
        candidates[hole] = candidates[hole - 1];
      }
      growths[hole] = growth;
      candidates[hole] = i;
    }
    return size;
  }

  /** No term of the sum is negative, so it may stop once it reaches `bound`. */
  private overlapGrowth(
    { boxes, count }: Entries,
    entry: number,
    added: Float64Array,
    j: number,
    bound: number,
  ): number {
    const { enlarged } = this;
    copy(boxes, entry, enlarged, 0);
    extend(enlarged, 0, added, j);
    let sum = 0;
    for (let other = 0; other < count; other++) {
      if (!meets(enlarged, 0, boxes, other) || other === entry) continue;
      sum += overlap(enlarged, 0, boxes, other) - overlap(boxes, entry, boxes, other);
      if (!(sum < bound)) break;
    }
    return sum;
  }
}

import { clear, extend, meets } from '../../engine/geometry/box.js';
import { Cost, spend } from './budget.js';
import { Contact, contactOf } from './contact.js';
import type { Outline } from './outline.js';

const EDGES_PER_LEAF = 8;

/**
 * A binary tree of boxes over runs of consecutive edges, which lie near each other as they are and
 * need no sorting. Node 1 is the root, and node n has the children 2n and 2n + 1.
 */
export class SegmentIndex {
  private readonly boxes: Float64Array;
  private readonly firstLeaf: number;

  constructor(private readonly outline: Outline) {
    const { xy, vertexCount } = outline;
    spend(Cost.flatVertex * vertexCount);
    let firstLeaf = 1;
    while (firstLeaf * EDGES_PER_LEAF < vertexCount - 1) firstLeaf *= 2;
    this.firstLeaf = firstLeaf;
    const boxes = (this.boxes = new Float64Array(8 * firstLeaf));
    for (let node = 2 * firstLeaf - 1; node > 0; node--) {
      clear(boxes, node);
      if (node < firstLeaf) {
        extend(boxes, node, boxes, 2 * node);
        extend(boxes, node, boxes, 2 * node + 1);
        continue;
      }
      for (let v = this.firstOf(node), last = this.lastOf(node); v <= last; v++) {
        const x = xy[2 * v];
        const y = xy[2 * v + 1];
        if (x < boxes[4 * node]) boxes[4 * node] = x;
        if (y < boxes[4 * node + 1]) boxes[4 * node + 1] = y;
        if (x > boxes[4 * node + 2]) boxes[4 * node + 2] = x;
        if (y > boxes[4 * node + 3]) boxes[4 * node + 3] = y;
      }
    }
  }

  /** The ways in which the edges meet, until one of the kind `enough` is found. */
  contactWith(other: SegmentIndex, enough: Contact): Contact {
    let found = Contact.none;
    const pairs = [1, 1];
    while (pairs.length > 0 && (found & enough) === 0) {
      const theirs = pairs.pop()!;
      const mine = pairs.pop()!;
      spend(Cost.box);
      if (!meets(this.boxes, mine, other.boxes, theirs)) continue;
      // The node with more leaves under it is opened first.
      if (mine < this.firstLeaf && this.firstLeaf / mine >= other.firstLeaf / theirs) {
        pairs.push(2 * mine, theirs, 2 * mine + 1, theirs);
      } else if (theirs < other.firstLeaf) {
        pairs.push(mine, 2 * theirs, mine, 2 * theirs + 1);
      } else {
        found |= this.betweenLeaves(mine, other, theirs);
      }
    }
    return found;
  }

  private betweenLeaves(leaf: number, other: SegmentIndex, otherLeaf: number): Contact {
    const p = this.outline;
    const q = other.outline;
    let found = Contact.none;
    spend(Cost.edge * EDGES_PER_LEAF ** 2);
    for (let i = this.firstOf(leaf), last = this.lastOf(leaf); i < last; i++) {
      if (p.pathOf[i] !== p.pathOf[i + 1]) continue;
      for (let j = other.firstOf(otherLeaf), end = other.lastOf(otherLeaf); j < end; j++) {
        if (q.pathOf[j] !== q.pathOf[j + 1]) continue;
        if (areApart(p.xy, 2 * i, q.xy, 2 * j) || areApart(p.xy, 2 * i + 1, q.xy, 2 * j + 1))
          continue;
        spend(Cost.segmentPair);
        found |= contactOf(p.vertex(i), p.vertex(i + 1), q.vertex(j), q.vertex(j + 1));
      }
    }
    return found;
  }

  private firstOf(leaf: number): number {
    return (leaf - this.firstLeaf) * EDGES_PER_LEAF;
  }

  private lastOf(leaf: number): number {
    return Math.min(this.firstOf(leaf) + EDGES_PER_LEAF, this.outline.vertexCount - 1);
  }
}

/** Along one axis, for the edges whose first coordinates on it are `p[i]` and `q[j]`. */
function areApart(p: Float64Array, i: number, q: Float64Array, j: number): boolean {
  const a = p[i];
  const b = p[i + 2];
  const c = q[j];
  const d = q[j + 2];
  return (a < c && a < d && b < c && b < d) || (a > c && a > d && b > c && b > d);
}

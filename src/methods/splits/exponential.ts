/**
 * The division with the least sum of areas, found among pairs of boxes rather than subsets, after
 * Becker, Franciosa, Gschwind, Ohler, Thiemt and Widmayer, "Enclosing many boxes by an optimal pair
 * of boxes", STACS 1992.
 *
 * Two boxes give a legal division if each entry lies in one of them and each holds `minimum`
 * entries. Together they touch all four sides of the node's box, so one, the *anchored* box,
 * touches at least two. Trying every place for its other two sides gives O(n²) candidates. Its
 * *partner* is the box around the entries left out, grown as little as possible if they are too few.
 */
import { defineSplit } from '../../engine/contracts/split.js';
import { area, clear, copy, covers, enclose, extend } from '../../engine/geometry/box.js';
import { orderBySide } from '../../engine/tree/box/order.js';
import { PAPER } from './guttman.js';
import { type Division, Groups, enclosePrefixes, encloseSuffixes } from './split.js';

/** What an 8192-byte page holds. */
const LARGEST_NODE = 227;

/** Where an entry lies as a partner slides downward. */
enum State {
  below,
  held,
  above,
}

class PairSearch {
  /** The best pair so far: the anchored box, then its partner. */
  readonly pair = new Float64Array(8);
  private least = Infinity;
  /** For each side, the entries in the order that a box admits them as that side moves outward. */
  private readonly outward: Int32Array[];
  private readonly anchored: Float64Array;
  private readonly leftOut: Float64Array;
  private readonly partner = new Float64Array(4);
  private readonly states: Uint8Array;

  constructor(
    private readonly boxes: Float64Array,
    private readonly count: number,
    private readonly minimum: number,
  ) {
    this.outward = [0, 1, 2, 3].map((side) => {
      const order = orderBySide(boxes, count, side);
      return side < 2 ? order.reverse() : order;
    });
    this.anchored = new Float64Array(4 * count);
    this.leftOut = new Float64Array(4 * count + 4);
    this.states = new Uint8Array(count);
    // The node's own box twice, which remains the answer if every area overflows.
    enclose(this.pair, 0, boxes, count);
    copy(this.pair, 0, this.pair, 1);
  }

  /**
   * Tries each anchored box whose free sides are these two. With `grow` it tries those that leave
   * out fewer than `minimum` entries, and without it the others.
   */
  tryAnchored(outerSide: number, innerSide: number, grow: boolean): void {
    const { boxes, count, minimum, anchored, leftOut } = this;
    const outer = this.outward[outerSide];
    const beyond = new Float64Array(4);
    clear(beyond, 0);
    const within = this.outward[innerSide].slice();
    const fewest = grow ? count - minimum + 1 : minimum;
    const most = grow ? count : count - minimum;

    for (let admitted = count; admitted >= fewest; admitted--) {
      const candidates = within.subarray(0, admitted);
      enclosePrefixes(boxes, candidates, anchored);
      encloseSuffixes(boxes, candidates, leftOut);
      clear(leftOut, admitted);
      // A box without the outermost entry comes up again once the outer side has moved in.
      const outermost = outer[admitted - 1];
      const place = candidates.indexOf(outermost);
      for (let size = Math.max(fewest, place + 1); size <= Math.min(most, admitted); size++) {
        extend(leftOut, size, beyond, 0);
        if (grow) this.growPartner(size);
        else this.offer(size, leftOut, size);
      }
      extend(beyond, 0, boxes, outermost);
      within.copyWithin(place, place + 1);
    }
  }

  /** Keeps the anchored box of `size` entries with this partner, if they are the best so far. */
  private offer(size: number, partners: Float64Array, i: number): void {
    const total = area(this.anchored, size - 1) + area(partners, i);
    if (!(total < this.least)) return;
    this.least = total;
    copy(this.anchored, size - 1, this.pair, 0);
    copy(partners, i, this.pair, 1);
  }

  /** Tries each left and right side for a partner that covers the entries left out. */
  private growPartner(size: number): void {
    const { boxes, count, leftOut, partner } = this;
    const anchoredArea = area(this.anchored, size - 1);
    const minX = leftOut[4 * size];
    const maxX = leftOut[4 * size + 2];
    const height = Math.max(0, leftOut[4 * size + 3] - leftOut[4 * size + 1]);
    if (!(anchoredArea + Math.max(0, maxX - minX) * height < this.least)) return;
    // The same box comes up with all the entries it holds, and then needs no larger a partner.
    if (this.countWithin(this.anchored, size - 1) > size) return;
    if (this.countWithin(leftOut, size) >= this.minimum) return this.offer(size, leftOut, size);

    const [byLeft, , byRight] = this.outward;
    for (let l = 0; l < count; l++) {
      const left = Math.min(boxes[4 * byLeft[l]], minX);
      if (l + 1 < count && boxes[4 * byLeft[l + 1]] >= left) continue;
      for (let r = 0, inStrip = 0; r < count; r++) {
        const right = Math.max(boxes[4 * byRight[r] + 2], maxX);
        if (boxes[4 * byRight[r]] >= left) inStrip++;
        if (inStrip < this.minimum) continue;
        if (r + 1 < count && boxes[4 * byRight[r + 1] + 2] <= right) continue;
        if (!(anchoredArea + (right - left) * height < this.least)) break;
        partner[0] = left;
        partner[2] = right;
        this.slidePartner(size);
      }
    }
  }

  /** Between the partner's left and right, lowers its bottom and keeps its top as low as can be. */
  private slidePartner(size: number): void {
    const { boxes, count, minimum, leftOut, partner, states } = this;
    const [, byBottom, , byTop] = this.outward;
    states.fill(State.below);
    let top = count - 1;
    let held = 0;
    for (let b = 0; b < count; b++) {
      const entry = byBottom[b];
      const fits = boxes[4 * entry] >= partner[0] && boxes[4 * entry + 2] <= partner[2];
      if (!fits || states[entry] === State.above) continue;
      states[entry] = State.held;
      if (++held < minimum) continue;
      while (held > minimum || states[byTop[top]] !== State.held) {
        if (states[byTop[top]] === State.held) held--;
        states[byTop[top--]] = State.above;
      }
      partner[1] = Math.min(boxes[4 * entry + 1], leftOut[4 * size + 1]);
      partner[3] = Math.max(boxes[4 * byTop[top] + 3], leftOut[4 * size + 3]);
      this.offer(size, partner, 0);
    }
  }

  private countWithin(outer: Float64Array, i: number): number {
    let within = 0;
    for (let j = 0; j < this.count; j++) if (covers(outer, i, this.boxes, j)) within++;
    return within;
  }
}

function exponentialSplit(boxes: Float64Array, count: number, minimum: number): Division {
  const search = new PairSearch(boxes, count, minimum);
  // The cheap candidates go first, since their best prunes nearly all of the others.
  for (const grow of [false, true]) {
    for (let outerSide = 0; outerSide < 4; outerSide++) {
      for (let innerSide = 0; innerSide < outerSide; innerSide++) {
        search.tryAnchored(outerSide, innerSide, grow);
      }
    }
  }

  const groups = new Groups(boxes, count);
  const inBoth: number[] = [];
  for (let i = 0; i < count; i++) {
    if (!covers(search.pair, 1, boxes, i)) groups.add(0, i);
    else if (!covers(search.pair, 0, boxes, i)) groups.add(1, i);
    else inBoth.push(i);
  }
  for (const entry of inBoth) groups.add(groups.sizes[1] < groups.sizes[0] ? 1 : 0, entry);
  return groups.division();
}

export default defineSplit({
  name: 'exponential',
  version: 1,
  paper: PAPER,
  spelling: { text: 'EXPONENTIAL' },
  largestNode: LARGEST_NODE,
  isSlow: true,
  create: () => exponentialSplit,
});

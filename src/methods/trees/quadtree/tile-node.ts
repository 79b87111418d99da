import { copy } from '../../../engine/geometry/box.js';
import { NODE_HEADER_BYTES, Node } from '../../../engine/node/node.js';

/** Parallel arrays. Entries are ordered by tile code, then key, then box, then `highs`. */
export interface TileEntries {
  codes: Float64Array;
  keys: Int32Array;
  /** Of 8-byte keys, whose low words are in `keys`. */
  highs: Int32Array | null;
  boxes: Float64Array;
  /** Child pages; in a leaf, the same array as `keys`. */
  refs: Int32Array;
}

/** Room for entries outside any page. */
export function looseEntries(capacity: number, keyBytes: number): TileEntries {
  return {
    codes: new Float64Array(capacity),
    keys: new Int32Array(capacity),
    highs: keyBytes === 8 ? new Int32Array(capacity) : null,
    boxes: new Float64Array(4 * capacity),
    refs: new Int32Array(capacity),
  };
}

export function compareEntries(a: TileEntries, i: number, b: TileEntries, j: number): number {
  let order = a.codes[i] - b.codes[j] || a.keys[i] - b.keys[j];
  for (let side = 0; side < 4 && order === 0; side++) {
    order = a.boxes[4 * i + side] - b.boxes[4 * j + side];
  }
  return order === 0 && a.highs !== null ? a.highs[i] - b.highs![j] : order;
}

/** Copies all of an entry but its child page. */
export function copyOrdering(from: TileEntries, i: number, to: TileEntries, j: number): void {
  to.codes[j] = from.codes[i];
  to.keys[j] = from.keys[i];
  if (to.highs !== null) to.highs[j] = from.highs![i];
  copy(from.boxes, i, to.boxes, j);
}

/** Besides its key, an entry has a code (8 bytes), a box (32) and, above the leaves, a child (4). */
export function tileCapacity(pageSize: number, keyBytes: number, height: number): number {
  return Math.floor((pageSize - NODE_HEADER_BYTES) / (keyBytes + (height === 0 ? 40 : 44)));
}

function viewsOf(page: Uint8Array, keyBytes: number, height: number): TileEntries {
  const capacity = tileCapacity(page.length, keyBytes, height);
  const keys = new Int32Array(page.buffer, NODE_HEADER_BYTES, capacity);
  const highsAt = NODE_HEADER_BYTES + 4 * capacity;
  const refsAt = NODE_HEADER_BYTES + keyBytes * capacity;
  return {
    keys,
    highs: keyBytes === 8 ? new Int32Array(page.buffer, highsAt, capacity) : null,
    refs: height === 0 ? keys : new Int32Array(page.buffer, refsAt, capacity),
    codes: new Float64Array(page.buffer, page.length - 40 * capacity, capacity),
    boxes: new Float64Array(page.buffer, page.length - 32 * capacity, 4 * capacity),
  };
}

/**
 * A node of the quadtree's B+-tree. With capacity C, its page holds:
 *
 *     header | C keys (int32) | C child pages (int32; not in leaves) | unused
 *            | C tile codes (double) | C boxes (4 doubles), which end the page
 *
 * Of 8-byte keys it holds the C low words and then the C high words.
 *
 * An internal entry repeats the first leaf entry beneath it. That is exact, not just a bound, so
 * one descent finds an entry however many others share its tile, key or box.
 */
export class TileNode extends Node implements TileEntries {
  codes: Float64Array;
  keys: Int32Array;
  highs: Int32Array | null;
  boxes: Float64Array;
  refs: Int32Array;
  private readonly leafViews: TileEntries;
  private readonly internalViews: TileEntries;

  constructor(pageSize: number, keyBytes: number) {
    super(pageSize);
    this.leafViews = viewsOf(this.bytes, keyBytes, 0);
    this.internalViews = viewsOf(this.bytes, keyBytes, 1);
    ({ codes: this.codes, keys: this.keys, boxes: this.boxes, refs: this.refs } = this.leafViews);
    this.highs = this.leafViews.highs;
  }

  get capacity(): number {
    return this.keys.length;
  }

  override reset(page: number, height: number): void {
    super.reset(page, height);
    const views = height === 0 ? this.leafViews : this.internalViews;
    ({ codes: this.codes, keys: this.keys, boxes: this.boxes, refs: this.refs } = views);
    this.highs = views.highs;
  }

  /** How many entries come before the given one or equal it. */
  countUpTo(entry: TileEntries): number {
    let low = 0;
    for (let high = this.count; low < high;) {
      const middle = (low + high) >> 1;
      if (compareEntries(this, middle, entry, 0) <= 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Inserts the entries `start … end−1` of `from`. */
  insert(position: number, from: TileEntries, start: number, end: number): void {
    this.shift(position, end - start);
    for (let i = start, j = position; i < end; i++, j++) {
      copyOrdering(from, i, this, j);
      if (this.height > 0) this.refs[j] = from.refs[i];
    }
  }

  /** Inserts the entry that stands for `child`. */
  insertChild(position: number, child: TileNode): void {
    this.insert(position, child, 0, 1);
    this.refs[position] = child.page;
  }

  remove(start: number, end: number): void {
    this.shift(end, start - end);
  }

  private shift(position: number, distance: number): void {
    const { count } = this;
    this.count += distance;
    if (position === count) return;
    const target = position + distance;
    this.codes.copyWithin(target, position, count);
    this.keys.copyWithin(target, position, count);
    this.highs?.copyWithin(target, position, count);
    this.boxes.copyWithin(4 * target, 4 * position, 4 * count);
    if (this.height > 0) this.refs.copyWithin(target, position, count);
  }
}

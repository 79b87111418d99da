import { equals } from '../geometry/box.js';

/**
 * Entries of the R-tree family, as parallel arrays. Entry i has the key or child page `refs[i]`
 * and the box `boxes[4i … 4i+3]`: min x, min y, max x, max y. Where `values` is not null it also
 * has a Hilbert value: the high 32 bits in `values[2i]`, the low ones in `values[2i+1]`.
 */
export interface Entries {
  count: number;
  refs: Int32Array;
  boxes: Float64Array;
  values: Uint32Array | null;
}

/** Copies one entry; its Hilbert value too, if both sides have them. */
export function copyEntry(from: Entries, i: number, to: Entries, j: number): void {
  to.refs[j] = from.refs[i];
  const source = from.boxes;
  const target = to.boxes;
  target[4 * j] = source[4 * i];
  target[4 * j + 1] = source[4 * i + 1];
  target[4 * j + 2] = source[4 * i + 2];
  target[4 * j + 3] = source[4 * i + 3];
  if (from.values !== null && to.values !== null) {
    to.values[2 * j] = from.values[2 * i];
    to.values[2 * j + 1] = from.values[2 * i + 1];
  }
}

/** The first entry with this key and box; `count` if there is none. */
export function positionOfObject(entries: Entries, key: number, box: Float64Array): number {
  const { count, refs, boxes } = entries;
  let i = 0;
  while (i < count && !(refs[i] === key && equals(boxes, i, box, 0))) i++;
  return i;
}

/** Moves the entries from `position` on by `distance` places, and adjusts the count. */
export function shiftEntries(entries: Entries, position: number, distance: number): void {
  const { count } = entries;
  const target = position + distance;
  if (position < count) {
    entries.refs.copyWithin(target, position, count);
    entries.boxes.copyWithin(4 * target, 4 * position, 4 * count);
    entries.values?.copyWithin(2 * target, 2 * position, 2 * count);
  }
  entries.count += distance;
}

/** Entries that belong to no page: an overflowing node, a pool of siblings, orphans. */
export class EntryList implements Entries {
  count = 0;
  refs: Int32Array;
  boxes: Float64Array;
  values: Uint32Array | null;

  constructor(capacity: number, withValues = false) {
    this.refs = new Int32Array(capacity);
    this.boxes = new Float64Array(4 * capacity);
    this.values = withValues ? new Uint32Array(2 * capacity) : null;
  }

  /** Makes room for `capacity` entries. The arrays may be replaced. */
  reserve(capacity: number): void {
    if (capacity <= this.refs.length) return;
    const larger = new EntryList(Math.max(capacity, 2 * this.refs.length), this.values !== null);
    larger.refs.set(this.refs);
    larger.boxes.set(this.boxes);
    larger.values?.set(this.values!);
    this.refs = larger.refs;
    this.boxes = larger.boxes;
    this.values = larger.values;
  }

  push(from: Entries, i: number): void {
    this.reserve(this.count + 1);
    copyEntry(from, i, this, this.count++);
  }

  pushAll(from: Entries): void {
    this.reserve(this.count + from.count);
    for (let i = 0; i < from.count; i++) copyEntry(from, i, this, this.count++);
  }
}

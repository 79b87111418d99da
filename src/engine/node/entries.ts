import { ALL_DIMENSIONS, type BoxSpace, boxSpace } from '../geometry/box-space.js';

/** What an entry is made of. There is one object for each shape. */
export interface EntryShape {
  readonly space: BoxSpace;
  readonly keyBytes: number;
}

const SHAPES = ALL_DIMENSIONS.map((dims) =>
  [4, 8].map((keyBytes): EntryShape => ({ space: boxSpace(dims), keyBytes })),
);

export function entryShape(dims: number, keyBytes: number): EntryShape {
  return SHAPES[dims - 2][keyBytes === 8 ? 1 : 0];
}

/** Two dimensions and 4-byte keys. */
export const PLAIN = entryShape(2, 4);

/**
 * Entries of the R-tree family, as parallel arrays. Entry i has the key or child page `refs[i]`
 * and box i of `boxes`: in the plane `boxes[4i … 4i+3]`, for min x, min y, max x, max y. Where
 * `values` is not null it also has a Hilbert value: the high 32 bits in `values[2i]`, the low ones
 * in `values[2i+1]`. Of an 8-byte key, `refs` has the low word and `highs` the high one.
 */
export interface Entries {
  count: number;
  shape: EntryShape;
  refs: Int32Array;
  highs: Int32Array | null;
  boxes: Float64Array;
  values: Uint32Array | null;
}

/** The high word of an entry's key; 0 where there is none. */
export function highOf({ highs }: Entries, i: number): number {
  return highs === null ? 0 : highs[i];
}

/** Whether entry `i` has the key or child page of these two words. */
export function hasReference(entries: Entries, i: number, ref: number, high: number): boolean {
  return entries.refs[i] === ref && highOf(entries, i) === high;
}

/** A function of its own, so that `copyEntry` stays small enough to be inlined. */
function copyWider(from: Entries, i: number, to: Entries, j: number): void {
  to.shape.space.copy(from.boxes, i, to.boxes, j);
  if (to.highs !== null) to.highs[j] = highOf(from, i);
}

/** Copies one entry to others of its dimensions; its Hilbert value too, if both sides have them. */
export function copyEntry(from: Entries, i: number, to: Entries, j: number): void {
  to.refs[j] = from.refs[i];
  const source = from.boxes;
  const target = to.boxes;
  if (to.shape === PLAIN) {
    target[4 * j] = source[4 * i];
    target[4 * j + 1] = source[4 * i + 1];
    target[4 * j + 2] = source[4 * i + 2];
    target[4 * j + 3] = source[4 * i + 3];
  } else {
    copyWider(from, i, to, j);
  }
  if (from.values !== null && to.values !== null) {
    to.values[2 * j] = from.values[2 * i];
    to.values[2 * j + 1] = from.values[2 * i + 1];
  }
}

/** The doubles of an item: its box, and then the high word of an 8-byte key. */
export function itemLengthOf({ space, keyBytes }: EntryShape): number {
  return space.width + (keyBytes === 8 ? 1 : 0);
}

/** Makes entry `i` the object with this key and item. */
export function setObject(entries: Entries, i: number, key: number, item: Float64Array): void {
  const { space } = entries.shape;
  entries.refs[i] = key;
  space.copy(item, 0, entries.boxes, i);
  if (entries.highs !== null) entries.highs[i] = item[space.width];
}

/** Fills `item` from entry `i`. */
export function getItem(entries: Entries, i: number, item: Float64Array): void {
  const { space } = entries.shape;
  space.copy(entries.boxes, i, item, 0);
  if (entries.highs !== null) item[space.width] = entries.highs[i];
}

/** The first entry with this key and item; `count` if there is none. */
export function positionOfObject(entries: Entries, key: number, item: Float64Array): number {
  const { count, refs, highs, boxes } = entries;
  const { space } = entries.shape;
  for (let i = 0; i < count; i++) {
    if (refs[i] !== key || !space.equals(boxes, i, item, 0)) continue;
    if (highs === null || highs[i] === item[space.width]) return i;
  }
  return count;
}

/** Up to so many entries are moved faster one by one than by calls of `copyWithin`. */
const FEW_TO_SHIFT = 12;

/** Moves the entries from `position` on by `distance` places, and adjusts the count. */
export function shiftEntries(entries: Entries, position: number, distance: number): void {
  const { count } = entries;
  const target = position + distance;
  if (distance === 1 && count - position <= FEW_TO_SHIFT) {
    for (let i = count; i > position; i--) copyEntry(entries, i - 1, entries, i);
  } else if (position < count) {
    const { width } = entries.shape.space;
    entries.refs.copyWithin(target, position, count);
    entries.highs?.copyWithin(target, position, count);
    entries.boxes.copyWithin(width * target, width * position, width * count);
    entries.values?.copyWithin(2 * target, 2 * position, 2 * count);
  }
  entries.count += distance;
}

/** Entries that belong to no page: an overflowing node, a pool of siblings, orphans. */
export class EntryList implements Entries {
  count = 0;
  refs: Int32Array;
  highs: Int32Array | null;
  boxes: Float64Array;
  values: Uint32Array | null;

  constructor(
    capacity: number,
    withValues = false,
    readonly shape = PLAIN,
  ) {
    this.refs = new Int32Array(capacity);
    this.highs = shape.keyBytes === 8 ? new Int32Array(capacity) : null;
    this.boxes = new Float64Array(shape.space.width * capacity);
    this.values = withValues ? new Uint32Array(2 * capacity) : null;
  }

  /** Makes room for `capacity` entries. The arrays may be replaced. */
  reserve(capacity: number): void {
    if (capacity <= this.refs.length) return;
    const room = Math.max(capacity, 2 * this.refs.length);
    const larger = new EntryList(room, this.values !== null, this.shape);
    larger.refs.set(this.refs);
    larger.highs?.set(this.highs!);
    larger.boxes.set(this.boxes);
    larger.values?.set(this.values!);
    this.refs = larger.refs;
    this.highs = larger.highs;
    this.boxes = larger.boxes;
    this.values = larger.values;
  }

  push(from: Entries, i: number): void {
    this.reserve(this.count + 1);
    copyEntry(from, i, this, this.count++);
  }

  pushAll(from: Entries): void {
    this.reserve(this.count + from.count);
    // A whole node that starts a list is copied as a block, its unused end included.
    const isBlock = this.count === 0 && from.shape === PLAIN && this.shape === PLAIN;
    const room = from.refs.length;
    if (isBlock && from.values === null && room <= this.refs.length && 4 * from.count > room) {
      this.refs.set(from.refs);
      this.boxes.set(from.boxes);
      this.count = from.count;
    } else {
      for (let i = 0; i < from.count; i++) copyEntry(from, i, this, this.count++);
    }
  }
}

/** Sets and lists of keys, each given by its code in the call's KeyTable. */
import type { IntList } from '../../../engine/core/lists.js';

/** Candidates fetched by one query. */
export const KEYS_PER_FETCH = 4096;
/** The same where each query reads the whole source, for want of an index on its key. */
export const KEYS_PER_SCAN = 262_144;

/** Sorts in place, and returns the beginning that then holds each key once. */
export function distinctKeys(keys: Int32Array): Int32Array {
  return withoutRepeats(keys.sort());
}

/** Up to this many keys, sorting them by hand is quicker than the call of a typed array's sort. */
const FEW_KEYS = 8;

/** As `distinctKeys`, for a list that is usually short. */
export function makeDistinct(list: IntList): void {
  const { items, length } = list;
  if (length > FEW_KEYS) return void (list.length = distinctKeys(list.view()).length);
  for (let i = 1; i < length; i++) {
    const key = items[i];
    let at = i;
    for (; at > 0 && items[at - 1] > key; at--) items[at] = items[at - 1];
    items[at] = key;
  }
  list.length = 0;
  for (let i = 0; i < length; i++) if (i === 0 || items[i] !== items[i - 1]) list.push(items[i]);
}

/** As `distinctKeys`, for keys that are sorted already. */
export function withoutRepeats(keys: Int32Array): Int32Array {
  let count = 0;
  for (let i = 0; i < keys.length; i++) {
    if (i === 0 || keys[i] !== keys[i - 1]) keys[count++] = keys[i];
  }
  return count === keys.length ? keys : keys.subarray(0, count);
}

/** The first place in ascending `keys` that holds `key` or a greater one. */
export function lowerBound(keys: Int32Array | Float64Array, key: number): number {
  let low = 0;
  for (let high = keys.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (keys[middle] < key) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function contains(keys: Int32Array | Float64Array, key: number): boolean {
  return keys[lowerBound(keys, key)] === key;
}

export function* slices(keys: Int32Array, size: number): Iterable<Int32Array> {
  if (keys.length > 0 && keys.length <= size) yield keys;
  else
    for (let start = 0; start < keys.length; start += size)
      yield keys.subarray(start, start + size);
}

/** Keys with their repeats, to be taken out one at a time. */
export class KeyBag {
  /** At the first place of each key, how many of it are gone. */
  private readonly taken: Int32Array;

  constructor(private readonly sorted: Int32Array) {
    this.taken = new Int32Array(sorted.length);
  }

  /** False if none is left. */
  take(key: number): boolean {
    const first = lowerBound(this.sorted, key);
    if (this.sorted[first] !== key || this.sorted[first + this.taken[first]] !== key) return false;
    this.taken[first]++;
    return true;
  }
}

/** A hash set with linear probing. The built-in Set holds no more than 2^24 members. */
export class KeySet {
  /** 0 marks a free slot. */
  private slots = new Int32Array(16);
  private size = 0;
  private hasZero = false;

  /** False if it was there already. */
  add(key: number): boolean {
    if (key === 0) {
      const isNew = !this.hasZero;
      this.hasZero = true;
      return isNew;
    }
    const slot = this.slotFor(key);
    if (this.slots[slot] === key) return false;
    this.slots[slot] = key;
    if (2 * ++this.size > this.slots.length) this.grow();
    return true;
  }

  private slotFor(key: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    // Fibonacci hashing: the high bits of the product.
    let slot = Math.imul(key, 0x9e3779b1) >>> Math.clz32(mask);
    while (slots[slot] !== 0 && slots[slot] !== key) slot = (slot + 1) & mask;
    return slot;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(2 * old.length);
    for (const key of old) if (key !== 0) this.slots[this.slotFor(key)] = key;
  }
}

/** Most queries fetch just once, and then need no set. */
export class FetchedKeys {
  private first: Int32Array | null = null;
  private set: KeySet | null = null;

  /** Those of the keys that have not come before, each once and in order. It may reorder `keys`. */
  newAmong(keys: Int32Array): Int32Array {
    if (this.first === null) return (this.first = distinctKeys(keys));
    if (this.set === null) {
      this.set = new KeySet();
      for (const key of this.first) this.set.add(key);
    }
    return keys.filter((key) => this.set!.add(key)).sort();
  }
}

import type { SqlValue } from '../../core/database.js';

/** Candidates fetched by one query. */
export const KEYS_PER_FETCH = 4096;
/** The same where each query reads the whole source, for want of an index on its key. */
export const KEYS_PER_SCAN = 262_144;

export function isKey(value: SqlValue): value is number {
  return typeof value === 'number' && (value | 0) === value;
}

/** Sorts in place, and returns the beginning that then holds each key once. */
export function distinctKeys(keys: Int32Array): Int32Array {
  keys.sort();
  let count = 0;
  for (let i = 0; i < keys.length; i++) {
    if (i === 0 || keys[i] !== keys[i - 1]) keys[count++] = keys[i];
  }
  return keys.subarray(0, count);
}

/** The first place in ascending `keys` that holds `key` or a greater one. */
export function lowerBound(keys: Int32Array, key: number): number {
  let low = 0;
  for (let high = keys.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (keys[middle] < key) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function contains(keys: Int32Array, key: number): boolean {
  return keys[lowerBound(keys, key)] === key;
}

export function* slices(keys: Int32Array, size: number): Iterable<Int32Array> {
  for (let start = 0; start < keys.length; start += size) yield keys.subarray(start, start + size);
}

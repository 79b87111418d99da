/** Stable sorting of a node's worth of entries, by position rather than by moving them. */

/** A power of two: runs of this length are sorted by insertion. */
const RUN = 8;

// The two sides of the merge.
let first = new Int32Array(0);
let second = first;
let bucketStarts = first;

const BUCKETS_PER_KEY = 2;
/** With more pairs in shared buckets than this for each key, merging is faster. */
const MOST_PAIRS_PER_KEY = 16;

/** The positions 0 to `count` − 1. */
export function storedOrder(count: number): Int32Array {
  const order = new Int32Array(count);
  for (let i = 0; i < count; i++) order[i] = i;
  return order;
}

/**
 * The positions 0 to `count` − 1 by ascending `keys[stride × position + offset]`. Even NaN keys
 * give a permutation.
 */
export function orderBy(keys: Float64Array, count: number, stride = 1, offset = 0): Int32Array {
  if (first.length < count) {
    [first, second] = [new Int32Array(count), new Int32Array(count)];
    bucketStarts = new Int32Array(BUCKETS_PER_KEY * count + 1);
  }
  const order = bucketSort(keys, count, stride, offset) ?? mergeSort(keys, count, stride, offset);
  return order.slice(0, count);
}

/**
 * Deals the keys into buckets of equal width and then sorts by insertion, which mispredicts few
 * branches. Null if the keys are too crowded for that, or not all finite.
 */
function bucketSort(
  keys: Float64Array,
  count: number,
  stride: number,
  offset: number,
): Int32Array | null {
  let least = Infinity;
  let most = -Infinity;
  for (let i = 0; i < count; i++) {
    const key = keys[stride * i + offset];
    if (Number.isNaN(key)) return null;
    if (key < least) least = key;
    if (key > most) most = key;
  }
  const buckets = BUCKETS_PER_KEY * count;
  const scale = (buckets - 1) / (most - least);
  if (!(scale > 0 && scale < Infinity)) return null;

  const order = first;
  const bucketOf = second;
  const starts = bucketStarts.fill(0, 0, buckets + 1);
  let pairs = 0;
  for (let i = 0; i < count; i++) {
    const bucket = (bucketOf[i] = ((keys[stride * i + offset] - least) * scale) | 0);
    pairs += starts[bucket + 1]++;
  }
  if (pairs > MOST_PAIRS_PER_KEY * count) return null;
  for (let bucket = 1, sum = 0; bucket < buckets; bucket++) starts[bucket] = sum += starts[bucket];
  for (let i = 0; i < count; i++) order[starts[bucketOf[i]]++] = i;

  for (let i = 1; i < count; i++) {
    const position = order[i];
    const key = keys[stride * position + offset];
    let hole = i;
    for (; hole > 0 && key < keys[stride * order[hole - 1] + offset]; hole--) {
      order[hole] = order[hole - 1];
    }
    order[hole] = position;
  }
  return order;
}

function mergeSort(keys: Float64Array, count: number, stride: number, offset: number): Int32Array {
  let [order, merged] = [first, second];
  for (let i = 0; i < count; i++) {
    const key = keys[stride * i + offset];
    let hole = i;
    for (; (hole & (RUN - 1)) > 0 && key < keys[stride * order[hole - 1] + offset]; hole--) {
      order[hole] = order[hole - 1];
    }
    order[hole] = i;
  }
  for (let width = RUN; width < count; width *= 2) {
    for (let start = 0; start < count; start += 2 * width) {
      const middle = Math.min(start + width, count);
      const end = Math.min(middle + width, count);
      for (let left = start, right = middle, i = start; i < end; i++) {
        const takesRight =
          left === middle ||
          (right < end &&
            keys[stride * order[right] + offset] < keys[stride * order[left] + offset]);
        merged[i] = takesRight ? order[right++] : order[left++];
      }
    }
    [order, merged] = [merged, order];
  }
  return order;
}

/** Orders boxes of `width` sides by one: in the plane, 0 to 3 for min x, min y, max x, max y. */
export function orderBySide(
  boxes: Float64Array,
  count: number,
  side: number,
  width = 4,
): Int32Array {
  return orderBy(boxes, count, width, side);
}

/** Stable sorting of a node's worth of entries, by position rather than by moving them. */

/** A power of two: runs of this length are sorted by insertion. */
const RUN = 8;

// The two sides of the merge.
let first = new Int32Array(0);
let second = first;

/** The positions 0 to `count` − 1. */
export function storedOrder(count: number): Int32Array {
  const order = new Int32Array(count);
  for (let i = 0; i < count; i++) order[i] = i;
  return order;
}

/**
 * The positions 0 to `count` − 1 by ascending `keys[stride × position + offset]`. A merge sort,
 * so that even NaN keys give a permutation.
 */
export function orderBy(keys: Float64Array, count: number, stride = 1, offset = 0): Int32Array {
  if (first.length < count) [first, second] = [new Int32Array(count), new Int32Array(count)];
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
  return order.slice(0, count);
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

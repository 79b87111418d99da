/** A piecewise linear function from Z-values to places in a list of pages, with a bounded error. */

/** A line that begins exactly at the first Z-value of the page at `place`. */
export interface Segment {
  z: number;
  place: number;
  slope: number;
}

/** Two doubles and an integer. */
export const SEGMENT_BYTES = 20;

/** Covers the rounding of a prediction. */
const SLACK = 1e-6;

/**
 * Fits lines that miss no page's place by more than `error`, given each page's first Z-value. A line
 * goes on while some slope suits all its pages: the "shrinking cone" of the FITing-Tree
 * (Galakatos and others, SIGMOD 2019).
 */
export function train(firstZs: number[], error: number): Segment[] {
  const segments: Segment[] = [];
  for (let place = 0, end = 1; place < firstZs.length; place = end++) {
    const z = firstZs[place];
    let [least, greatest] = [0, Infinity];
    for (; end < firstZs.length; end++) {
      const run = firstZs[end] - z;
      const low = Math.max(least, (end - place - error) / run);
      const high = Math.min(greatest, (end - place + error) / run);
      if (low > high) break;
      [least, greatest] = [low, high];
    }
    segments.push({ z, place, slope: greatest === Infinity ? 0 : (least + greatest) / 2 });
  }
  return segments;
}

/** The last of the items, which ascend, that begins at or before `z`. */
export function lastFrom(items: readonly { z: number }[], z: number): number {
  let [low, high] = [0, items.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (items[middle].z <= z) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** The page of a Z-value is at a place from `low` to `high`, and most likely at `guess`. */
export interface Prediction {
  low: number;
  guess: number;
  high: number;
}

export function predict(segments: Segment[], pages: number, error: number, z: number): Prediction {
  const index = lastFrom(segments, z);
  const { z: first, place, slope } = segments[index];
  const last = (segments[index + 1]?.place ?? pages) - 1;
  const estimate = place + slope * (z - first);
  const within = (value: number): number => Math.max(place, Math.min(last, Math.floor(value)));
  return {
    low: within(estimate - error - SLACK),
    guess: within(estimate + SLACK),
    high: within(estimate + error + SLACK),
  };
}

/** The policies of section 4.1 of the paper, which choose a split's two routing objects. */
import type { Random } from '../../../engine/core/random.js';
import type { MTreeConfig } from './parameters.js';

interface Candidates {
  count: number;
  /** The fewest entries that the distribution gives a node. */
  minimum: number;
  /** To the node's routing object; null in the root, which has none. */
  parentDistances: Float64Array | null;
  /** For each entry, the radius that a ball around entry `i` needs to cover it. */
  reachFrom(i: number): Float64Array;
  random: Random;
}

type Promotion = (candidates: Candidates) => [first: number, second: number];

/** mM_RAD tries every pair of up to 512 entries; of more, a sample with this many distances. */
const DISTANCE_BUDGET = 512 * 512;
const SMALLEST_SAMPLE = 16;

function countBelow(values: Float64Array, limit: number): number {
  let count = 0;
  for (let k = 0; k < values.length; k++) count += Number(values[k] < limit);
  return count;
}

/** The value of this rank, from 0, by Hoare's FIND. It reorders `values`. */
function valueOfRank(values: Float64Array, rank: number): number {
  for (let low = 0, high = values.length - 1; low < high;) {
    const pivot = values[rank];
    let i = low;
    let j = high;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const value = values[i];
      values[i++] = values[j];
      values[j--] = value;
    }
    if (j < rank) low = i;
    if (rank < i) high = j;
  }
  return values[rank];
}

/**
 * Whether each entry is nearer than `limit` to one of two objects. One that is not moves up in
 * `suspects`, as the same few outliers rule out most pairs.
 */
function coverAll(
  first: Float64Array,
  second: Float64Array,
  limit: number,
  suspects: Int32Array,
): boolean {
  for (let rank = 0; rank < suspects.length; rank++) {
    const k = suspects[rank];
    if (first[k] < limit || second[k] < limit) continue;
    suspects[rank] = suspects[rank >> 2];
    suspects[rank >> 2] = k;
    return false;
  }
  return true;
}

/**
 * mM_RAD: the pair that makes the larger radius least. Two balls of one radius allow a legal split
 * just if they cover every entry and each covers `minimum`, so no distribution need be tried.
 */
function minMaxRadius({ count, minimum, reachFrom }: Candidates): [number, number] {
  const size = Math.min(count, Math.max(SMALLEST_SAMPLE, Math.floor(DISTANCE_BUDGET / count)));
  const sample = Array.from({ length: size }, (_, s) => Math.floor((s * count) / size));
  const reaches = sample.map(reachFrom);
  const filling: number[] = [];
  const scratch = new Float64Array(count);
  const radiusToFill = (s: number): number => {
    scratch.set(reaches[s]);
    return (filling[s] ??= valueOfRank(scratch, minimum - 1));
  };
  const suspects = new Int32Array(count).map((_, k) => k);
  // `best` only falls, so a candidate that cannot fill a node within it is out for good.
  const isOut = new Uint8Array(size);
  let best = Infinity;
  let pair: [number, number] = [0, count - 1];

  for (let s = 0; s < size; s++) {
    const first = reaches[s];
    for (let t = s + 1; t < size && !isOut[s]; t++) {
      const second = reaches[t];
      if (isOut[t] || !coverAll(first, second, best, suspects)) continue;
      if (countBelow(first, best) < minimum) isOut[s] = 1;
      else if (countBelow(second, best) < minimum) isOut[t] = 1;
      else {
        best = Math.max(radiusToFill(s), radiusToFill(t));
        for (let k = 0; k < count; k++) {
          if (first[k] > best && second[k] > best) best = Math.min(first[k], second[k]);
        }
        pair = [sample[s], sample[t]];
      }
    }
  }
  return pair;
}

/**
 * M_LB_DIST: the routing object stays, and the entry farthest from it joins it. Where that object
 * is no longer an entry, the nearest stands in for it; in the root, the first.
 */
function maxLowerBound({ count, parentDistances, reachFrom }: Candidates): [number, number] {
  const distances = parentDistances ?? reachFrom(0);
  let nearest = 0;
  if (parentDistances !== null) {
    for (let k = 1; k < count; k++) if (distances[k] < distances[nearest]) nearest = k;
  }
  let farthest = nearest === 0 ? 1 : 0;
  for (let k = 0; k < count; k++) {
    if (k !== nearest && distances[k] > distances[farthest]) farthest = k;
  }
  return [nearest, farthest];
}

function randomPair({ count, random }: Candidates): [number, number] {
  const first = random.below(count);
  return [first, (first + 1 + random.below(count - 1)) % count];
}

export const PROMOTIONS: Record<MTreeConfig['promotion'], Promotion> = {
  MMRAD: minMaxRadius,
  MLB_DIST: maxLowerBound,
  RANDOM: randomPair,
};

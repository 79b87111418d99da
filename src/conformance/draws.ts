/** The data that checks are made of. */
import type { CoordinateRange } from '../engine/contracts/metric.js';
import type { Random } from '../engine/core/random.js';
import { box } from './history.js';

/** The grid is coarse, so that boxes often touch or are equal. */
export function drawUsualBox(random: Random): Float64Array {
  const [x, y] = [random.below(100), random.below(100)];
  return box(x, y, x + random.below(8), y + random.below(8));
}

/** Gives a box of the plane up to two more axes, which are those of `other`. */
export function lift(plane: Float64Array, other: Float64Array, dims: number): Float64Array {
  const corner = (at: number): number[] =>
    [plane[at], plane[at + 1], other[at], other[at + 1]].slice(0, dims);
  return Float64Array.of(...corner(0), ...corner(2));
}

/** Beyond the plane it joins two draws, so that the further axes are as awkward as the first two. */
export function drawInSpace(draw: () => Float64Array, dims: number): Float64Array {
  return dims === 2 ? draw() : lift(draw(), draw(), dims);
}

/** The least and greatest bigint, and the first integer that a double cannot hold. */
export const EXTREME_KEYS = [-(2n ** 63n), 2n ** 53n + 1n, 2n ** 63n - 1n];

/** By axis; undefined for one that takes any value. */
export type Axes = readonly (CoordinateRange | undefined)[];

export function drawVector(random: Random, axes: Axes): Float64Array {
  return Float64Array.from(axes, (range) => {
    const { min = -Infinity, max = Infinity } = range ?? {};
    const low = Number.isFinite(min) ? min : Math.min(-20, max - 100);
    const width = Number.isFinite(max - low) ? max - low : 100;
    return Math.min(max, low + (width * random.below(101)) / 100);
  });
}

export const AWKWARD_BOXES: Record<string, (random: Random) => Float64Array> = {
  'identical points': () => box(5, 5),
  'identical boxes': () => box(5, 5, 9, 9),
  'points on a horizontal line': (random) => box(random.below(90), 7),
  'points on a diagonal': (random) => {
    const along = random.next() * 90;
    return box(along, along);
  },
  'huge coordinates': (random) => {
    const [x, y] = [0, 1].map(() => (2 * random.next() - 1) * Number.MAX_VALUE);
    return random.below(2) ? box(x, y) : box(Math.min(x, 0), y, Math.max(x, 0), y);
  },
  'coordinates that differ in the last bits': (random) =>
    box(1 + random.below(9) * Number.EPSILON, 1 + random.below(9) * Number.EPSILON),
  'the smallest coordinates': (random) =>
    box((random.below(9) - 4) * Number.MIN_VALUE, random.below(9) * Number.MIN_VALUE),
};

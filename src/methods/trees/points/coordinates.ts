/** Work on points that lie in one array: x, then y, of each. */
import type { Keys } from '../../../plugin/index.js';
import type { Cut } from './regions.js';

/** Moves the points below the line to the front, and returns how many they are. */
export function partition(keys: Keys, coordinates: Float64Array, { axis, at }: Cut): number {
  let low = 0;
  for (let i = 0; i < keys.length; i++) {
    if (coordinates[2 * i + axis] >= at) continue;
    swap(keys, i, low);
    swap(coordinates, 2 * i, 2 * low);
    swap(coordinates, 2 * i + 1, 2 * low + 1);
    low++;
  }
  return low;
}

export function swap(array: Keys | Float64Array, i: number, j: number): void {
  const value = array[i];
  array[i] = array[j];
  array[j] = value;
}

/** The least coordinate along an axis, and the greatest. */
export function spanOf(coordinates: Float64Array, axis: number): [number, number] {
  let [least, greatest] = [Infinity, -Infinity];
  for (let k = axis; k < coordinates.length; k += 2) {
    if (coordinates[k] < least) least = coordinates[k];
    if (coordinates[k] > greatest) greatest = coordinates[k];
  }
  return [least, greatest];
}

/** The value that would stand at `rank` if they were sorted (Hoare's Find). It rearranges them. */
export function select(values: Float64Array, rank: number): number {
  for (let from = 0, to = values.length - 1; from < to;) {
    // The golden section is a pivot that neither sorted nor symmetric data defeats.
    const pivot = values[from + Math.floor(0.382 * (to - from))];
    let [i, j] = [from, to];
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i <= j) swap(values, i++, j--);
    }
    if (j < rank) from = i;
    if (rank < i) to = j;
  }
  return values[rank];
}

export function along(coordinates: Float64Array, axis: number): Float64Array {
  const values = new Float64Array(coordinates.length / 2);
  for (let i = 0; i < values.length; i++) values[i] = coordinates[2 * i + axis];
  return values;
}

/** How many whole steps lie between 0 and the value, rounded down. Exact if `step` is a power of two. */
export function stepsTo(value: number, step: number): number {
  const steps = Math.floor(value / step);
  // The quotient of a tiny negative value may be rounded to zero.
  return value < 0 ? Math.min(steps, -1) : steps;
}

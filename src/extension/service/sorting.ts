/** A merge sort in turns, since the built-in sort of millions would hold up other calls. */
import type { Turn } from './turns.js';

/** The built-in sort takes a few milliseconds for runs of these lengths. */
const RUN_OF_NUMBERS = 65_536;
const RUN_WITH_COMPARISON = 4096;
const MERGED_PER_LOOK_AT_CLOCK = 4096;

/** Stable, and ascending by default. It may use `items` for the result or as scratch space. */
export async function sortInTurns(
  turn: Turn,
  items: Int32Array,
  compare?: (a: number, b: number) => number,
): Promise<Int32Array> {
  const { length } = items;
  let run = compare === undefined ? RUN_OF_NUMBERS : RUN_WITH_COMPARISON;
  if (length <= run) return items.sort(compare);
  for (let start = 0; start < length; start += run) {
    items.subarray(start, start + run).sort(compare);
    if (turn.isOver) await turn.pass();
  }

  let from = items;
  for (let to: Int32Array = new Int32Array(length); run < length; run *= 2) {
    for (let start = 0; start < length; start += 2 * run) {
      const middle = Math.min(start + run, length);
      const end = Math.min(middle + run, length);
      for (let at = start, left = start, right = middle; at < end; at++) {
        const takesLeft =
          right === end ||
          (left < middle &&
            (compare ? compare(from[left], from[right]) <= 0 : from[left] <= from[right]));
        to[at] = from[takesLeft ? left++ : right++];
        if (at % MERGED_PER_LOOK_AT_CLOCK === 0 && turn.isOver) await turn.pass();
      }
    }
    [from, to] = [to, from];
  }
  return from;
}

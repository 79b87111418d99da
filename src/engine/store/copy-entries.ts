import type { Entries } from '../node/entries.js';

/** Makes `to`, which must have room, hold the entries of `from`. */
export function copyEntries(from: Entries, to: Entries): void {
  const { count, refs, highs, boxes, values } = from;
  // Where the unused end fits too, copying it is faster than making views without it.
  const fits = refs.length <= to.refs.length;
  to.refs.set(fits ? refs : refs.subarray(0, count));
  to.boxes.set(fits ? boxes : boxes.subarray(0, from.shape.space.width * count));
  if (highs !== null) to.highs?.set(fits ? highs : highs.subarray(0, count));
  if (values !== null) to.values?.set(fits ? values : values.subarray(0, 2 * count));
  to.count = count;
}

import { type Entries, copyEntry } from '../node/entries.js';

/** Makes `to`, which must have room, hold the entries of `from`. */
export function copyEntries(from: Entries, to: Entries): void {
  const { count } = from;
  if (from.refs.length <= to.refs.length) {
    // Copying the unused end too is faster than making views without it.
    to.refs.set(from.refs);
    to.boxes.set(from.boxes);
    if (from.values !== null) to.values?.set(from.values);
  } else {
    for (let i = 0; i < count; i++) copyEntry(from, i, to, i);
  }
  to.count = count;
}

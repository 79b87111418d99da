import {
  type Entries,
  type EntryList,
  copyEntry,
  hasReference,
  highOf,
  shiftEntries,
} from '../../../engine/node/entries.js';
import { Change, type ChangeList } from '../../../engine/store/changes.js';
import { copyEntries } from '../../../engine/store/copy-entries.js';
import type { EntryPool } from '../../../engine/store/entry-pool.js';
import { addPuts, identityOf } from './puts.js';
import { ReferenceSet, precedesKey } from './reference-set.js';

/** The order in which eFIND keeps a node's entries. Ties stay in the order of their putting. */
export enum Order {
  byRef,
  /** Hilbert leaves. */
  byValueThenRef,
  /** Internal Hilbert nodes, whose children must stay in curve order even if their values tie. */
  byValue,
}

/** For each changed reference of a node, its entries now. One without any is a removal mark. */
export class LatestEntries {
  /** In the node's order. */
  entries: EntryList;
  marks = 0;
  private readonly changed: ReferenceSet;

  constructor(
    private readonly order: Order,
    private readonly pool: EntryPool,
  ) {
    this.entries = pool.take(1);
    this.changed = new ReferenceSet(this.entries.shape.keyBytes);
  }

  /** It must not be used afterwards. */
  dispose(): void {
    this.pool.give(this.entries);
  }

  /** Gives a reference the `size` entries of `from` that begin at `first`. */
  put(ref: number, high: number, from: Entries, first: number, size: number): void {
    const isKnown = !this.changed.add(ref, high);
    if (isKnown && size === 1 && this.overwrite(from, first)) return;
    if (isKnown && this.removeEntriesOf(ref, high) === 0) this.marks--;
    if (size === 0) this.marks++;
    const entries = (this.entries = this.pool.withRoom(this.entries, this.entries.count + size));
    for (let i = first; i < first + size; i++) {
      const position = this.positionFor(from, i);
      shiftEntries(entries, position, 1);
      copyEntry(from, i, entries, position);
    }
  }

  /**
   * Merges these with the stored entries, which are in the same order, into `into`. The caller
   * must check the count: what does not fit is not written.
   */
  overlay(stored: Entries, into: Entries): void {
    if (this.order === Order.byRef && this.entries.highs === null) this.overlayByRef(stored, into);
    else this.overlayInOrder(stored, into);
  }

  /** Adds the puts that would rebuild this. */
  addTo(changes: ChangeList): void {
    const { entries, changed } = this;
    const present = new Set<number | string>();
    for (let i = 0; i < entries.count; i++)
      present.add(identityOf(entries.refs[i], highOf(entries, i)));
    changed.refs.forEach((ref, rank) => {
      const high = changed.highAt(rank);
      if (!present.has(identityOf(ref, high))) changes.add(Change.put, ref, high);
    });
    addPuts(entries, changes);
  }

  /** A faster `overlayInOrder`, for references of 4 bytes. */
  private overlayByRef(stored: Entries, into: Entries): void {
    const { entries } = this;
    const changedRefs = this.changed.refs;
    const { refs, count } = stored;
    // Most stored entries keep their position, and one block copy places all of those.
    copyEntries(stored, into);
    let kept = 0;
    let own = 0;
    let size = 0;
    for (let i = 0; i < changedRefs.length; i++) {
      const ref = changedRefs[i];
      if (kept === size) kept = size = firstFrom(refs, kept, count, ref);
      while (kept < count && refs[kept] < ref) copyEntry(stored, kept++, into, size++);
      while (kept < count && refs[kept] === ref) kept++;
      while (own < entries.count && entries.refs[own] === ref)
        copyEntry(entries, own++, into, size++);
    }
    if (kept === size) size = count;
    else while (kept < count) copyEntry(stored, kept++, into, size++);
    into.count = size;
  }

  private overlayInOrder(stored: Entries, into: Entries): void {
    const { entries } = this;
    // Not `stored.highs`, which a cached copy of an internal node has too.
    const hasHighs = entries.highs !== null;
    let own = 0;
    let size = 0;
    for (let kept = 0; kept < stored.count; kept++) {
      if (this.changed.has(stored.refs[kept], hasHighs ? stored.highs![kept] : 0)) continue;
      while (own < entries.count && this.precedes(entries, own, stored, kept)) {
        copyEntry(entries, own++, into, size++);
      }
      copyEntry(stored, kept, into, size++);
    }
    while (own < entries.count) copyEntry(entries, own++, into, size++);
    into.count = size;
  }

  private precedes(a: Entries, i: number, b: Entries, j: number): boolean {
    if (this.order !== Order.byRef) {
      const difference =
        a.values![2 * i] - b.values![2 * j] || a.values![2 * i + 1] - b.values![2 * j + 1];
      if (difference !== 0 || this.order === Order.byValue) return difference < 0;
    }
    if (this.entries.highs === null) return a.refs[i] < b.refs[j];
    return precedesKey(a.refs[i], a.highs![i], b.refs[j], b.highs![j]);
  }

  /** After every entry that the newcomer does not precede. */
  private positionFor(from: Entries, i: number): number {
    const { entries } = this;
    let high = entries.count;
    if (high === 0 || !this.precedes(from, i, entries, high - 1)) return high;
    for (let low = 0; low < high;) {
      const middle = (low + high) >> 1;
      if (this.precedes(from, i, entries, middle)) high = middle;
      else low = middle + 1;
    }
    return high;
  }

  /** The common case of a parent's entry that is adjusted again, done without moving the others. */
  private overwrite(from: Entries, i: number): boolean {
    if (this.order !== Order.byRef || this.entries.highs !== null) return false;
    const { refs } = this.entries;
    const last = this.positionFor(from, i) - 1;
    const ref = from.refs[i];
    if (last < 0 || refs[last] !== ref || (last > 0 && refs[last - 1] === ref)) return false;
    copyEntry(from, i, this.entries, last);
    return true;
  }

  /** Returns how many there were. */
  private removeEntriesOf(ref: number, high: number): number {
    const { entries } = this;
    const before = entries.count;
    for (let i = before - 1; i >= 0; i--) {
      if (hasReference(entries, i, ref, high)) shiftEntries(entries, i + 1, -1);
    }
    return before - entries.count;
  }
}

/** The first position from `start` on whose reference is at least `ref`, or else `end`. */
function firstFrom(refs: Int32Array, start: number, end: number, ref: number): number {
  // New keys are often the greatest.
  if (start === end || refs[end - 1] < ref) return end;
  while (refs[start] < ref) start++;
  return start;
}

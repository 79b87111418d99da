import { DoubleList, IntList } from '../../engine/core/lists.js';
import type { Steps } from '../../engine/core/steps.js';
import type { TreeInspector } from '../../engine/lifecycle/spatial-index.js';
import type { Fault } from '../../engine/tree/tree.js';
import type { KeyTable } from '../protocol/key-table.js';
import type { KeyFilter } from './balance.js';
import { lowerBound } from './source/keys.js';

export enum Match {
  none,
  /** The source has a row with the entry's key, but not with its item. */
  keyOnly,
  whole,
}

export const MISSING_ROW = 'the row is missing from the index';

const ENTRIES_PER_STEP = 16_384;
const DIGIT_BITS = 16;
/** Up to this many entries of one key are compared one by one. More form a Crowd. */
const FEW_ENTRIES = 32;

/** The entries of a key that has many, as a row has with `rectangles`. */
interface Crowd {
  /** Their places in the ledger, by item and then by place. */
  byItem: Int32Array;
  /** How many no row has matched wholly. */
  left: number;
}

/** Sorts the keys in place, stably, and returns where each came from: a radix sort of two passes. */
function* sortKeys(keys: Int32Array): Steps<Int32Array> {
  const { length } = keys;
  let from = { keys, order: new Int32Array(length) };
  let to = { keys: new Int32Array(length) as Int32Array, order: new Int32Array(length) };
  for (const shift of [0, DIGIT_BITS]) {
    const digitOf = (key: number): number => ((key ^ 0x80000000) >>> shift) & 0xffff;
    const starts = new Int32Array(2 ** DIGIT_BITS + 1);
    for (let i = 0; i < length; i++) {
      starts[digitOf(from.keys[i]) + 1]++;
      if (i % ENTRIES_PER_STEP === 0) yield;
    }
    for (let digit = 1; digit < starts.length; digit++) starts[digit] += starts[digit - 1];
    for (let i = 0; i < length; i++) {
      const place = starts[digitOf(from.keys[i])]++;
      to.keys[place] = from.keys[i];
      to.order[place] = shift === 0 ? i : from.order[i];
      if (i % ENTRIES_PER_STEP === 0) yield;
    }
    [from, to] = [to, from];
  }
  return from.order;
}

/** The objects of an index, by the codes of their keys, to be ticked off against the source. */
export class Ledger {
  private readonly matches: Uint8Array;
  /** For each key, the rows that found only entries of other items. */
  private readonly unmatched = new Map<number, number>();
  /** By the place of the first entry. */
  private readonly crowds = new Map<number, Crowd>();

  /** `keys` ascend, and `order` gives the place of each in `items` and `pages`. */
  private constructor(
    private readonly table: KeyTable,
    private readonly keys: Int32Array,
    private readonly order: Int32Array,
    private readonly items: Float64Array,
    /** The coordinates of each item. */
    private readonly width: number,
    private readonly pages: Int32Array,
  ) {
    this.matches = new Uint8Array(keys.length);
  }

  /** Room is made for the `expected` objects at once, since copying a long list cannot pause. */
  static *of(
    tree: TreeInspector,
    expected: number,
    table: KeyTable,
    isWide: boolean,
    has?: KeyFilter,
  ): Steps<Ledger> {
    const width = tree.itemLength - Number(isWide);
    const keys = new IntList(expected);
    const pages = new IntList(expected);
    const items = new DoubleList(expected * width);
    yield* tree.forEachObjectInSteps((key, item, page) => {
      if (has !== undefined && !has(key, isWide ? item[width] : key >> 31)) return;
      keys.push(table.codeOfObject(key, item, isWide));
      pages.push(page);
      for (let i = 0; i < width; i++) items.push(item[i]);
    });
    const order = yield* sortKeys(keys.view());
    return new Ledger(table, keys.view(), order, items.view(), width, pages.view());
  }

  /** Ticks off a row; `item` is null if it should have no entry. Returns the best match. */
  tick(key: number | null, item: Float64Array | null): Match {
    let best = Match.none;
    if (key === null) return best;
    const first = lowerBound(this.keys, key);
    if (this.keys[first + FEW_ENTRIES] === key) {
      return this.tickInCrowd(this.crowds.get(first) ?? this.gatherCrowd(first), item);
    }
    for (let i = first; this.keys[i] === key; i++) {
      if (this.matches[i] === Match.whole) continue;
      const at = this.order[i] * this.width;
      const isSame =
        best !== Match.whole &&
        item?.every((value, j) => j === this.width || value === this.items[at + j]);
      this.matches[i] = isSame ? Match.whole : Match.keyOnly;
      best = Math.max(best, this.matches[i]);
    }
    return best;
  }

  /** Notes a row whose entry is stale, or else missing: the others may be its namesakes'. */
  noteUnmatched(key: number): void {
    this.unmatched.set(key, (this.unmatched.get(key) ?? 0) + 1);
  }

  /** Reports the entries that no row accounted for, and the rows that no entry is left for. */
  *reportLeftovers(report: (fault: Fault) => void, hasRectangles: boolean): Steps {
    const { keys, matches, unmatched } = this;
    let keyHasWhole = false;
    for (let i = 0; i < keys.length; i++) {
      if (i === 0 || keys[i] !== keys[i - 1]) keyHasWhole = this.hasWhole(i);
      if (i % ENTRIES_PER_STEP === 0) yield;
      if (matches[i] === Match.whole) continue;
      const waiting = unmatched.get(keys[i]) ?? 0;
      if (waiting > 0) unmatched.set(keys[i], waiting - 1);
      const problem = problemOf(matches[i], keyHasWhole && waiting === 0, hasRectangles);
      yield report({ page: this.pages[this.order[i]], id: this.table.text(keys[i]), problem });
    }
    for (const [key, rows] of unmatched) {
      const fault = { page: null, id: this.table.text(key), problem: MISSING_ROW };
      for (let row = 0; row < rows; row++) yield report(fault);
    }
  }

  /** Called at the first tick of the key, which all its entries then match. */
  private gatherCrowd(first: number): Crowd {
    const { keys, items, order, width } = this;
    let end = first;
    while (keys[end] === keys[first]) end++;
    this.matches.fill(Match.keyOnly, first, end);
    const byItem = new Int32Array(end - first).map((_, i) => first + i);
    byItem.sort((a, b) => this.compareItem(a, items, order[b] * width) || a - b);
    const crowd = { byItem, left: byItem.length };
    this.crowds.set(first, crowd);
    return crowd;
  }

  /** Equal items are ticked off in order, so bisection finds the first that is not. */
  private tickInCrowd(crowd: Crowd, item: Float64Array | null): Match {
    const { byItem } = crowd;
    if (crowd.left === 0) return Match.none;
    if (item === null) return Match.keyOnly;
    let low = 0;
    for (let high = byItem.length; low < high;) {
      const middle = (low + high) >>> 1;
      const lead = this.compareItem(byItem[middle], item, 0);
      if (lead < 0 || (lead === 0 && this.matches[byItem[middle]] === Match.whole))
        low = middle + 1;
      else high = middle;
    }
    if (low === byItem.length || this.compareItem(byItem[low], item, 0) !== 0) return Match.keyOnly;
    this.matches[byItem[low]] = Match.whole;
    crowd.left--;
    return Match.whole;
  }

  /** Orders the item of an entry against the one that begins at `other[at]`. */
  private compareItem(place: number, other: Float64Array, at: number): number {
    const { items, width } = this;
    for (let j = 0, own = this.order[place] * width; j < width; j++, own++) {
      if (items[own] !== other[at + j]) return items[own] < other[at + j] ? -1 : 1;
    }
    return 0;
  }

  /** Whether a row matched any entry with the key that begins at `first`. */
  private hasWhole(first: number): boolean {
    for (let i = first; this.keys[i] === this.keys[first]; i++) {
      if (this.matches[i] === Match.whole) return true;
    }
    return false;
  }
}

function problemOf(match: Match, keyHasWhole: boolean, hasRectangles: boolean): string {
  if (match === Match.none) return 'the entry is absent in the source';
  if (hasRectangles)
    return 'the entry is left over: its row has no such rectangle, or has it less often';
  if (keyHasWhole) return 'the entry is a second one for its row';
  return 'the entry is stale: its row has changed';
}

import { IntList } from '../../../engine/core/lists.js';

/** Orders 8-byte keys, each given as its low and its high word. */
export function precedesKey(
  low: number,
  high: number,
  otherLow: number,
  otherHigh: number,
): boolean {
  return high === otherHigh ? low >>> 0 < otherLow >>> 0 : high < otherHigh;
}

/** Keys or child pages, in ascending order. */
export class ReferenceSet {
  readonly refs = new IntList(4);
  /** Null unless they are 8-byte keys. */
  private readonly highs: IntList | null;

  constructor(keyBytes: number) {
    this.highs = keyBytes === 8 ? new IntList(4) : null;
  }

  highAt(rank: number): number {
    return this.highs === null ? 0 : this.highs.items[rank];
  }

  has(ref: number, high: number): boolean {
    return this.isAt(this.rankOf(ref, high), ref, high);
  }

  /** False if it was there before. */
  add(ref: number, high: number): boolean {
    const rank = this.rankOf(ref, high);
    if (this.isAt(rank, ref, high)) return false;
    insert(this.refs, rank, ref);
    if (this.highs !== null) insert(this.highs, rank, high);
    return true;
  }

  private isAt(rank: number, ref: number, high: number): boolean {
    return rank < this.refs.length && this.refs.items[rank] === ref && this.highAt(rank) === high;
  }

  private isBelow(rank: number, ref: number, high: number): boolean {
    const own = this.refs.items[rank];
    return this.highs === null ? own < ref : precedesKey(own, this.highs.items[rank], ref, high);
  }

  private rankOf(ref: number, high: number): number {
    let end = this.refs.length;
    if (end === 0 || !this.isBelow(0, ref, high)) return 0;
    if (this.isBelow(end - 1, ref, high)) return end;
    for (let start = 0; start < end;) {
      const middle = (start + end) >> 1;
      if (this.isBelow(middle, ref, high)) start = middle + 1;
      else end = middle;
    }
    return end;
  }
}

function insert(list: IntList, rank: number, value: number): void {
  const { length } = list;
  list.push(value);
  if (rank < length) list.items.copyWithin(rank + 1, rank, length)[rank] = value;
}

/** Orders 8-byte keys, each given as its low and its high word. */
export function precedesKey(
  low: number,
  high: number,
  otherLow: number,
  otherHigh: number,
): boolean {
  return high === otherHigh ? low >>> 0 < otherLow >>> 0 : high < otherHigh;
}

/** Keys or child pages, in ascending order. Plain arrays, as a set lasts only until a flush. */
export class ReferenceSet {
  readonly refs: number[] = [];
  /** Null unless they are 8-byte keys. */
  private readonly highs: number[] | null;

  constructor(keyBytes: number) {
    this.highs = keyBytes === 8 ? [] : null;
  }

  highAt(rank: number): number {
    return this.highs === null ? 0 : this.highs[rank];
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
    return rank < this.refs.length && this.refs[rank] === ref && this.highAt(rank) === high;
  }

  private isBelow(rank: number, ref: number, high: number): boolean {
    const own = this.refs[rank];
    return this.highs === null ? own < ref : precedesKey(own, this.highs[rank], ref, high);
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

function insert(list: number[], rank: number, value: number): void {
  let hole = list.push(value) - 1;
  for (; hole > rank; hole--) list[hole] = list[hole - 1];
  list[hole] = value;
}

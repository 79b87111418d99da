/** The rows that a join has fetched, by key. A key may have several. */
import { JoinRefiner } from '../refine/join.js';
import type { Predicate } from '../refine/predicate.js';
import { KeySet } from './source/keys.js';

const NONE: readonly number[] = [];

/** The refiner knows a key's first row by that key, and each further one by a number beyond int4. */
export class JoinObjects {
  readonly refiner: JoinRefiner;
  private readonly further = new Map<number, number[]>();
  private nextNumber = 2 ** 31;
  private arrived = new KeySet();

  constructor(predicate: Predicate) {
    this.refiner = new JoinRefiner(predicate);
  }

  /** Whether all the key's rows are at hand. */
  has(key: number): boolean {
    if (!this.refiner.has(key)) return false;
    return this.further.size === 0 || this.furtherRows(key).every((row) => this.refiner.has(row));
  }

  furtherRows(key: number): readonly number[] {
    return this.further.size === 0 ? NONE : (this.further.get(key) ?? NONE);
  }

  /** A fetch brings all the rows of its keys, in place of any that are left from before. */
  beginFetch(): void {
    this.arrived = new KeySet();
  }

  remember(key: number, bytes: Buffer, start: number, end: number): void {
    let row = key;
    if (this.arrived.add(key)) this.further.delete(key);
    else {
      if (!this.further.has(key)) this.further.set(key, []);
      this.further.get(key)!.push((row = this.nextNumber++));
    }
    this.refiner.remember(row, bytes, start, end);
  }
}

/**
 * Tells in fixed memory where an index and its source may differ. Keys are hashed into accounts.
 * Each entry adds a 64-bit hash of its key and item to its account, and each row takes that of its
 * entries away. Only the accounts that do not come to zero then need a ledger.
 */

const ACCOUNT_BITS = 16;
const ACCOUNTS = 2 ** ACCOUNT_BITS;

/** Whether a key, given as its low and high word, is to be looked at. */
export type KeyFilter = (low: number, high: number) => boolean;

/** Entries of the index that one ledger can hold, and the keys that they are all the entries of. */
export interface Portion {
  entries: number;
  has: KeyFilter;
}

function accountOf(low: number, high: number): number {
  return Math.imul(low ^ Math.imul(high, 0x85ebca6b), 0x9e3779b1) >>> (32 - ACCOUNT_BITS);
}

/** A bijection in which every bit of the result depends on every bit of `word`. */
function scramble(word: number, factor: number): number {
  word = Math.imul(word ^ (word >>> 16), factor);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}

export class Balance {
  /** Two words for each account. */
  private readonly sums = new Int32Array(2 * ACCOUNTS);
  private readonly entries = new Uint32Array(ACCOUNTS);
  private readonly isDoubted = new Uint8Array(ACCOUNTS);
  private readonly coordinates: Float64Array;
  private readonly words: Int32Array;

  /** `width` is the number of an item's coordinates. */
  constructor(width: number) {
    this.coordinates = new Float64Array(width);
    this.words = new Int32Array(this.coordinates.buffer);
  }

  addEntry(low: number, high: number, item: Float64Array): void {
    this.entries[accountOf(low, high)]++;
    this.book(low, high, item, 1);
  }

  addRow(low: number, high: number, item: Float64Array): void {
    this.book(low, high, item, -1);
  }

  /** Has the key looked at whatever its account comes to. */
  doubt(low: number, high: number): void {
    this.isDoubted[accountOf(low, high)] = 1;
  }

  /** The accounts that are open. A portion exceeds `mostEntries` only if a single account does. */
  portions(mostEntries: number): Portion[] {
    const { sums, entries, isDoubted } = this;
    const portionOf = new Int32Array(ACCOUNTS).fill(-1);
    const sizes: number[] = [];
    for (let account = 0; account < ACCOUNTS; account++) {
      if ((sums[2 * account] | sums[2 * account + 1] | isDoubted[account]) === 0) continue;
      if ((sizes.at(-1) ?? Infinity) + entries[account] > mostEntries) sizes.push(0);
      portionOf[account] = sizes.length - 1;
      sizes[sizes.length - 1] += entries[account];
    }
    return sizes.map((size, portion) => ({
      entries: size,
      has: (low, high) => portionOf[accountOf(low, high)] === portion,
    }));
  }

  private book(low: number, high: number, item: Float64Array, sign: number): void {
    const { coordinates, words, sums } = this;
    // Adding 0 turns −0 into 0, which a ledger takes for equal.
    for (let i = 0; i < coordinates.length; i++) coordinates[i] = item[i] + 0;
    let first = scramble(low ^ 0x243f6a88, 0x85ebca6b);
    let second = scramble(high ^ first, 0x27d4eb2f);
    for (let i = 0; i < words.length; i += 2) {
      first = scramble(first ^ words[i], 0x85ebca6b) ^ second;
      second = scramble(second ^ words[i + 1], 0x27d4eb2f) ^ scramble(first, 0x165667b1);
    }
    const at = 2 * accountOf(low, high);
    sums[at] += sign * scramble(first ^ second, 0x85ebca6b);
    sums[at + 1] += sign * second;
  }
}

/** Stable sorting by unsigned 64-bit keys, each two words of a Uint32Array: the high, then the low. */

const DIGIT_BITS = 11;
const BUCKETS = 1 << DIGIT_BITS;
/** Up to here an insertion sort costs less than clearing the buckets. */
const SHORT = 64;

const double = new Float64Array(1);
const doubleWords = new Int32Array(double.buffer);
const HIGH_WORD = new Int32Array(Float64Array.of(1).buffer)[0] === 0 ? 1 : 0;

/** Makes `keys[2j]` and `keys[2j+1]` a key that sorts as `value` does. */
export function keyOfDouble(value: number, keys: Uint32Array, j: number): void {
  // Adding 0 turns −0 into 0.
  double[0] = value + 0;
  const high = doubleWords[HIGH_WORD];
  const sign = high >> 31;
  keys[2 * j] = high ^ (sign | 0x80000000);
  keys[2 * j + 1] = doubleWords[1 - HIGH_WORD] ^ sign;
}

/** Negative, zero or positive as key `i` of `a` is below, equal to or above key `j` of `b`. */
export function compareKeys(a: Uint32Array, i: number, b: Uint32Array, j: number): number {
  const word = a[2 * i] === b[2 * j] ? 1 : 0;
  const left = a[2 * i + word];
  const right = b[2 * j + word];
  return left < right ? -1 : left > right ? 1 : 0;
}

/** Gives a 32-bit integer. */
type Rank = (position: number) => number;

/** Sorts by the high words, and then by the low words only where the high ones tie. */
export class RadixSorter {
  private order = new Int32Array(0);
  private words = new Uint32Array(0);
  private spareOrder = new Int32Array(0);
  private spareWords = new Uint32Array(0);
  private readonly buckets = new Int32Array(BUCKETS);

  /**
   * The positions of the first `count` keys in ascending order, valid until the next call. Equal
   * keys go by the last of `ranks`, and then by the one before.
   */
  sort(keys: Uint32Array, count: number, ranks: readonly Rank[] = []): Int32Array {
    if (count > this.order.length) {
      this.order = new Int32Array(count);
      this.words = new Uint32Array(count);
      this.spareOrder = new Int32Array(count);
      this.spareWords = new Uint32Array(count);
    }
    this.loadHighWords(keys, count);
    this.sortRange(0, count);
    this.breakTies(keys, count, ranks);
    return this.order;
  }

  private loadHighWords(keys: Uint32Array, count: number): void {
    const { order, words } = this;
    for (let i = 0; i < count; i++) {
      order[i] = i;
      words[i] = keys[2 * i];
    }
  }

  private breakTies(keys: Uint32Array, count: number, ranks: readonly Rank[]): void {
    const { order, words } = this;
    for (let start = 0, end = 1; start < count; start = end++) {
      while (end < count && words[end] === words[start]) end++;
      if (end - start === 1) continue;
      for (let i = start; i < end; i++) words[i] = keys[2 * order[i] + 1];
      this.sortRange(start, end);
      if (ranks.length > 0) this.rankEqualKeys(start, end, ranks);
    }
  }

  /** The range has one high word, and is sorted by its low words, which `words` holds. */
  private rankEqualKeys(from: number, to: number, ranks: readonly Rank[]): void {
    const { order, words } = this;
    for (let start = from, end = from + 1; start < to; start = end++) {
      while (end < to && words[end] === words[start]) end++;
      if (end - start === 1) continue;
      // Sorting is stable, so the lesser criterion goes first.
      for (const rankOf of ranks) {
        for (let i = start; i < end; i++) words[i] = rankOf(order[i]) ^ 0x80000000;
        this.sortRange(start, end);
      }
    }
  }

  private sortRange(start: number, end: number): void {
    if (end - start <= SHORT) return this.insertionSort(start, end);
    const { order, words, spareOrder, spareWords, buckets } = this;
    for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
      countDigits(words, start, end, shift, buckets);
      startBuckets(buckets, start);
      this.deal(start, end, shift);
      order.set(spareOrder.subarray(start, end), start);
      words.set(spareWords.subarray(start, end), start);
    }
  }

  private deal(start: number, end: number, shift: number): void {
    const { order, words, spareOrder, spareWords, buckets } = this;
    for (let i = start; i < end; i++) {
      const word = words[i] | 0;
      const place = buckets[(word >>> shift) & (BUCKETS - 1)]++;
      spareWords[place] = word;
      spareOrder[place] = order[i];
    }
  }

  private insertionSort(start: number, end: number): void {
    const { order, words } = this;
    for (let i = start + 1; i < end; i++) {
      const word = words[i];
      const position = order[i];
      let hole = i;
      for (; hole > start && words[hole - 1] > word; hole--) {
        words[hole] = words[hole - 1];
        order[hole] = order[hole - 1];
      }
      words[hole] = word;
      order[hole] = position;
    }
  }
}

function countDigits(
  words: Uint32Array,
  start: number,
  end: number,
  shift: number,
  buckets: Int32Array,
): void {
  buckets.fill(0);
  for (let i = start; i < end; i++) buckets[(words[i] >>> shift) & (BUCKETS - 1)]++;
}

/** Turns the size of each bucket into the place where it starts. */
function startBuckets(buckets: Int32Array, start: number): void {
  for (let digit = 0, place = start; digit < BUCKETS; digit++) {
    const size = buckets[digit];
    buckets[digit] = place;
    place += size;
  }
}

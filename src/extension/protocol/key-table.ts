import { IntList } from '../../engine/core/lists.js';
import type { FrameReader } from './frame-reader.js';
import type { FrameWriter } from './frame-writer.js';
import { Tag } from './frames.js';

/** Keys from here up to the greatest int4 are their own codes. The codes below are given out. */
const LEAST_PLAIN = -(2 ** 30);
const FIRST_GIVEN = -(2 ** 31);
/** Most calls give out no code, and then allocate nothing. */
const NO_WORDS = new IntList(0);

/**
 * Gives each 64-bit key an int32 *code* for the length of a call, so that candidates are sorted,
 * hashed and listed as int32 whatever the index. Codes are equal if their keys are, but only
 * `compare` tells their keys' order. They do not depend on the index, which may be rebuilt meanwhile.
 */
export class KeyTable {
  /** The low word and the high word of each key that was given a code. */
  private words = NO_WORDS;
  /** Those codes, hashed by key with linear probing. 0 marks a free slot. */
  private slots = NO_WORDS.items;

  codeOf(low: number, high: number): number {
    if (low >= LEAST_PLAIN && high === low >> 31) return low;
    if (this.words.length >= this.slots.length) this.grow();
    const { words } = this;
    const slot = this.slotFor(low, high);
    if (this.slots[slot] === 0) {
      this.slots[slot] = FIRST_GIVEN + words.length / 2;
      words.push(low);
      words.push(high);
    }
    return this.slots[slot];
  }

  /** Of a tree's object. With 8-byte keys, its item ends in the high word. */
  codeOfObject(key: number, item: Float64Array, isWide: boolean): number {
    return this.codeOf(key, isWide ? item[item.length - 1] : key >> 31);
  }

  /**
   * Puts the codes of the objects `from … to−1` of a search's result into those places. A search
   * of 8-byte keys gives two words for each, so work from the front.
   */
  adopt(found: Int32Array, isWide: boolean, from: number, to: number): void {
    for (let i = from; i < to; i++) {
      if (isWide) found[i] = this.codeOf(found[2 * i], found[2 * i + 1]);
      else if (found[i] < LEAST_PLAIN) found[i] = this.codeOf(found[i], -1);
    }
  }

  /** The code of the next value, which is an integer or NULL. */
  read(rows: FrameReader): number | null {
    const low = rows.integer();
    return low === null ? null : this.codeOf(low, rows.high);
  }

  write(out: FrameWriter, code: number): void {
    if (code >= LEAST_PLAIN) return out.tagged(Tag.int4, code);
    const isSmall = this.fitsInt4(code);
    out.tagged(isSmall ? Tag.int4 : Tag.int8, this.lowOf(code));
    if (!isSmall) out.i32(this.highOf(code));
  }

  fitsInt4(code: number): boolean {
    return code >= LEAST_PLAIN || this.highOf(code) === this.lowOf(code) >> 31;
  }

  /** The key in decimal. */
  text(code: number): string {
    return String(this.asInt8(Int32Array.of(code))[0]);
  }

  compare(a: number, b: number): number {
    if (a >= LEAST_PLAIN && b >= LEAST_PLAIN) return a - b;
    return this.highOf(a) - this.highOf(b) || (this.lowOf(a) >>> 0) - (this.lowOf(b) >>> 0);
  }

  /** Those of the keys that an int4 can hold. */
  asInt4(codes: Int32Array): Int32Array {
    if (this.words.length === 0) return codes;
    return codes.filter((code) => this.fitsInt4(code)).map((code) => this.lowOf(code));
  }

  asInt8(codes: Int32Array): BigInt64Array {
    const words = new Int32Array(2 * codes.length);
    for (let i = 0; i < codes.length; i++) {
      words[2 * i] = this.lowOf(codes[i]);
      words[2 * i + 1] = this.highOf(codes[i]);
    }
    return new BigInt64Array(words.buffer);
  }

  private lowOf(code: number): number {
    return code >= LEAST_PLAIN ? code : this.words.items[2 * (code - FIRST_GIVEN)];
  }

  private highOf(code: number): number {
    return code >= LEAST_PLAIN ? code >> 31 : this.words.items[2 * (code - FIRST_GIVEN) + 1];
  }

  private slotFor(low: number, high: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    // Fibonacci hashing: the high bits of the product.
    let slot = Math.imul(low ^ Math.imul(high, 0x85ebca6b), 0x9e3779b1) >>> Math.clz32(mask);
    for (let code; (code = slots[slot]) !== 0; slot = (slot + 1) & mask) {
      if (this.lowOf(code) === low && this.highOf(code) === high) break;
    }
    return slot;
  }

  private grow(): void {
    if (this.words === NO_WORDS) this.words = new IntList();
    const { items, length } = this.words;
    this.slots = new Int32Array(Math.max(16, 2 * this.slots.length));
    for (let i = 0; i < length; i += 2) {
      this.slots[this.slotFor(items[i], items[i + 1])] = FIRST_GIVEN + i / 2;
    }
  }
}

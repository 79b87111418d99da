/** An 8-byte key travels as two signed words, the low one and the high one. */
import type { IndexDefinition } from './configuration.js';

export function hasWideKeys({ config }: IndexDefinition): boolean {
  return config.key_bytes === 8;
}

const whole = new BigInt64Array(1);
const words = new Int32Array(whole.buffer);

export function joinKey(low: number, high: number): bigint {
  words[0] = low;
  words[1] = high;
  return whole[0];
}

/** Puts the key's words at place `i`. */
export function splitKey(key: bigint, lows: Int32Array, highs: Int32Array, i: number): void {
  whole[0] = key;
  lows[i] = words[0];
  highs[i] = words[1];
}

/** Key `i` as a fault names it: in decimal if it has 8 bytes. */
export function keyAt(lows: Int32Array, highs: Int32Array | null, i: number): number | string {
  return highs === null ? lows[i] : String(joinKey(lows[i], highs[i]));
}

import xxhash from 'xxhash-wasm';
import { hashStaged, staged } from './xxh64.js';

const { create64 } = await xxhash();

/** The library copies its input into memory that never shrinks, so long inputs go in pieces. */
const PIECE_BYTES = 2 ** 20;
/** Copying this much that is not needed costs less than making a view without it. */
const SURPLUS_BYTES = 4096;

/**
 * The low 32 bits of XXH64 (Collet) of `bytes[start..end)`, as an unsigned integer. `seed` is taken
 * modulo 2³², so one checksum can seed the next. It detects accidents, not forgery.
 */
export function checksum(bytes: Uint8Array, start: number, end: number, seed: number): number {
  const { length } = bytes;
  const isWithin = start >= 0 && start <= end && end <= length;
  if (isWithin && length <= staged.length && length - (end - start) <= SURPLUS_BYTES) {
    staged.set(bytes);
    return hashStaged(start, end, seed | 0) >>> 0;
  }
  const input = bytes.subarray(start, end);
  if (input.length > staged.length) return hashPieces(input, seed);
  staged.set(input);
  return hashStaged(0, input.length, seed | 0) >>> 0;
}

function hashPieces(input: Uint8Array, seed: number): number {
  const hasher = create64(BigInt(seed >>> 0));
  for (let at = 0; at < input.length; at += PIECE_BYTES) {
    hasher.update(input.subarray(at, at + PIECE_BYTES));
  }
  return Number(BigInt.asUintN(32, hasher.digest()));
}

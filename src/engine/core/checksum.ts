import xxhash from 'xxhash-wasm';

const { h64Raw, create64 } = await xxhash();

/** The library copies its input into memory that never shrinks, so long inputs go in pieces. */
const PIECE_BYTES = 2 ** 20;

/**
 * The low 32 bits of XXH64 (Collet) of `bytes[start..end)`, as an unsigned integer. `seed` is taken
 * modulo 2³², so one checksum can seed the next. It detects accidents, not forgery.
 */
export function checksum(bytes: Uint8Array, start: number, end: number, seed: number): number {
  const input = bytes.subarray(start, end);
  const wideSeed = BigInt(seed >>> 0);
  const hash = end - start > PIECE_BYTES ? hashPieces(input, wideSeed) : h64Raw(input, wideSeed);
  return Number(BigInt.asUintN(32, hash));
}

function hashPieces(input: Uint8Array, seed: bigint): bigint {
  const hasher = create64(seed);
  for (let at = 0; at < input.length; at += PIECE_BYTES) {
    hasher.update(input.subarray(at, at + PIECE_BYTES));
  }
  return hasher.digest();
}

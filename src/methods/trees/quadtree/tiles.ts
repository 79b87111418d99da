/**
 * The domain is a grid of 2^MAX_LEVEL *cells* a side, and a tile of level l is an aligned square of
 * 2^(MAX_LEVEL − l) cells a side. Its code is 32 × the Morton number of its first cell, plus l. So
 * codes list the quadtree in preorder: a tile, then all that lie inside it.
 */
import { MAX_LEVEL } from './choose-level.js';

export const CELLS = 2 ** MAX_LEVEL;
const LEVEL_SLOTS = 32;
const HALF_BITS = MAX_LEVEL / 2;
const HALF_MASK = (1 << HALF_BITS) - 1;

/** How many codes a tile of each level and the tiles inside it take up. */
const SPANS = Float64Array.from(
  { length: MAX_LEVEL + 1 },
  (_, level) => LEVEL_SLOTS * 4 ** (MAX_LEVEL - level),
);

/** A rectangle of cells, inclusive: min x, min y, max x, max y. */
export type CellRange = Int32Array;

/** Moves bit i to bit 2i. */
function spread(half: number): number {
  let bits = (half | (half << 8)) & 0x00ff00ff;
  bits = (bits | (bits << 4)) & 0x0f0f0f0f;
  bits = (bits | (bits << 2)) & 0x33333333;
  return (bits | (bits << 1)) & 0x55555555;
}

/** The code of the tile of this level whose first cell is (x, y). */
export function tileCode(x: number, y: number, level: number): number {
  const high = spread(x >> HALF_BITS) | (spread(y >> HALF_BITS) << 1);
  const low = spread(x & HALF_MASK) | (spread(y & HALF_MASK) << 1);
  return (high * CELLS + low) * LEVEL_SLOTS + level;
}

/** In cells. */
export function tileSide(level: number): number {
  return CELLS >> level;
}

/** The last code of any tile inside the one with this code and level. */
export function lastCodeInside(code: number, level: number): number {
  return code - level + SPANS[level] - LEVEL_SLOTS + MAX_LEVEL;
}

export function tileHolds(code: number, x: number, y: number): boolean {
  const level = code - Math.floor(code / LEVEL_SLOTS) * LEVEL_SLOTS;
  const corner = -tileSide(level);
  return tileCode(x & corner, y & corner, level) === code;
}

export function tileMeets(x: number, y: number, level: number, range: CellRange): boolean {
  const side = tileSide(level);
  return x <= range[2] && y <= range[3] && x + side > range[0] && y + side > range[1];
}

export function tileWithin(x: number, y: number, level: number, range: CellRange): boolean {
  const side = tileSide(level);
  return x >= range[0] && y >= range[1] && x + side - 1 <= range[2] && y + side - 1 <= range[3];
}

/**
 * The domain is a grid of 2^MAX_LEVEL *cells* a side, and a tile of level l is an aligned square of
 * 2^(MAX_LEVEL − l) cells a side. Its code is 32 × the Morton number of its first cell, plus l. So
 * codes list the quadtree in preorder: a tile, then all that lie inside it.
 */
import { interleave } from '../../../engine/geometry/morton.js';

/** The finest tiles. Two coordinates of this many bits and a level fill a double exactly. */
export const MAX_LEVEL = 24;
/** The whole domain has MAX_TILES tiles at this level, so no object is ever refused there. */
export const SAFE_LEVEL = 8;
/** The most tiles that one object may need, and so the greatest `sdo_numtiles`. */
export const MAX_TILES = 4 ** SAFE_LEVEL;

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

/** The code of the tile of this level whose first cell is (x, y). */
export function tileCode(x: number, y: number, level: number): number {
  const high = interleave(x >> HALF_BITS, y >> HALF_BITS);
  const low = interleave(x & HALF_MASK, y & HALF_MASK);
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

import type { DataProfile } from '../../../engine/contracts/method.js';

/** The finest tiles. Two coordinates of this many bits and a level fill a double exactly. */
export const MAX_LEVEL = 24;
/** The whole domain has MAX_TILES tiles at this level, so no object is ever refused there. */
const SAFE_LEVEL = 8;
/** The most tiles that one object may need, and so the greatest `sdo_numtiles`. */
export const MAX_TILES = 4 ** SAFE_LEVEL;
const TILES_PER_MEAN_OBJECT = 4;

/** How many tiles a length meets on one axis, on average over its positions. */
export function tilesAlong(length: number, low: number, high: number, level: number): number {
  const halfDomain = high / 2 - low / 2;
  if (!(halfDomain > 0)) return 1;
  return Math.min(2 ** level, 1 + (length / 2 / halfDomain) * 2 ** level);
}

/**
 * A level with a few tiles for each object, since data cluster, lowered until the mean object
 * needs only a few tiles and the largest stays well within MAX_TILES.
 */
export function chooseLevel(data: DataProfile): number {
  const [minX, minY, maxX, maxY] = data.extent;
  const tiles = (width: number, height: number, level: number): number =>
    tilesAlong(width, minX, maxX, level) * tilesAlong(height, minY, maxY, level);
  const suits = (level: number): boolean =>
    tiles(data.meanWidth, data.meanHeight, level) <= TILES_PER_MEAN_OBJECT &&
    // An unlucky position at most doubles the tiles on each axis.
    4 * tiles(data.maxWidth, data.maxHeight, level) <= MAX_TILES;

  let level = SAFE_LEVEL;
  while (level < MAX_LEVEL && 4 ** (level - 1) < data.count) level++;
  while (level > 1 && !suits(level)) level--;
  return level;
}

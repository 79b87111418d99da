/** The default of `sdo_level`, estimated from the data. */
import type { DataProfile } from '../../../engine/contracts/method.js';
import { MAX_LEVEL, MAX_TILES, SAFE_LEVEL } from './tiles.js';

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

import { DoubleList, IntList } from '../../../engine/core/lists.js';
import { gap } from '../../../engine/geometry/box.js';
import type { QuadtreeConfig } from './parameters.js';
import {
  CELLS,
  type CellRange,
  MAX_LEVEL,
  lastCodeInside,
  tileCode,
  tileHolds,
  tileMeets,
  tileSide,
  tileWithin,
} from './tiles.js';

/** One axis of the grid. The outer cells reach to infinity; a flat axis has only the first. */
class Axis {
  // Halved, so that the width of a huge domain does not overflow.
  private readonly halfLow: number;
  private readonly halfStep: number;

  constructor(low: number, high: number) {
    this.halfLow = low / 2;
    this.halfStep = (high / 2 - low / 2) / CELLS;
  }

  /** Where a cell begins. It never decreases, whatever the rounding. */
  edge(cell: number): number {
    if (cell === 0) return -Infinity;
    if (cell >= CELLS || this.halfStep === 0) return Infinity;
    return 2 * (this.halfLow + cell * this.halfStep);
  }

  /** The last cell that begins at or before `value`. */
  cellOf(value: number): number {
    if (this.halfStep === 0) return 0;
    const guess = Math.max(0, Math.min((value / 2 - this.halfLow) / this.halfStep, CELLS - 1)) | 0;
    if (this.edge(guess) <= value && value < this.edge(guess + 1)) return guess;
    let cell = 0;
    for (let step = CELLS / 2; step > 0; step >>= 1) {
      if (this.edge(cell + step) <= value) cell += step;
    }
    return cell;
  }
}

/** The geometry of one index's tiles. Recursion here is at most MAX_LEVEL deep. */
export class Tiling {
  private readonly x: Axis;
  private readonly y: Axis;
  /** The levels that stored tiles can have. */
  private readonly coarsest: number;
  private readonly finest: number;
  private readonly wantedTiles: number;
  private readonly range: CellRange = new Int32Array(4);
  private readonly tileBox = new Float64Array(4);
  /** Triples of x, y and level. */
  private readonly queue = new IntList();
  private readonly codes = new DoubleList();

  constructor({ extent, sdo_level, sdo_numtiles }: QuadtreeConfig) {
    this.x = new Axis(extent[0], extent[2]);
    this.y = new Axis(extent[1], extent[3]);
    this.coarsest = sdo_level;
    this.finest = sdo_numtiles > 0 ? MAX_LEVEL : sdo_level;
    this.wantedTiles = sdo_numtiles;
  }

  cellsOf(box: Float64Array, range: CellRange): void {
    range[0] = this.x.cellOf(box[0]);
    range[1] = this.y.cellOf(box[1]);
    range[2] = this.x.cellOf(box[2]);
    range[3] = this.y.cellOf(box[3]);
  }

  /** How many tiles of `sdo_level` the box meets. */
  fixedTileCount(box: Float64Array): number {
    this.cellsOf(box, this.range);
    return this.tilesMeetingRange(0, 0, 0, this.coarsest);
  }

  /** The highest level at which the box meets no more than this many tiles. */
  finestLevelWithin(tiles: number, box: Float64Array): number {
    this.cellsOf(box, this.range);
    let level = MAX_LEVEL;
    while (this.tilesMeetingRange(0, 0, 0, level) > tiles) level--;
    return level;
  }

  /**
   * The codes of disjoint tiles that cover the box, ascending, in an array that the next call
   * overwrites. A hybrid index replaces tiles that stick out of the box, largest first, by those
   * of their quarters that meet it, as long as that gives no more than `sdo_numtiles`.
   */
  cover(box: Float64Array): Float64Array {
    const { range, queue, codes } = this;
    let count = this.fixedTileCount(box);
    queue.length = codes.length = 0;
    this.enqueueMeetingRange(0, 0, 0, this.coarsest);
    for (let next = 0; next < queue.length; next += 3) {
      const x = queue.items[next];
      const y = queue.items[next + 1];
      const level = queue.items[next + 2];
      if (level < this.finest && !tileWithin(x, y, level, range)) {
        const refined = count - 1 + this.tilesMeetingRange(x, y, level, level + 1);
        if (refined <= this.wantedTiles) {
          count = refined;
          this.enqueueMeetingRange(x, y, level, level + 1);
          continue;
        }
      }
      codes.push(tileCode(x, y, level));
    }
    return count === 1 ? codes.view() : codes.view().sort();
  }

  /**
   * Whether this tile, of those that cover box `i`, holds the box's point nearest to (x, y).
   * Exactly one does, so a query that heeds only that entry gives each object once. This is the
   * reference point method of Dittrich and Seeger (2000).
   */
  isReference(code: number, boxes: Float64Array, i: number, x: number, y: number): boolean {
    const minX = boxes[4 * i];
    const minY = boxes[4 * i + 1];
    const maxX = boxes[4 * i + 2];
    const maxY = boxes[4 * i + 3];
    if (minX === maxX && minY === maxY) return true;
    return tileHolds(
      code,
      this.x.cellOf(Math.min(Math.max(x, minX), maxX)),
      this.y.cellOf(Math.min(Math.max(y, minY), maxY)),
    );
  }

  /** The least code, not below `from`, of a tile that meets the window; Infinity if none does. */
  nextMeeting(window: CellRange, from: number, x = 0, y = 0, level = 0): number {
    if (!tileMeets(x, y, level, window)) return Infinity;
    const code = tileCode(x, y, level);
    if (level >= this.coarsest && code >= from) return code;
    if (level === this.finest || lastCodeInside(code, level) < from) return Infinity;
    const half = tileSide(level + 1);
    let next = Infinity;
    for (let quarter = 0; quarter < 4 && next === Infinity; quarter++) {
      const quarterX = x + (quarter & 1) * half;
      next = this.nextMeeting(window, from, quarterX, y + (quarter >> 1) * half, level + 1);
    }
    return next;
  }

  /** The least distance from the box to a tile with a code from `low` to `high`. */
  gapToCodes(box: Float64Array, low: number, high: number, x = 0, y = 0, level = 0): number {
    const code = tileCode(x, y, level);
    const last = lastCodeInside(code, level);
    if (code > high || last < low) return Infinity;
    if (code >= low && (level >= this.coarsest || last <= high)) {
      return this.gapToTile(box, x, y, level);
    }
    if (level === this.finest) return Infinity;
    const half = tileSide(level + 1);
    let least = Infinity;
    for (let quarter = 0; quarter < 4 && least > 0; quarter++) {
      const quarterX = x + (quarter & 1) * half;
      const quarterY = y + (quarter >> 1) * half;
      least = Math.min(least, this.gapToCodes(box, low, high, quarterX, quarterY, level + 1));
    }
    return least;
  }

  private gapToTile(box: Float64Array, x: number, y: number, level: number): number {
    const { tileBox } = this;
    tileBox[0] = this.x.edge(x);
    tileBox[1] = this.y.edge(y);
    tileBox[2] = this.x.edge(x + tileSide(level));
    tileBox[3] = this.y.edge(y + tileSide(level));
    return gap(tileBox, 0, box, 0);
  }

  /** Counts the tiles of level `finer` inside the given one that meet `range`. */
  private tilesMeetingRange(x: number, y: number, level: number, finer: number): number {
    const { range } = this;
    const last = tileSide(level) - 1;
    const shift = MAX_LEVEL - finer;
    const columns = (Math.min(range[2], x + last) >> shift) - (Math.max(range[0], x) >> shift);
    const rows = (Math.min(range[3], y + last) >> shift) - (Math.max(range[1], y) >> shift);
    return (columns + 1) * (rows + 1);
  }

  private enqueueMeetingRange(x: number, y: number, level: number, finer: number): void {
    const { range, queue } = this;
    const side = tileSide(finer);
    const lastX = Math.min(range[2], x + tileSide(level) - 1);
    const lastY = Math.min(range[3], y + tileSide(level) - 1);
    for (let row = Math.max(range[1], y) & -side; row <= lastY; row += side) {
      for (let column = Math.max(range[0], x) & -side; column <= lastX; column += side) {
        queue.push(column);
        queue.push(row);
        queue.push(finer);
      }
    }
  }
}

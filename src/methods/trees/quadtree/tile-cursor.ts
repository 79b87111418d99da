import { Counter } from '../../../engine/core/counters.js';
import type { Meter } from '../../../engine/core/meter.js';
import { gap } from '../../../engine/geometry/box.js';
import type { NodeKeeper } from '../../../engine/tree/node-keeper.js';
import { QueuedCursor } from '../../../engine/tree/queued-cursor.js';
import type { TileNode } from './tile-node.js';
import type { Tiling } from './tiling.js';

/** What the search keeps of an internal node. Child i has codes `borders[i] … borders[i+1]`. */
interface Directory {
  height: number;
  children: Int32Array;
  borders: Float64Array;
}

/**
 * A lead is a run of children of one directory: its number, the run's start and its end. Halving
 * runs as they come up measures a few ranges of codes in each node instead of all.
 */
const LEAD_WIDTH = 3;

export class TileCursor extends QueuedCursor {
  private readonly target: Float64Array;
  private readonly directories: Directory[] = [];

  /** `scratch` is used only within a call, so cursors may share it. */
  constructor(
    private readonly nodes: NodeKeeper<TileNode>,
    private readonly scratch: TileNode,
    private readonly tiling: Tiling,
    private readonly meter: Meter,
    target: Float64Array,
    keyBytes: number,
  ) {
    super(4, keyBytes, LEAD_WIDTH);
    this.target = target.slice();
    this.enter(nodes.root, Infinity);
  }

  protected follow(row: number): void {
    const { rows } = this.leads;
    const [directory, start, end] = [rows[row], rows[row + 1], rows[row + 2]];
    if (end - start > 1) {
      const middle = (start + end) >> 1;
      this.queueRun(directory, start, middle);
      this.queueRun(directory, middle, end);
    } else {
      const { height, children, borders } = this.directories[directory];
      this.nodes.fetch(children[start], height - 1, this.scratch);
      this.enter(this.scratch, borders[end]);
    }
  }

  private enter(node: TileNode, lastCode: number): void {
    const { count, height, codes, boxes } = node;
    const { target } = this;
    this.meter.count(Counter.processed_entries_num, count);
    if (height > 0) {
      const borders = new Float64Array(count + 1);
      borders.set(codes.subarray(0, count));
      borders[count] = lastCode;
      this.directories.push({ height, children: node.refs.slice(0, count), borders });
      this.queueRun(this.directories.length - 1, 0, count);
      return;
    }
    for (let i = 0; i < count; i++) {
      if (this.tiling.isReference(codes[i], boxes, i, target[0], target[1])) {
        this.found(node.keys[i], gap(boxes, i, target, 0), boxes, 4 * i, node.highs?.[i] ?? 0);
      }
    }
  }

  private queueRun(directory: number, start: number, end: number): void {
    const { borders } = this.directories[directory];
    const row = this.leads.push(this.tiling.gapToCodes(this.target, borders[start], borders[end]));
    const { rows } = this.leads;
    rows[row] = directory;
    rows[row + 1] = start;
    rows[row + 2] = end;
  }
}

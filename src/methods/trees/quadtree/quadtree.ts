/**
 * A linear quadtree (Gargantini, "An effective way to represent quadtrees", 1982): a B+-tree with
 * an entry for each tile of each object.
 */
import type { Setup } from '../../../engine/contracts/parts.js';
import { type TreeParts, defineFullTree } from '../../../engine/contracts/tree.js';
import { Counter } from '../../../engine/core/counters.js';
import { DamagedPageError, invalidParameter, limitExceeded } from '../../../engine/core/errors.js';
import type { IntList } from '../../../engine/core/lists.js';
import type { Meter } from '../../../engine/core/meter.js';
import type { Steps } from '../../../engine/core/steps.js';
import { keyAt } from '../../../engine/core/wide-keys.js';
import { BoxTest, passes } from '../../../engine/geometry/box-test.js';
import { copy } from '../../../engine/geometry/box.js';
import { fillLimits } from '../../../engine/tree/fill-limits.js';
import type { NodeKeeper } from '../../../engine/tree/node-keeper.js';
import { NodePath } from '../../../engine/tree/node-path.js';
import { NODES_PER_STEP, StepwiseTree } from '../../../engine/tree/stepwise-tree.js';
import {
  type LeafBox,
  forEachReadableLeaf,
  surveyExtent,
  surveyWalk,
} from '../../../engine/tree/survey.js';
import type {
  BulkLoader,
  BulkOptions,
  Fault,
  FillLimits,
  NearestCursor,
  ObjectVisitor,
  Tree,
  TreeVisitor,
} from '../../../engine/tree/tree.js';
import { BPlusTree } from './b-plus-tree.js';
import { checkQuadtree } from './check.js';
import { PARAMETERS, entriesFor } from './parameters.js';
import { TileCursor } from './tile-cursor.js';
import { TileLoader } from './tile-loader.js';
import { type TileEntries, TileNode, looseEntries, tileCapacity } from './tile-node.js';
import { MAX_TILES } from './tiles.js';
import { Tiling } from './tiling.js';

const leafBox: LeafBox<TileNode> = (leaf, i, boxes, j) => copy(leaf.boxes, i, boxes, j);

class Quadtree extends StepwiseTree implements Tree {
  readonly itemLength: number;
  readonly leafLimits: FillLimits;
  readonly internalLimits: FillLimits;
  private readonly level: number;
  private readonly keyBytes: number;
  private readonly nodes: NodeKeeper<TileNode>;
  private readonly meter: Meter;
  private readonly tiling: Tiling;
  private readonly entries: BPlusTree;
  /** Null while a search has it. One that runs meanwhile makes its own. */
  private searchPath: NodePath<TileNode> | null = null;
  private readonly cursorNode: TileNode;
  private readonly entry: TileEntries;
  private readonly limitsAt = (height: number): FillLimits =>
    height === 0 ? this.leafLimits : this.internalLimits;

  constructor(parts: TreeParts<typeof PARAMETERS, TileNode>) {
    super();
    const { parameters: config, nodes, meter, keyBytes } = parts;
    ({ leaf: this.leafLimits, internal: this.internalLimits } = limits(parts));
    this.level = config.sdo_level;
    this.keyBytes = keyBytes;
    this.itemLength = keyBytes === 8 ? 5 : 4;
    this.entry = looseEntries(1, keyBytes);
    this.nodes = nodes;
    this.meter = meter;
    this.tiling = new Tiling(config);
    this.entries = new BPlusTree(nodes, meter, this.limitsAt, keyBytes);
    this.cursorNode = nodes.newNode();
  }

  admit(box: Float64Array): void {
    const tiles = this.tiling.fixedTileCount(box);
    if (tiles <= MAX_TILES) return;
    throw limitExceeded(
      `the object needs ${tiles} tiles at sdo_level ${this.level}, but at most ${MAX_TILES} ` +
        'are allowed',
      { hint: `Lower sdo_level to ${this.tiling.finestLevelWithin(MAX_TILES, box)} or less.` },
    );
  }

  insert(key: number, box: Float64Array): void {
    this.admit(box);
    for (const code of this.tiling.cover(box)) this.entries.insert(this.entryOf(code, key, box));
  }

  delete(key: number, box: Float64Array): boolean {
    if (this.tiling.fixedTileCount(box) > MAX_TILES) return false;
    const codes = this.tiling.cover(box);
    for (let i = 0; i < codes.length; i++) {
      if (this.entries.delete(this.entryOf(codes[i], key, box))) continue;
      if (i === 0) return false;
      throw new DamagedPageError(
        this.nodes.rootPage,
        `leads to only some tiles of key ${keyAt(this.entry.keys, this.entry.highs, 0)}`,
      );
    }
    return true;
  }

  /** Enters just the nodes whose range of codes has a tile that meets the window. */
  *searchInSteps(test: BoxTest, box: Float64Array, keys: IntList): Steps {
    const { tiling, meter } = this;
    const window = new Int32Array(4);
    tiling.cellsOf(box, window);
    // An object that covers the box covers its corner, so one cell is enough to look in.
    if (test === BoxTest.encloses || test === BoxTest.equals) window.copyWithin(2, 0, 2);
    let next = tiling.nextMeeting(window, 0);
    const path = this.searchPath ?? new NodePath(this.nodes);
    this.searchPath = null;
    let entered = 0;
    function* enter(node: TileNode, lastCode: number): Steps {
      if (++entered % NODES_PER_STEP === 0) yield;
      const { count, codes, boxes } = node;
      meter.count(Counter.processed_entries_num, count);
      for (let i = 0; i < count; i++) {
        if (node.height > 0) {
          if (next < codes[i]) next = tiling.nextMeeting(window, codes[i]);
          const last = i + 1 < count ? codes[i + 1] : lastCode;
          if (next <= last) yield* enter(path.descend(node, i), last);
        } else if (
          passes(test, boxes, i, box) &&
          tiling.isReference(codes[i], boxes, i, box[0], box[1])
        ) {
          keys.push(node.keys[i]);
          if (node.highs !== null) keys.push(node.highs[i]);
        }
      }
    }
    yield* enter(this.nodes.root, Number.MAX_SAFE_INTEGER);
    this.searchPath = path;
  }

  nearest(box: Float64Array): NearestCursor {
    return new TileCursor(this.nodes, this.cursorNode, this.tiling, this.meter, box, this.keyBytes);
  }

  bulkLoader(options: BulkOptions): BulkLoader {
    const tilesOf = (box: Float64Array): Float64Array => {
      this.admit(box);
      return this.tiling.cover(box);
    };
    return new TileLoader(this.nodes, this.limitsAt, options, tilesOf, this.keyBytes);
  }

  extentInSteps(): Steps<Float64Array | null> {
    return surveyExtent(this.nodes, leafBox);
  }

  walkInSteps(visitor: TreeVisitor): Steps {
    return surveyWalk(this.nodes, leafBox, visitor, this.keyBytes);
  }

  forEachObjectInSteps(visit: ObjectVisitor): Steps {
    const item = new Float64Array(this.itemLength);
    return forEachReadableLeaf(this.nodes, ({ count, codes, keys, highs, boxes, page }) => {
      for (let i = 0; i < count; i++) {
        if (!this.tiling.isReference(codes[i], boxes, i, -Infinity, -Infinity)) continue;
        copy(boxes, i, item, 0);
        if (highs !== null) item[4] = highs[i];
        visit(keys[i], item, page);
      }
    });
  }

  checkInSteps(): Steps<Fault[]> {
    return checkQuadtree(this.nodes, this.tiling, this.limitsAt, this.keyBytes);
  }

  private entryOf(code: number, key: number, item: Float64Array): TileEntries {
    const { entry } = this;
    entry.codes[0] = code;
    entry.keys[0] = key;
    if (entry.highs !== null) entry.highs[0] = item[4];
    copy(item, 0, entry.boxes, 0);
    return entry;
  }
}

function limits({ parameters, pageSize, keyBytes }: Setup<typeof PARAMETERS>): {
  leaf: FillLimits;
  internal: FillLimits;
} {
  // 0 asks for the default, which is chosen from the source before this, and only for a new index.
  if (parameters.sdo_level === 0) throw invalidParameter('sdo_level must be 1 or more here, not 0');
  return {
    leaf: fillLimits(tileCapacity(pageSize, keyBytes, 0), parameters, 'leaf'),
    internal: fillLimits(tileCapacity(pageSize, keyBytes, 1), parameters, 'int'),
  };
}

export default defineFullTree({
  name: 'quadtree',
  version: 1,
  paper: 'Gargantini, "An effective way to represent quadtrees", 1982',
  parameters: PARAMETERS,
  capabilities: { packsInBulk: true, keyBits: [32, 64] },
  // One object may have 65,536 tiles.
  isSlow: true,
  conflicts: ({ sdo_level, sdo_numtiles }) =>
    sdo_numtiles && !sdo_level
      ? [{ key: 'sdo_numtiles', problem: 'sdo_numtiles needs an sdo_level of 1 or more' }]
      : [],
  entriesFor,
  limits,
  newNode: ({ pageSize, keyBytes }) => new TileNode(pageSize, keyBytes),
  create: (parts) => new Quadtree(parts),
});

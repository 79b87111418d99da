/**
 * A linear quadtree (Gargantini, "An effective way to represent quadtrees", 1982): a B+-tree with
 * an entry for each tile of each object.
 */
import type { QuadtreeConfig } from '../../../engine/core/configuration.js';
import { Counter } from '../../../engine/core/counters.js';
import { DamagedPageError, invalidParameter, limitExceeded } from '../../../engine/core/errors.js';
import type { IntList } from '../../../engine/core/lists.js';
import type { Meter } from '../../../engine/core/meter.js';
import type { Steps } from '../../../engine/core/steps.js';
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
import type { TreeKind, TreeParts } from '../../../engine/tree/tree-kind.js';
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
import { MAX_LEVEL, MAX_TILES } from './choose-level.js';
import { TileCursor } from './tile-cursor.js';
import { TileLoader } from './tile-loader.js';
import { type TileEntries, TileNode, looseEntries, tileCapacity } from './tile-node.js';
import { Tiling } from './tiling.js';

const leafBox: LeafBox<TileNode> = (leaf, i, boxes, j) => copy(leaf.boxes, i, boxes, j);

class Quadtree extends StepwiseTree implements Tree {
  readonly itemLength = 4;
  readonly leafLimits: FillLimits;
  readonly internalLimits: FillLimits;
  private readonly level: number;
  private readonly nodes: NodeKeeper<TileNode>;
  private readonly meter: Meter;
  private readonly tiling: Tiling;
  private readonly entries: BPlusTree;
  /** Null while a search has it. One that runs meanwhile makes its own. */
  private searchPath: NodePath<TileNode> | null = null;
  private readonly cursorNode: TileNode;
  private readonly entry = looseEntries(1);
  private readonly limitsAt = (height: number): FillLimits =>
    height === 0 ? this.leafLimits : this.internalLimits;

  constructor({ config, pageSize, nodes, meter }: TreeParts<QuadtreeConfig, TileNode>) {
    super();
    ({ leaf: this.leafLimits, internal: this.internalLimits } = limits(config, pageSize));
    this.level = config.sdo_level;
    this.nodes = nodes;
    this.meter = meter;
    this.tiling = new Tiling(config);
    this.entries = new BPlusTree(nodes, meter, this.limitsAt);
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
      throw new DamagedPageError(this.nodes.rootPage, `leads to only some tiles of key ${key}`);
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
        }
      }
    }
    yield* enter(this.nodes.root, Number.MAX_SAFE_INTEGER);
    this.searchPath = path;
  }

  nearest(box: Float64Array): NearestCursor {
    return new TileCursor(this.nodes, this.cursorNode, this.tiling, this.meter, box);
  }

  bulkLoader(options: BulkOptions): BulkLoader {
    return new TileLoader(this.nodes, this.limitsAt, options, (box) => {
      this.admit(box);
      return this.tiling.cover(box);
    });
  }

  extentInSteps(): Steps<Float64Array | null> {
    return surveyExtent(this.nodes, leafBox);
  }

  walkInSteps(visitor: TreeVisitor): Steps {
    return surveyWalk(this.nodes, leafBox, visitor);
  }

  forEachObjectInSteps(visit: ObjectVisitor): Steps {
    return forEachReadableLeaf(this.nodes, ({ count, codes, keys, boxes, page }) => {
      for (let i = 0; i < count; i++) {
        if (!this.tiling.isReference(codes[i], boxes, i, -Infinity, -Infinity)) continue;
        visit(keys[i], boxes.subarray(4 * i, 4 * i + 4), page);
      }
    });
  }

  checkInSteps(): Steps<Fault[]> {
    return checkQuadtree(this.nodes, this.tiling, this.limitsAt);
  }

  private entryOf(code: number, key: number, box: Float64Array): TileEntries {
    const { entry } = this;
    entry.codes[0] = code;
    entry.keys[0] = key;
    copy(box, 0, entry.boxes, 0);
    return entry;
  }
}

function requireWithin(column: string, value: number, least: number, greatest: number): void {
  if (Number.isInteger(value) && value >= least && value <= greatest) return;
  throw invalidParameter(`${column} must be from ${least} to ${greatest}, not ${value}`);
}

function limits(
  config: QuadtreeConfig,
  pageSize: number,
): { leaf: FillLimits; internal: FillLimits } {
  const { extent } = config;
  requireWithin('sdo_level', config.sdo_level, 1, MAX_LEVEL);
  requireWithin('sdo_numtiles', config.sdo_numtiles, 0, MAX_TILES);
  if (!extent.every(Number.isFinite) || extent[0] > extent[2] || extent[1] > extent[3]) {
    throw invalidParameter(
      `extent must be a finite box 'xmin ymin xmax ymax', not '${extent.join(' ')}'`,
    );
  }
  return {
    leaf: fillLimits(tileCapacity(pageSize, 0), config, 'leaf'),
    internal: fillLimits(tileCapacity(pageSize, 1), config, 'int'),
  };
}

export const quadtreeKind: TreeKind<QuadtreeConfig, TileNode> = {
  limits,
  newNode: (_config, pageSize) => new TileNode(pageSize),
  create: (parts) => new Quadtree(parts),
};

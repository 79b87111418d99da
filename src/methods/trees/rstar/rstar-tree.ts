/**
 * Beckmann, Kriegel, Schneider and Seeger, "The R*-tree: an efficient and robust access method for
 * points and rectangles", SIGMOD 1990.
 */
import type { RStarConfig } from '../../../engine/core/configuration.js';
import { Counter, HEIGHT_COUNT } from '../../../engine/core/counters.js';
import { centre, enlargement } from '../../../engine/geometry/box.js';
import { BoxNode } from '../../../engine/node/box-node.js';
import { EntryList } from '../../../engine/node/entries.js';
import { orderBy } from '../../../engine/tree/box/order.js';
import { boxLimits } from '../../../engine/tree/box/structure.js';
import { leastEnlarged } from '../rtree/choose-subtree.js';
import { RTree } from '../rtree/rtree.js';
import { rstarSplit } from '../../splits/rstar.js';
import type { TreeKind, TreeParts } from '../../../engine/tree/tree-kind.js';
import { OverlapChooser } from './choose-subtree.js';

class RStarTree extends RTree {
  private readonly config: RStarConfig;
  private readonly chooser: OverlapChooser | null;
  /** Numbers the top-level insertions and deletions. */
  private operation = 0;
  /** By height, the last operation that reinserted there. */
  private readonly reinsertedIn = new Float64Array(HEIGHT_COUNT);
  /** By height, the entries that are being reinserted. */
  private readonly evicted: EntryList[] = [];
  private readonly closeness: Float64Array;

  constructor(parts: TreeParts<RStarConfig, BoxNode>) {
    super(parts, rstarKind.limits(parts.config, parts.pageSize), rstarSplit);
    this.config = parts.config;
    const examined = parts.config.max_neighbors_exam;
    this.chooser = examined > 0 ? new OverlapChooser(examined, this.internalLimits.capacity) : null;
    this.closeness = new Float64Array(this.leafLimits.capacity + 1);
  }

  override insert(key: number, item: Float64Array): void {
    this.operation++;
    super.insert(key, item);
  }

  override delete(key: number, item: Float64Array): boolean {
    this.operation++;
    return super.delete(key, item);
  }

  protected override chooseSubtree(node: BoxNode, boxes: Float64Array, i: number): number {
    const { chooser } = this;
    const least = leastEnlarged(node, boxes, i);
    if (node.height > 1 || chooser === null) return least;
    if (enlargement(node.boxes, least, boxes, i) === 0) return least;
    const examined = Math.min(chooser.limit, node.count);
    this.meter.count(Counter.processed_entries_num, examined * (node.count - 1));
    return chooser.choose(node, boxes, i);
  }

  /** OverflowTreatment: the first overflow at a height in one operation reinserts. */
  protected override avoidSplit(node: BoxNode): boolean {
    const { height } = node;
    if (height === this.nodes.height || this.reinsertedIn[height] === this.operation) return false;
    const { maximum, minimum } = this.limitsAt(height);
    const percentage =
      height === 0
        ? this.config.reinsertion_perc_leaf_node
        : this.config.reinsertion_perc_internal_node;
    const share = Math.min(Math.floor(((maximum + 1) * percentage) / 100), maximum + 1 - minimum);
    if (share <= 0) return false;
    this.reinsertedIn[height] = this.operation;
    this.reinsert(node, share);
    return true;
  }

  /** ReInsert. It may recur through `insertEntry`, but only once for each height. */
  private reinsert(node: BoxNode, share: number): void {
    const { pool, meter } = this;
    const { height } = node;
    meter.count(Counter.reinsertion_num);
    meter.count(Counter.processed_entries_num, pool.count);

    const order = this.farthestFirst(height);
    const evicted = (this.evicted[height] ??= new EntryList(share));
    const isFar = this.config.reinsertion_type === 'FAR REINSERT';
    evicted.count = 0;
    for (let k = 0; k < share; k++) evicted.push(pool, order[isFar ? k : share - 1 - k]);
    node.thin(pool, order, share, pool.count);
    this.writeAndTighten(node);
    for (let k = 0; k < share; k++) this.insertEntry(evicted, k, height);
  }

  /** Orders the pool by distance from the centre of the box that the parent has for the node. */
  private farthestFirst(height: number): Int32Array {
    const { pool, path, closeness } = this;
    const recorded = path.at(height + 1).boxes;
    const x = centre(recorded, path.positions[height + 1], 0);
    const y = centre(recorded, path.positions[height + 1], 1);
    for (let i = 0; i < pool.count; i++) {
      const dx = centre(pool.boxes, i, 0) - x;
      const dy = centre(pool.boxes, i, 1) - y;
      closeness[i] = -(dx * dx + dy * dy);
    }
    return orderBy(closeness, pool.count);
  }
}

export const rstarKind: TreeKind<RStarConfig, BoxNode> = {
  limits: (config, pageSize) => boxLimits(config, { pageSize, hilbert: false }),
  newNode: (_config, pageSize) => new BoxNode({ pageSize, hilbert: false }),
  create: (parts) => new RStarTree(parts),
};

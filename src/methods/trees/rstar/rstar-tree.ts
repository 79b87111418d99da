/**
 * Beckmann, Kriegel, Schneider and Seeger, "The R*-tree: an efficient and robust access method for
 * points and rectangles", SIGMOD 1990.
 */
import type { Parameters, Values } from '../../../engine/contracts/method.js';
import { type TreeParts, defineFullTree } from '../../../engine/contracts/tree.js';
import { Counter, HEIGHT_COUNT } from '../../../engine/core/counters.js';
import { ALL_DIMENSIONS, boxSpace } from '../../../engine/geometry/box-space.js';
import type { BoxNode } from '../../../engine/node/box-node.js';
import type { EntryList } from '../../../engine/node/entries.js';
import { orderBy } from '../../../engine/tree/box/order.js';
import { PLAIN_BOXES } from '../../../engine/tree/box/structure.js';
import { ANY_PACKING } from '../../packings/parameter.js';
import { leastEnlarged } from '../rtree/choose-subtree.js';
import { RTree } from '../rtree/rtree.js';
import { rstarSplit } from '../../splits/rstar.js';
import { splitIn } from '../../splits/split.js';
import { OCCUPANCY } from '../../../engine/tree/fill-limits.js';
import { choice, decimal, integer } from '../../../engine/parameters/value-kinds.js';
import { OverlapChooser } from './choose-subtree.js';

const PARAMETERS = {
  ...OCCUPANCY,
  reinsertion_perc_internal_node: {
    kind: decimal(0),
    default: 30,
    actsOn: 'changes',
    meaning: 'The percentage of an overflowing internal node that is reinserted.',
  },
  reinsertion_perc_leaf_node: {
    kind: decimal(0),
    default: 30,
    actsOn: 'changes',
    meaning: 'The percentage of an overflowing leaf that is reinserted.',
  },
  reinsertion_type: {
    kind: choice(['FAR REINSERT', 'CLOSE REINSERT'], { optional: ['REINSERT'] }),
    default: 'CLOSE REINSERT',
    actsOn: 'changes',
    meaning: "Whether reinsertion begins farthest from the node's centre, or closest to it.",
  },
  max_neighbors_exam: {
    kind: integer(),
    default: 32,
    actsOn: 'changes',
    meaning:
      'How many entries are tested for overlap when a leaf is chosen; 0 chooses as the R-tree does.',
  },
  packing: ANY_PACKING,
} satisfies Parameters;

class RStarTree extends RTree {
  private readonly config: Values<typeof PARAMETERS>;
  private readonly chooser: OverlapChooser | null;
  /** Numbers the top-level insertions and deletions. */
  private operation = 0;
  /** By height, the last operation that reinserted there. */
  private readonly reinsertedIn = new Float64Array(HEIGHT_COUNT);
  /** By height, the entries that are being reinserted. */
  private readonly evicted: EntryList[] = [];
  private readonly closeness: Float64Array;

  constructor(parts: TreeParts<typeof PARAMETERS, BoxNode>) {
    super(parts, PLAIN_BOXES.limits(parts), splitIn(boxSpace(parts.dimensions), rstarSplit));
    this.config = parts.parameters;
    const examined = parts.parameters.max_neighbors_exam;
    // A leaf holds no more entries than an internal node.
    const { capacity } = this.internalLimits;
    this.chooser = examined > 0 ? new OverlapChooser(examined, capacity, this.space) : null;
    this.closeness = new Float64Array(capacity + 1);
  }

  override insert(key: number, item: Float64Array): void {
    this.operation++;
    super.insert(key, item);
  }

  override delete(key: number, item: Float64Array): boolean {
    this.operation++;
    return super.delete(key, item);
  }

  /** ChooseSubtree: by overlap just above the leaves, unless an entry need not grow at all. */
  protected override chooseSubtree(node: BoxNode, boxes: Float64Array, i: number): number {
    const { chooser, space } = this;
    const least = leastEnlarged(node, boxes, i);
    if (node.height > 1 || chooser === null) return least;
    const growth = space.enlargement(node.boxes, least, boxes, i);
    if (growth === 0 && space.tieGrowth(node.boxes, least, boxes, i) === 0) return least;
    // Counted as if each candidate were held against every other entry, whatever the chooser skips.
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
    const evicted = (this.evicted[height] ??= this.newList(share));
    const isFar = this.config.reinsertion_type === 'FAR REINSERT';
    evicted.count = 0;
    for (let k = 0; k < share; k++) evicted.push(pool, order[isFar ? k : share - 1 - k]);
    node.thin(pool, order, share, pool.count);
    this.writeAndTighten(node);
    for (let k = 0; k < share; k++) this.insertEntry(evicted, k, height);
  }

  /** Orders the pool by distance from the centre of the box that the parent has for the node. */
  private farthestFirst(height: number): Int32Array {
    const { pool, path, closeness, space } = this;
    const recorded = path.at(height + 1).boxes;
    closeness.fill(0);
    for (let axis = 0; axis < space.dims; axis++) {
      const middle = space.centre(recorded, path.positions[height + 1], axis);
      for (let i = 0; i < pool.count; i++) {
        const apart = space.centre(pool.boxes, i, axis) - middle;
        closeness[i] -= apart * apart;
      }
    }
    return orderBy(closeness, pool.count);
  }
}

export default defineFullTree({
  name: 'rstar',
  version: 1,
  paper: 'Beckmann, Kriegel, Schneider and Seeger, SIGMOD 1990',
  parameters: PARAMETERS,
  capabilities: {
    packsInBulk: true,
    boxNodes: { hilbert: false },
    dimensions: ALL_DIMENSIONS,
    keyBits: [32, 64],
  },
  ...PLAIN_BOXES,
  create: (parts) => new RStarTree(parts),
});

/** Guttman, "R-trees: a dynamic index structure for spatial searching", SIGMOD 1984. */
import type { Parameters } from '../../../engine/contracts/method.js';
import { methodOf } from '../../../engine/contracts/parts.js';
import { defineFullTree } from '../../../engine/contracts/tree.js';
import { Counter, Timer } from '../../../engine/core/counters.js';
import { ALL_DIMENSIONS } from '../../../engine/geometry/box-space.js';
import type { BoxNode } from '../../../engine/node/box-node.js';
import {
  type Entries,
  type EntryList,
  copyEntry,
  positionOfObject,
} from '../../../engine/node/entries.js';
import { BoxTree, type BoxTreeParts } from '../../../engine/tree/box/box-tree.js';
import { type BoxLimits, PLAIN_BOXES, layoutOf } from '../../../engine/tree/box/structure.js';
import {
  type CheckedSplit,
  createSplit,
  requirePractical,
} from '../../../engine/tree/checked-split.js';
import { OCCUPANCY } from '../../../engine/tree/fill-limits.js';
import { ANY_PACKING } from '../../packings/parameter.js';
import { leastEnlarged } from './choose-subtree.js';

export class RTree extends BoxTree {
  /** The M + 1 entries of the node that overflows. */
  protected readonly pool = this.newList(0);
  private readonly grown = this.newList(1);
  /** By height, the entries of the nodes that a deletion has freed. */
  private readonly orphans: EntryList[] = [];

  constructor(
    parts: BoxTreeParts,
    limits: BoxLimits,
    private readonly split: CheckedSplit,
  ) {
    super(parts, limits);
  }

  insert(key: number, item: Float64Array): void {
    this.insertEntry(this.objectEntry(key, item), 0, 0);
  }

  delete(key: number, item: Float64Array): boolean {
    if (!this.findLeaf(key, item)) return false;
    this.path.at(0).remove(this.path.positions[0]);
    this.condenseTree();
    if (this.nodes.height > 0 && this.nodes.root.count === 1) this.shrinkRoot();
    return true;
  }

  /** Insert: puts entry `i` of `from` into a node of the given height. */
  protected insertEntry(from: Entries, i: number, height: number): void {
    // ChooseLeaf
    let node = this.nodes.root;
    while (node.height > height) {
      this.meter.count(Counter.processed_entries_num, node.count);
      node = this.path.descend(node, this.chooseSubtree(node, from.boxes, i));
    }

    // SplitNode and AdjustTree, upward for as long as nodes overflow.
    let entry = from;
    let position = i;
    while (node.count >= this.limitsAt(node.height).maximum) {
      this.pool.count = 0;
      this.pool.pushAll(node);
      this.pool.push(entry, position);
      if (this.avoidSplit(node)) return;
      const sibling = this.splitNode(node);
      if (node.height === this.nodes.height) return this.growRoot(node, sibling);
      this.tightenParent(node);
      node = this.path.at(node.height + 1);
      entry = this.parentEntry(sibling);
      position = 0;
    }
    node.append(entry, position);
    this.nodes.update(node);
    this.extendAncestors(node.height, from.boxes, i);
  }

  /** The entry of `node` under which box `i` of `boxes` belongs. */
  protected chooseSubtree(node: BoxNode, boxes: Float64Array, i: number): number {
    return leastEnlarged(node, boxes, i);
  }

  /** A variant's chance to place the entries of `pool` otherwise, which ends the insertion. */
  protected avoidSplit(node: BoxNode): boolean;
  protected avoidSplit(): boolean {
    return false;
  }

  /** Writes a changed node of the path, and then each ancestor whose box for it changes. */
  protected writeAndTighten(changed: BoxNode): void {
    for (let node = changed; ; node = this.path.at(node.height + 1)) {
      this.nodes.update(node);
      if (node.height === this.nodes.height || !this.tightenParent(node)) return;
    }
  }

  /** Divides `pool` between `node` and a new sibling, which it returns. */
  private splitNode(node: BoxNode): BoxNode {
    const { pool, meter, nodes, spare: sibling } = this;
    nodes.allocate(node.height, sibling);
    meter.start(Timer.split);
    const { order, cut } = this.split(pool.boxes, pool.count, this.limitsAt(node.height).minimum);
    node.rewrite(pool, order, 0, cut);
    sibling.rewrite(pool, order, cut, pool.count);
    meter.stop(Timer.split);
    meter.nodeSplit(node.height);
    nodes.update(node);
    nodes.create(sibling);
    return sibling;
  }

  /** Gives the parent the exact box of `node`; false if it had that already. */
  private tightenParent(node: BoxNode): boolean {
    const parent = this.path.at(node.height + 1);
    const position = this.path.positions[parent.height];
    const entry = this.parentEntry(node);
    if (this.space.equals(parent.boxes, position, entry.boxes, 0)) return false;
    parent.adjust(position, entry, 0);
    return true;
  }

  /** AdjustTree above the last split. The subtree gained only this box, so no node need be scanned. */
  private extendAncestors(height: number, boxes: Float64Array, i: number): void {
    const { grown, path, nodes } = this;
    for (let above = height + 1; above <= nodes.height; above++) {
      const parent = path.at(above);
      const position = path.positions[above];
      if (this.space.covers(parent.boxes, position, boxes, i)) return;
      copyEntry(parent, position, grown, 0);
      this.space.extend(grown.boxes, 0, boxes, i);
      parent.adjust(position, grown, 0);
      nodes.update(parent);
    }
  }

  /** FindLeaf: leaves the path at the object's entry, if there is one. */
  private findLeaf(key: number, box: Float64Array): boolean {
    const { path, nodes } = this;
    let node = nodes.root;
    let start = 0;
    for (;;) {
      const { count, boxes, height } = node;
      let i = start;
      if (height === 0) i = positionOfObject(node, key, box);
      else while (i < count && !this.space.covers(boxes, i, box, 0)) i++;
      this.meter.count(Counter.processed_entries_num, Math.min(i + 1, count) - start);

      if (i === count) {
        if (height === nodes.height) return false;
        node = path.at(height + 1);
        start = path.positions[height + 1] + 1;
      } else if (height === 0) {
        path.positions[0] = i;
        return true;
      } else {
        node = path.descend(node, i);
        start = 0;
      }
    }
  }

  /** CondenseTree: frees the path's underfull nodes from the leaf up, and reinserts their entries. */
  private condenseTree(): void {
    const { path, nodes, orphans } = this;
    let height = 0;
    for (; height < nodes.height; height++) {
      const node = path.at(height);
      if (node.count >= this.limitsAt(height).minimum) break;
      orphans[height] ??= this.newList(node.count);
      orphans[height].count = 0;
      orphans[height].pushAll(node);
      nodes.free(node.page, height);
      path.at(height + 1).remove(path.positions[height + 1]);
    }
    this.writeAndTighten(path.at(height));
    while (--height >= 0) {
      for (let i = 0; i < orphans[height].count; i++) this.insertEntry(orphans[height], i, height);
    }
  }
}

const PARAMETERS = {
  ...OCCUPANCY,
  split_type: {
    kind: methodOf('split', { optional: ['SPLIT'] }),
    default: 'QUADRATIC',
    actsOn: 'changes',
    meaning: 'How an overflowing node is divided.',
  },
  packing: ANY_PACKING,
} satisfies Parameters;

export default defineFullTree({
  name: 'rtree',
  version: 1,
  paper: 'Guttman, SIGMOD 1984',
  parameters: PARAMETERS,
  capabilities: {
    packsInBulk: true,
    boxNodes: { hilbert: false },
    dimensions: ALL_DIMENSIONS,
    keyBits: [32, 64],
  },
  ...PLAIN_BOXES,
  limits(setup) {
    const limits = PLAIN_BOXES.limits(setup);
    const { method } = setup.part('split', 'split_type');
    requirePractical(
      method,
      Math.max(limits.leaf.maximum, limits.internal.maximum),
      layoutOf(setup),
    );
    return limits;
  },
  create: (parts) =>
    new RTree(
      parts,
      PLAIN_BOXES.limits(parts),
      createSplit(parts.part('split', 'split_type'), parts.seed, parts.dimensions),
    ),
});

import { Counter, Timer } from '../../../engine/core/counters.js';
import type { Meter } from '../../../engine/core/meter.js';
import type { NodeKeeper } from '../../../engine/tree/node-keeper.js';
import { NodePath } from '../../../engine/tree/node-path.js';
import type { FillLimits } from '../../../engine/tree/tree.js';
import {
  type TileEntries,
  type TileNode,
  compareEntries,
  copyOrdering,
  looseEntries,
} from './tile-node.js';

/** Makes the parent's entry repeat the child's first. False if it did already. */
function refresh(parent: TileNode, position: number, child: TileNode): boolean {
  if (compareEntries(parent, position, child, 0) === 0) return false;
  copyOrdering(child, 0, parent, position);
  return true;
}

/** Moves entries between neighbours until the left one has `leftCount`. */
function shiftBorder(left: TileNode, right: TileNode, leftCount: number): void {
  const wanted = leftCount - left.count;
  if (wanted > 0) {
    left.insert(left.count, right, 0, wanted);
    right.remove(0, wanted);
  } else {
    right.insert(0, left, leftCount, left.count);
    left.count = leftCount;
  }
}

/** Insertion and deletion in a B+-tree (Comer, "The ubiquitous B-tree", 1979) with duplicates. */
export class BPlusTree {
  private readonly path: NodePath<TileNode>;
  private readonly sibling: TileNode;
  private readonly newRoot: TileNode;
  private readonly promoted: TileEntries;

  constructor(
    private readonly nodes: NodeKeeper<TileNode>,
    private readonly meter: Meter,
    private readonly limitsAt: (height: number) => FillLimits,
    keyBytes: number,
  ) {
    this.promoted = looseEntries(1, keyBytes);
    this.path = new NodePath(nodes);
    this.sibling = nodes.newNode();
    this.newRoot = nodes.newNode();
  }

  insert(entry: TileEntries): void {
    const { nodes, path, sibling, promoted } = this;
    let node = this.findLeaf(entry);
    let position = this.locate(node, entry);
    while (node.count === this.limitsAt(node.height).maximum) {
      this.split(node, position, entry);
      if (node.height === nodes.height) return this.growRoot(node, sibling);
      const parent = path.at(node.height + 1);
      position = path.positions[parent.height];
      refresh(parent, position++, node);
      copyOrdering(sibling, 0, promoted, 0);
      promoted.refs[0] = sibling.page;
      entry = promoted;
      node = parent;
    }
    node.insert(position, entry, 0, 1);
    this.writeUpward(node);
  }

  /** Removes one entry equal to this one; false if there is none. */
  delete(entry: TileEntries): boolean {
    const { nodes, path } = this;
    let node = this.findLeaf(entry);
    const position = this.locate(node, entry) - 1;
    if (position < 0 || compareEntries(node, position, entry, 0) !== 0) return false;
    node.remove(position, position + 1);
    while (node.height < nodes.height && node.count < this.limitsAt(node.height).minimum) {
      const parent = path.at(node.height + 1);
      const left = this.mendUnderflow(parent, node);
      if (parent.height === nodes.height && parent.count === 1) {
        path.collapseRoot(left);
        return true;
      }
      node = parent;
    }
    this.writeUpward(node);
    return true;
  }

  private findLeaf(entry: TileEntries): TileNode {
    let node = this.nodes.root;
    while (node.height > 0) {
      node = this.path.descend(node, Math.max(0, this.locate(node, entry) - 1));
    }
    return node;
  }

  /** A binary search, which counts as the most comparisons that it can take. */
  private locate(node: TileNode, entry: TileEntries): number {
    this.meter.count(Counter.processed_entries_num, 32 - Math.clz32(node.count));
    return node.countUpTo(entry);
  }

  /** Writes a changed node, and the ancestors whose entry for it changes. */
  private writeUpward(node: TileNode): void {
    const { nodes, path } = this;
    nodes.update(node);
    while (node.height < nodes.height) {
      const parent = path.at(node.height + 1);
      if (!refresh(parent, path.positions[parent.height], node)) return;
      nodes.update(parent);
      node = parent;
    }
  }

  /** Shares a full node's entries and one more between it and a new `sibling` on its right. */
  private split(node: TileNode, position: number, entry: TileEntries): void {
    const { nodes, meter, sibling } = this;
    meter.nodeSplit(node.height);
    nodes.allocate(node.height, sibling);
    meter.start(Timer.split);
    const leftCount = (node.count + 1) >> 1;
    if (position < leftCount) {
      shiftBorder(node, sibling, leftCount - 1);
      node.insert(position, entry, 0, 1);
    } else {
      shiftBorder(node, sibling, leftCount);
      sibling.insert(position - leftCount, entry, 0, 1);
    }
    meter.stop(Timer.split);
    nodes.update(node);
    nodes.create(sibling);
  }

  private growRoot(left: TileNode, right: TileNode): void {
    const { nodes, newRoot } = this;
    nodes.allocate(left.height + 1, newRoot);
    newRoot.insertChild(0, left);
    newRoot.insertChild(1, right);
    nodes.create(newRoot);
    nodes.promote(newRoot);
  }

  /** Evens a node out with a neighbour or, if they are too few, merges them. Returns the left. */
  private mendUnderflow(parent: TileNode, node: TileNode): TileNode {
    const { nodes, sibling } = this;
    const position = this.path.positions[parent.height];
    const isFirst = position === 0;
    nodes.fetch(parent.refs[isFirst ? 1 : position - 1], node.height, sibling);
    const [left, right] = isFirst ? [node, sibling] : [sibling, node];
    const rightPosition = isFirst ? 1 : position;
    const total = left.count + right.count;
    const merges = total < 2 * this.limitsAt(node.height).minimum;
    shiftBorder(left, right, merges ? total : total >> 1);
    nodes.update(left);
    refresh(parent, rightPosition - 1, left);
    if (merges) {
      nodes.free(right.page, right.height);
      parent.remove(rightPosition, rightPosition + 1);
    } else {
      nodes.update(right);
      refresh(parent, rightPosition, right);
    }
    return left;
  }
}

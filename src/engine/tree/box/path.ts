import { HEIGHT_COUNT } from '../../core/counters.js';
import type { BoxNode } from '../../node/box-node.js';
import type { NodeKeeper } from '../node-keeper.js';

/** The nodes of the current descent, one per height, so that moving upward reads nothing. */
export class Path {
  /** At each internal height, the position of the entry that the descent followed. */
  readonly positions = new Int32Array(HEIGHT_COUNT);
  private readonly scratch: BoxNode[] = [];

  constructor(private readonly nodes: NodeKeeper<BoxNode>) {}

  at(height: number): BoxNode {
    return height === this.nodes.height ? this.nodes.root : this.scratch[height];
  }

  /** Follows an entry of `parent`, which is on the path, and returns the child. */
  descend(parent: BoxNode, position: number): BoxNode {
    const height = parent.height - 1;
    while (this.scratch.length <= height) this.scratch.push(this.nodes.newNode());
    const child = this.scratch[height];
    this.positions[parent.height] = position;
    this.nodes.fetch(parent.refs[position], height, child);
    return child;
  }
}

import { DamagedPageError } from '../core/errors.js';
import { Limits } from '../core/limits.js';
import type { Node } from '../node/node.js';
import type { NodeKeeper } from './node-keeper.js';

/** A node whose `refs` are child pages, or keys in a leaf. */
export type LinkedNode = Node & { refs: Int32Array };

/** A way down from the root: a node for each height, and the entry followed in each. */
export class NodePath<N extends LinkedNode> {
  readonly positions = new Int32Array(Limits.treeHeight + 1);
  private readonly belowRoot: N[] = [];

  constructor(private readonly nodes: NodeKeeper<N>) {}

  at(height: number): N {
    if (height === this.nodes.height) return this.nodes.root;
    return (this.belowRoot[height] ??= this.nodes.newNode());
  }

  /** Fetches a child of `parent`, which is on the path. */
  descend(parent: N, position: number): N {
    if (parent.count === 0) throw new DamagedPageError(parent.page, 'has no children');
    const child = this.at(parent.height - 1);
    this.positions[parent.height] = position;
    this.nodes.fetch(parent.refs[position], parent.height - 1, child);
    return child;
  }

  /** Replaces an internal root by its only child. */
  collapseRoot(child: N): void {
    this.nodes.free(this.nodes.rootPage, this.nodes.height);
    this.nodes.promote(child);
  }
}

import type { TreeConfig } from '../core/configuration.js';
import type { Meter } from '../core/meter.js';
import type { HilbertCurve } from '../geometry/hilbert-curve.js';
import type { Node } from '../node/node.js';
import type { NodeKeeper } from './node-keeper.js';
import type { FillLimits, Tree } from './tree.js';

export interface TreeParts<C extends TreeConfig, N extends Node> {
  config: C;
  pageSize: number;
  /** Has no root yet in a new index: its owner calls `plant`, or runs the bulk loader. */
  nodes: NodeKeeper<N>;
  meter: Meter;
  seed: number;
  /** The curve over the index's space. It has its bounds before the first insertion. */
  curve: HilbertCurve;
  /** What `saveState` returned, read back from disk; undefined for a new index. */
  state: unknown;
}

/** What the registry needs to know of one kind of tree. */
export interface TreeKind<C extends TreeConfig = TreeConfig, N extends Node = Node> {
  /** Throws a FestivalError naming the column if the configuration cannot work at this size. */
  limits(config: C, pageSize: number): { leaf: FillLimits; internal: FillLimits };
  newNode(config: C, pageSize: number): N;
  /** Reads no node. */
  create(parts: TreeParts<C, N>): Tree;
}

/** The role `store`, in full: one that keeps changes in a form of its own, and may log them. */
import type { PageBuffer } from '../buffer/page-buffer.js';
import type { Meter } from '../core/meter.js';
import type { HilbertCurve } from '../geometry/hilbert-curve.js';
import type { BoxLayout } from '../node/box-node.js';
import type { LogFiles } from '../store/log/change-log.js';
import type { NodeStore } from '../store/node-store.js';
import {
  type Declaration,
  type Declared,
  type Parameters,
  type Values,
  declare,
} from './method.js';
import type { Setup } from './parts.js';
import type { StoreMethod } from './store.js';

export interface StoreParts extends LogFiles {
  layout: BoxLayout;
  pages: PageBuffer;
  meter: Meter;
  seed: number;
  /** Needs its bounds before a Hilbert leaf is read, changed or flushed, but not for `recover`. */
  curve: HilbertCurve;
}

export interface NodeStoreDeclaration<P extends Parameters = Parameters> extends Declaration<P> {
  /** It buffers edits of entries, so it fits only under a tree of BoxNodes. */
  needsBoxNodes?: boolean;
  /** Whether its NodeStore has a `log` with these values. */
  hasLog?(parameters: Values<P>): boolean;
  /** Throws a FestivalError naming the parameter if the values cannot work together. */
  validate?(setup: Setup<P>): void;
  open(setup: Setup<P>, parts: StoreParts): NodeStore;
}

export type NodeStoreMethod = NodeStoreDeclaration & Declared<'store'>;

/** Only a NodeStoreMethod has `open`. The other fits under any tree, and has no log. */
export type AnyStoreMethod = (NodeStoreMethod | StoreMethod) & Partial<NodeStoreDeclaration>;

export function defineNodeStore<P extends Parameters>(
  declaration: NodeStoreDeclaration<P>,
): NodeStoreMethod {
  return declare('store', declaration as unknown as NodeStoreDeclaration);
}

declare module './registry.js' {
  interface MethodOfRole {
    store: AnyStoreMethod;
  }
}

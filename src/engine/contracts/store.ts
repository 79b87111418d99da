/**
 * The role `store`: when the nodes that a tree changes are written. The engine holds each changed
 * node until the store asks for it to be written, serves reads from there, and recovers it after
 * a crash. So a store decides counts and times, and can lose nothing.
 */
import type { Random } from '../core/random.js';
import {
  type Declaration,
  type Declared,
  type Parameters,
  type Values,
  declare,
} from './method.js';

/** A node with changes that are not written yet. It is the same object until they are. */
export interface BufferedNode {
  readonly page: number;
  /** Leaves have height 0. */
  readonly height: number;
  /** The changes that it has received since it was last written. */
  readonly changes: number;
  /** The time of the last, on a clock that each change to any node advances. */
  readonly lastChange: number;
  /** Its page is freed, and will be written as such. */
  readonly isDeleted: boolean;
}

export interface Store {
  /**
   * Called each time the tree creates, changes or frees a node. Returns the buffered nodes to
   * write now, in order and as one flush, or none.
   */
  changed(node: BufferedNode): readonly BufferedNode[];
  /** Called each time the tree reads a node, buffered or not. */
  read?(page: number, height: number): void;
}

export interface StoreContext<P extends Parameters = Parameters> {
  parameters: Values<P>;
  /** The bytes that each buffered node takes. */
  pageSize: number;
  /** Always current: the buffered nodes by page, in the order of their first change. */
  buffered: ReadonlyMap<number, BufferedNode>;
  /** Seeded by `festival.seed`, so that counts can be repeated. */
  random: Random;
}

export interface StoreDeclaration<P extends Parameters = Parameters> extends Declaration<P> {
  /** Called with an empty buffer: when the index is opened, and after all of it was flushed. */
  create(context: StoreContext<P>): Store;
}

export type StoreMethod = StoreDeclaration & Declared<'store'>;

export function defineStore<P extends Parameters>(declaration: StoreDeclaration<P>): StoreMethod {
  return declare('store', declaration as unknown as StoreDeclaration);
}

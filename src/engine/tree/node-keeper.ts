import { DamagedPageError, limitExceeded } from '../core/errors.js';
import { Limits } from '../core/limits.js';
import type { Meter } from '../core/meter.js';
import type { Node } from '../node/node.js';
import type { NodeStore } from '../store/node-store.js';
import type { PageAllocator } from './page-allocator.js';

export interface RootLocation {
  page: number;
  height: number;
}

/** A tree's only way to its nodes. It allocates pages, holds the root and does the counting. */
export class NodeKeeper<N extends Node = Node> {
  rootPage: number;
  height: number;
  private readonly rootNode: N;
  private rootIsLoaded = false;

  /** `root` is null for a new index, which then needs `plant` or `promote`. */
  constructor(
    readonly newNode: () => N,
    private readonly store: NodeStore<N>,
    readonly allocator: PageAllocator,
    private readonly meter: Meter,
    root: RootLocation | null,
  ) {
    this.rootPage = root?.page ?? -1;
    this.height = root?.height ?? 0;
    this.rootNode = newNode();
    store.setTreeHeight(this.height);
  }

  /** Always the same object. Only loading it, at its first use, counts as a visit. */
  get root(): N {
    if (!this.rootIsLoaded) {
      this.fetch(this.rootPage, this.height, this.rootNode);
      this.rootIsLoaded = true;
    }
    return this.rootNode;
  }

  /** Makes the next use of the root load it again. */
  forgetRoot(): void {
    this.rootIsLoaded = false;
  }

  /** Writes the empty leaf that a new index begins with. */
  plant(): void {
    const leaf = this.newNode();
    this.allocate(0, leaf);
    this.create(leaf);
    this.promote(leaf);
  }

  /** Makes a copy of `node`, which is stored already, the root. */
  promote(node: N): void {
    this.rootNode.bytes.set(node.image());
    this.rootNode.adopt(node.page, node.height);
    this.rootIsLoaded = true;
    this.rootPage = node.page;
    this.height = node.height;
    this.store.setTreeHeight(node.height);
  }

  fetch(page: number, height: number, into: N): void {
    this.requireAllocated(page);
    this.meter.nodeVisited(height);
    this.store.read(page, height, into);
  }

  /** Reads for a snapshot or a check: nothing is counted and no buffer changes. */
  peek(page: number, height: number, into: N): void {
    this.requireAllocated(page);
    this.store.peek(page, height, into);
  }

  /** Makes `node` an empty node on a fresh page. Fill it, then `create` it. */
  allocate(height: number, node: N): void {
    if (height > Limits.treeHeight) {
      throw limitExceeded(`the tree would be higher than ${Limits.treeHeight} levels`, {
        hint: 'Use a larger page_size.',
      });
    }
    node.reset(this.allocator.allocate(), height);
  }

  create(node: N): void {
    this.meter.nodeWritten(node.height);
    this.store.create(node);
  }

  update(node: N): void {
    this.meter.nodeWritten(node.height);
    this.store.update(node);
  }

  free(page: number, height: number): void {
    this.meter.nodeFreed(height);
    this.store.free(page, height);
    this.allocator.release(page);
  }

  private requireAllocated(page: number): void {
    if (page < 0 || page > this.allocator.highestPage) {
      throw new DamagedPageError(page, 'is referred to but lies outside the index');
    }
  }
}

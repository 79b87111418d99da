/** Any kind of tree over pages in memory, for tests below the index layer. */
import type { PageBuffer } from '../../src/engine/buffer/page-buffer.js';
import { setupOf } from '../../src/engine/contracts/parts.js';
import type { TreeMethod } from '../../src/engine/contracts/tree.js';
import type { Settings } from '../../src/engine/core/configuration.js';
import { Counter } from '../../src/engine/core/counters.js';
import { DamagedPageError } from '../../src/engine/core/errors.js';
import { IntList } from '../../src/engine/core/lists.js';
import { IoKind, Meter } from '../../src/engine/core/meter.js';
import { BoxTest } from '../../src/engine/geometry/box-test.js';
import { HilbertCurve } from '../../src/engine/geometry/hilbert-curve.js';
import type { Node } from '../../src/engine/node/node.js';
import type { NodeStore } from '../../src/engine/store/node-store.js';
import { PlainStore } from '../../src/methods/stores/plain-store.js';
import { NodeKeeper, type RootLocation } from '../../src/engine/tree/node-keeper.js';
import { PageAllocator } from '../../src/engine/tree/page-allocator.js';
import { validateConfig } from '../../src/engine/assembly/validate.js';
import { configOf } from '../../src/engine/parameters/index-config.js';
import { withDefaults } from '../../src/engine/parameters/parameters.js';
import '../../src/methods/index.js';
import type { Tree } from '../../src/engine/tree/tree.js';

export const OCCUPANCY = {
  min_fill_int_nodes: 40,
  min_fill_leaf_nodes: 40,
  max_fill_int_nodes: 100,
  max_fill_leaf_nodes: 100,
};

export const box = (minX: number, minY: number, maxX = minX, maxY = minY) =>
  Float64Array.of(minX, minY, maxX, maxY);

/** Counts reads and writes as an unbuffered file would. */
export class MemoryPages implements PageBuffer {
  treeHeight = 0;
  readonly images: Uint8Array[] = [];

  constructor(private readonly meter: Meter) {}

  read(page: number, _height: number, into: Uint8Array) {
    this.peek(page, into);
    this.meter.transferred(IoKind.read, page, 1);
  }

  peek(page: number, into: Uint8Array) {
    if (!this.images[page]) throw new DamagedPageError(page, 'is missing');
    into.set(this.images[page]);
  }

  write(page: number, _height: number, bytes: Uint8Array) {
    if (this.images[page]) this.images[page].set(bytes);
    else this.images[page] = bytes.slice();
    this.meter.transferred(IoKind.write, page, 1);
  }

  writeBatch() {
    throw new Error('a plain store writes no batches');
  }

  flush() {}

  empty() {}

  dirtyPages() {
    return [];
  }
}

export interface BenchOptions {
  pageSize?: number;
  /** False leaves the tree without a root, for a bulk load. */
  plant?: boolean;
  /** Replaces the plain store. */
  store?: (pages: PageBuffer, pageSize: number) => NodeStore;
}

/** The given parameters, and the defaults of the others. */
export function setupFor(tree: TreeMethod, given: object, page_size: number) {
  return setupOf(tree, withDefaults({ type: tree.name, page_size, ...given } as Settings));
}

/** Judges parameters as a build does. */
export function validating(given: object) {
  return () => validateConfig(configOf(withDefaults({ storage: 'file', ...given } as Settings), 1));
}

export class TreeBench<N extends Node> {
  readonly meter = new Meter();
  readonly pages = new MemoryPages(this.meter);
  readonly curve = new HilbertCurve();
  readonly pageSize: number;
  readonly store: NodeStore;
  nodes!: NodeKeeper<N>;
  tree!: Tree;

  constructor(
    private readonly kind: TreeMethod,
    private readonly config: object,
    { pageSize = 256, plant = true, store }: BenchOptions = {},
  ) {
    this.pageSize = pageSize;
    this.store = store?.(this.pages, pageSize) ?? new PlainStore(this.pages, pageSize);
    this.open(new PageAllocator(), null, undefined);
    if (plant) this.nodes.plant();
  }

  /** Starts again from the pages and what a header would keep. */
  reopen() {
    const { allocator, rootPage, height } = this.nodes;
    const state = JSON.stringify(this.tree.saveState?.());
    this.open(
      new PageAllocator(allocator.highestPage, allocator.freePages()),
      { page: rootPage, height },
      state && JSON.parse(state),
    );
  }

  count(counter: keyof typeof Counter) {
    return this.meter.tally[Counter[counter]];
  }

  /** The counters that `work` raises, by name. */
  counting(work: () => unknown) {
    const before = this.meter.tally.slice();
    work();
    const raised: Record<string, number> = {};
    for (let counter = 0; counter in Counter; counter++) {
      const amount = this.meter.tally[counter] - before[counter];
      if (amount !== 0) raised[Counter[counter]] = amount;
    }
    return raised;
  }

  /** The keys that a search finds, ascending. */
  search(window: Float64Array, test = BoxTest.meets) {
    const keys = new IntList();
    this.tree.search(test, window, keys);
    return Array.from(keys.view().sort());
  }

  /** Changes a stored node behind the tree's back. */
  tamper(page: number, height: number, change: (node: N) => void) {
    const node = this.nodes.newNode();
    this.nodes.peek(page, height, node);
    change(node);
    this.pages.images[page].set(node.image());
  }

  private open(allocator: PageAllocator, root: RootLocation | null, state: unknown) {
    const { kind, config, pageSize, meter, curve } = this;
    const setup = setupFor(kind, config, pageSize);
    const newNode = () => kind.newNode(setup) as N;
    const nodes = new NodeKeeper<N>(newNode, this.store, allocator, meter, root);
    this.nodes = nodes;
    this.tree = kind.create({ ...setup, nodes, meter, seed: 1, curve, state });
  }
}

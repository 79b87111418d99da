/** A tree of the published contract over pages in memory. It need not be registered. */
import type { TreeMethod } from '../../../src/engine/contracts/tree.js';
import { Counter } from '../../../src/engine/core/counters.js';
import { diskFiles } from '../../../src/engine/core/files.js';
import { IntList } from '../../../src/engine/core/lists.js';
import { Meter } from '../../../src/engine/core/meter.js';
import { BoxTest } from '../../../src/engine/geometry/box-test.js';
import { NodeKeeper, type RootLocation } from '../../../src/engine/tree/node-keeper.js';
import { PageAllocator } from '../../../src/engine/tree/page-allocator.js';
import type { Tree } from '../../../src/engine/tree/tree.js';
import { PlainStore } from '../../../src/methods/stores/plain-store.js';
import { MemoryPages } from '../../support/tree-bench.js';

export interface Row {
  key: number;
  item: Float64Array;
}

export class PagedBench {
  readonly meter = new Meter();
  readonly pages = new MemoryPages(this.meter);
  nodes!: NodeKeeper;
  tree!: Tree;

  /** With `rows`, it starts with a bulk build. */
  constructor(
    private readonly method: TreeMethod,
    private readonly pageSize = 256,
    private readonly given: Record<string, unknown> = {},
    rows?: Row[],
    memoryBytes = 2 ** 28,
  ) {
    this.open(new PageAllocator(), null, undefined);
    if (rows === undefined) {
      this.nodes.plant();
    } else {
      const options = { pctfree: 10, memoryBytes, files: diskFiles, scratchPath: '' };
      const loader = this.tree.bulkLoader!(options);
      for (const { key, item } of rows) loader.add(key, item);
      Array.from(loader.finish());
    }
  }

  get pagesInUse() {
    return this.nodes.allocator.highestPage + 1 - this.nodes.allocator.freeCount;
  }

  reopen() {
    const { allocator, rootPage: page, height } = this.nodes;
    const state = JSON.parse(JSON.stringify(this.tree.saveState!()));
    const pages = new PageAllocator(allocator.highestPage, allocator.freePages());
    this.open(pages, { page, height }, state);
  }

  /** By how much `work` raises a counter. */
  counting(counter: keyof typeof Counter, work: () => unknown) {
    const before = this.meter.tally[Counter[counter]];
    work();
    return this.meter.tally[Counter[counter]] - before;
  }

  search(window: Float64Array, test = BoxTest.meets) {
    const keys = new IntList();
    this.tree.search(test, window, keys);
    return Array.from(keys.view().sort());
  }

  private open(allocator: PageAllocator, root: RootLocation | null, state: unknown) {
    const { method, pageSize, meter } = this;
    const defaults = Object.entries(method.parameters ?? {}).map(([key, p]) => [key, p.default]);
    const parameters = { ...Object.fromEntries(defaults), ...this.given };
    const setup = { parameters, pageSize, keyBytes: this.given.key_bytes ?? 4 };
    const newNode = () => method.newNode(setup as never);
    const store = new PlainStore(this.pages, pageSize);
    const nodes = (this.nodes = new NodeKeeper(newNode, store, allocator, meter, root));
    this.tree = method.create({ ...setup, nodes, meter, seed: 1, state } as never);
  }
}

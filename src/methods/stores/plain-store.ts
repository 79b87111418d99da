import type { PageBuffer } from '../../engine/buffer/page-buffer.js';
import { defineNodeStore } from '../../engine/contracts/node-store.js';
import { type Gauges, NO_GAUGES } from '../../engine/core/counters.js';
import { BoxNode } from '../../engine/node/box-node.js';
import { type Node, deletionPage } from '../../engine/node/node.js';
import type { NodeStore } from '../../engine/store/node-store.js';

/** Passes every node straight to the page buffer. */
export class PlainStore implements NodeStore {
  readonly log = null;
  private readonly deletionPage: Uint8Array;

  constructor(
    private readonly pages: PageBuffer,
    pageSize: number,
  ) {
    this.deletionPage = deletionPage(pageSize);
  }

  setTreeHeight(height: number): void {
    this.pages.treeHeight = height;
  }

  read(page: number, height: number, into: Node): void {
    this.pages.read(page, height, into.bytes);
    into.adopt(page, height);
  }

  peek(page: number, height: number, into: Node): void {
    this.pages.peek(page, into.bytes);
    into.adopt(page, height);
  }

  create(node: Node): void {
    this.update(node);
  }

  update(node: Node): void {
    if (node instanceof BoxNode) node.edits.clear();
    this.pages.write(node.page, node.height, node.image());
  }

  free(page: number, height: number): void {
    this.pages.write(page, height, this.deletionPage);
  }

  flush(): void {}

  empty(): void {}

  forEachBuffered(): void {}

  gauges(): Gauges {
    return NO_GAUGES;
  }
}

export default defineNodeStore({
  name: 'plain',
  version: 1,
  paper: 'FESTIval 1.1.1',
  open: ({ pageSize }, { pages }) => new PlainStore(pages, pageSize),
});

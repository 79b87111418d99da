import type { Box, PagedTree } from '../../contracts/paged-tree.js';
import { Counter } from '../../core/counters.js';
import { DamagedPageError } from '../../core/errors.js';
import type { Meter } from '../../core/meter.js';
import type { NodeKeeper } from '../node-keeper.js';
import { OpenedPage } from './opened-page.js';
import { type PageAccess, Purpose } from './page-access.js';
import type { PagedNode } from './paged-node.js';

/** A tree as its author wrote it, with what lies beneath it. */
export interface Authored {
  readonly name: string;
  readonly tree: PagedTree;
  readonly pages: PageAccess;
  readonly nodes: NodeKeeper<PagedNode>;
  readonly meter: Meter;
  readonly keyBytes: number;
}

/** Reads and opens pages for queries, counting. It holds nothing between two steps of one. */
export class PageReader {
  readonly opened: OpenedPage;
  private readonly scratch: PagedNode;

  constructor(readonly authored: Authored) {
    this.opened = new OpenedPage(authored.keyBytes);
    this.scratch = authored.nodes.newNode();
  }

  /** `earlier` is how many pages the query has read. More than the index has means a cycle. */
  read(id: number, height: number, window: Box | null, earlier: number): PagedNode {
    const { tree, pages, nodes, meter } = this.authored;
    const { opened, scratch } = this;
    if (earlier > nodes.allocator.highestPage) {
      throw new DamagedPageError(id, 'is reached by a query that goes round in a circle');
    }
    const isRoot = id === nodes.rootPage;
    if (!isRoot) nodes.fetch(id, height, scratch);
    const node = isRoot ? nodes.root : scratch;
    opened.start(node, window);
    pages.begin(Purpose.query);
    tree.open(node, opened);
    meter.count(Counter.processed_entries_num, opened.told);
    return node;
  }
}

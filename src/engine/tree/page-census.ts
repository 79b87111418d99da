import { DamagedPageError } from '../core/errors.js';
import type { Node } from '../node/node.js';
import type { NodeKeeper } from './node-keeper.js';
import type { Fault, FillLimits } from './tree.js';

enum Use {
  unseen,
  free,
  inTree,
}

/**
 * The part of a check that is the same for every tree: each page must be readable, and be either
 * in the tree once or in the free list once. Nothing is counted and no buffer changes.
 */
export class PageCensus<N extends Node> {
  private readonly faults: Fault[] = [];
  private readonly uses: Uint8Array;
  /** Below an unreadable internal node, pages cannot be told from leaked ones. */
  private lostSubtree = false;

  constructor(private readonly nodes: NodeKeeper<N>) {
    this.uses = new Uint8Array(nodes.allocator.highestPage + 1);
    for (const page of nodes.allocator.freePages()) {
      if (!this.exists(page)) this.report(page, 'is in the free list but lies outside the index');
      else if (this.uses[page] === Use.free) this.report(page, 'is in the free list twice');
      else this.uses[page] = Use.free;
    }
  }

  /** Records a fault. `problem` continues the words "page N". */
  report(page: number, problem: string, id: Fault['id'] = null): void {
    this.faults.push({ page, id, problem: `page ${page} ${problem}` });
  }

  /** Reads a page that the tree refers to. False, with a fault, if it is damaged or seen before. */
  read(page: number, height: number, into: N): boolean {
    if (this.exists(page)) {
      if (this.uses[page] === Use.inTree) {
        this.report(page, 'is used twice');
        return false;
      }
      if (this.uses[page] === Use.free) this.report(page, 'is in use but also in the free list');
      this.uses[page] = Use.inTree;
    }
    try {
      this.nodes.peek(page, height, into);
      return true;
    } catch (error) {
      if (!(error instanceof DamagedPageError)) throw error;
      this.report(page, error.problem);
      this.lostSubtree ||= height > 0;
      return false;
    }
  }

  /** Reports a node whose number of entries is outside the limits. */
  checkFill(node: N, { minimum, maximum }: Pick<FillLimits, 'minimum' | 'maximum'>): void {
    const holds = `holds ${node.count} ${node.count === 1 ? 'entry' : 'entries'}`;
    if (node.count < minimum) this.report(node.page, `${holds}, below the minimum of ${minimum}`);
    if (node.count > maximum) this.report(node.page, `${holds}, above the maximum of ${maximum}`);
  }

  /** Adds the leaked pages and returns all faults. Call it once the whole tree has been read. */
  finish(): Fault[] {
    if (this.lostSubtree) return this.faults;
    this.uses.forEach((use, page) => {
      if (use === Use.unseen) this.report(page, 'is leaked: neither in the tree nor free');
    });
    return this.faults;
  }

  private exists(page: number): boolean {
    return page >= 0 && page < this.uses.length;
  }
}

import type { Page, Pages } from '../../contracts/paged-tree.js';
import { DamagedPageError } from '../../core/errors.js';
import { Limits } from '../../core/limits.js';
import type { NodeKeeper } from '../node-keeper.js';
import { Misuse } from './misuse.js';
import { PagedNode } from './paged-node.js';

/** Copies of pages that are used again from call to call. A call that needs more allocates them. */
const POOL_SIZE = 32;

/** What the tree is being called for. Only a change may write, and an inspection counts nothing. */
export enum Purpose {
  none,
  change,
  query,
  inspection,
}

/** The `Pages` that a tree is given: its NodeKeeper, behind guards against the tree's mistakes. */
export class PageAccess implements Pages {
  private purpose = Purpose.none;
  private readonly pool: PagedNode[] = [];
  private lent = 0;
  private readonly unwritten = new Set<number>();
  private readonly freed: Set<number>;
  /** Whether the running change has written or freed a page. */
  hasChanged = false;

  constructor(
    private readonly nodes: NodeKeeper<PagedNode>,
    readonly leafCapacity: number,
    readonly innerCapacity: number,
  ) {
    this.freed = new Set(nodes.allocator.freePages());
  }

  /** Starts a call of the tree. The pages of the last one are void. */
  begin(purpose: Purpose): void {
    this.lent = 0;
    this.hasChanged = false;
    this.purpose = purpose;
  }

  /** Ends a change, which must leave every page in order. */
  settle(): void {
    this.purpose = Purpose.none;
    for (const id of this.unwritten) throw new Misuse(`created page ${id} but did not write it`);
    const { rootPage } = this.nodes;
    if (rootPage < 0) throw new Misuse('set no root');
    if (this.freed.has(rootPage)) throw new Misuse(`freed its root, page ${rootPage}`);
  }

  root(): Page {
    const { nodes } = this;
    this.requireCall();
    if (nodes.rootPage < 0) throw new Misuse('asked for the root before it had set one');
    if (this.purpose === Purpose.inspection) return this.read(nodes.rootPage, nodes.height);
    const copy = this.lend();
    copy.bytes.set(nodes.root.image());
    copy.adopt(nodes.rootPage, nodes.height);
    return copy;
  }

  setRoot(page: Page): void {
    const node = this.changed(page);
    if (this.unwritten.has(node.page)) {
      throw new Misuse(`made page ${node.page} the root before writing it`);
    }
    this.nodes.promote(node);
  }

  read(id: number, height: number): Page {
    this.requireCall();
    this.requireInUse(id, 'read');
    requireHeight(height, 'read');
    if (this.unwritten.has(id)) throw new Misuse(`read page ${id} before writing it`);
    const node = this.lend();
    if (this.purpose === Purpose.inspection) this.nodes.peek(id, height, node);
    else this.nodes.fetch(id, height, node);
    return node;
  }

  create(height: number): Page {
    this.requireChange();
    requireHeight(height, 'created');
    const node = this.lend();
    node.bytes.fill(0);
    this.nodes.allocate(height, node);
    this.freed.delete(node.page);
    this.unwritten.add(node.page);
    return node;
  }

  write(page: Page): void {
    const node = this.changed(page);
    if (this.unwritten.delete(node.page)) this.nodes.create(node);
    else this.nodes.update(node);
    if (node.page === this.nodes.rootPage) this.nodes.promote(node);
  }

  free(id: number, height: number): void {
    this.requireChange();
    this.requireInUse(id, 'freed');
    if (this.unwritten.has(id)) throw new Misuse(`freed page ${id} before writing it`);
    requireHeight(height, 'freed');
    this.freed.add(id);
    this.nodes.free(id, height);
  }

  damaged(id: number, problem: string): Error {
    return new DamagedPageError(id, problem);
  }

  private lend(): PagedNode {
    if (this.lent === POOL_SIZE) return this.nodes.newNode();
    return (this.pool[this.lent++] ??= this.nodes.newNode());
  }

  private changed(page: Page): PagedNode {
    this.requireChange();
    if (!(page instanceof PagedNode)) throw new Misuse('tried to store what is not a page');
    const { id, count, capacity } = page;
    this.requireInUse(id, 'stored');
    if (!Number.isInteger(count) || count < 0 || count > capacity) {
      throw new Misuse(`gave page ${id} ${count} entries, but ${capacity} fit`);
    }
    return page;
  }

  private requireCall(): void {
    if (this.purpose === Purpose.none) throw new Misuse('used a page before it was called');
  }

  private requireChange(): void {
    if (this.purpose !== Purpose.change) {
      throw new Misuse('changed a page outside insert, delete and build');
    }
    this.hasChanged = true;
  }

  private requireInUse(id: number, verb: string): void {
    if (!Number.isInteger(id) || id < 0 || id > this.nodes.allocator.highestPage) {
      throw new Misuse(`${verb} page ${id}, which it never created`);
    }
    if (this.freed.has(id)) throw new Misuse(`${verb} page ${id}, which it had freed`);
  }
}

/** Counters and buffers keep tables by height, which any other value would spoil. */
function requireHeight(height: number, verb: string): void {
  if (Number.isInteger(height) && height >= 0 && height <= Limits.treeHeight) return;
  throw new Misuse(`${verb} a page of height ${height}, not one from 0 to ${Limits.treeHeight}`);
}

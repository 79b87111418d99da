import { IntList } from '../core/lists.js';
import { type Entries, EntryList } from '../node/entries.js';

/** What a write buffer is asked to do to a node. The numbers are part of the log's format. */
export enum Change {
  /** Begins a node with the change's entries. */
  create = 1,
  delete = 2,
  // The target of these is a position.
  append = 3,
  insert = 4,
  /** The entry keeps its reference. */
  adjust = 5,
  replace = 6,
  remove = 7,
  /** The target is a reference, which now has exactly the change's entries: none if removed. */
  put = 8,
}

/** Changes to one node, in order. Change i owns `size(i)` entries from `first(i)` on. */
export class ChangeList {
  page = -1;
  height = 0;
  readonly entries = new EntryList(16, true);
  private readonly kinds = new IntList();
  private readonly targets = new IntList();
  private readonly firsts = new IntList();

  get count(): number {
    return this.kinds.length;
  }

  reset(page: number, height: number): void {
    this.page = page;
    this.height = height;
    this.kinds.length = this.targets.length = this.firsts.length = this.entries.count = 0;
  }

  /** Adds a change, which owns whatever is pushed to `entries` before the next one. */
  add(kind: Change, target = 0): void {
    this.kinds.push(kind);
    this.targets.push(target);
    this.firsts.push(this.entries.count);
  }

  addWithEntry(kind: Change, target: number, from: Entries, i: number): void {
    this.add(kind, target);
    this.entries.push(from, i);
  }

  kind(i: number): Change {
    return this.kinds.items[i];
  }

  target(i: number): number {
    return this.targets.items[i];
  }

  first(i: number): number {
    return this.firsts.items[i];
  }

  size(i: number): number {
    return (i + 1 < this.count ? this.first(i + 1) : this.entries.count) - this.first(i);
  }
}

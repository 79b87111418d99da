import { IntList } from '../core/lists.js';
import { type Entries, EntryList, type EntryShape, highOf } from '../node/entries.js';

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
  readonly entries: EntryList;
  private readonly kinds = new IntList();
  private readonly targets = new IntList();
  private readonly firsts = new IntList();
  /** Null with 4-byte keys. */
  private readonly targetHighs: IntList | null;

  /** `shape` is that of a leaf's entries. */
  constructor(shape: EntryShape) {
    this.entries = new EntryList(16, true, shape);
    this.targetHighs = shape.keyBytes === 8 ? new IntList() : null;
  }

  get count(): number {
    return this.kinds.length;
  }

  reset(page: number, height: number): void {
    this.page = page;
    this.height = height;
    this.kinds.length = this.targets.length = this.firsts.length = this.entries.count = 0;
    if (this.targetHighs !== null) this.targetHighs.length = 0;
  }

  /** Adds a change, which owns whatever is pushed to `entries` before the next one. */
  add(kind: Change, target = 0, high = 0): void {
    this.kinds.push(kind);
    this.targets.push(target);
    this.targetHighs?.push(high);
    this.firsts.push(this.entries.count);
  }

  addWithEntry(kind: Change, target: number, from: Entries, i: number): void {
    this.add(kind, target);
    this.entries.push(from, i);
  }

  /** Adds a put that gives the reference of entry `i` that entry. */
  addPutOf(from: Entries, i: number): void {
    this.add(Change.put, from.refs[i], highOf(from, i));
    this.entries.push(from, i);
  }

  kind(i: number): Change {
    return this.kinds.items[i];
  }

  target(i: number): number {
    return this.targets.items[i];
  }

  /** The high word of a put's target, if that is an 8-byte key; otherwise 0. */
  targetHigh(i: number): number {
    return this.targetHighs === null ? 0 : this.targetHighs.items[i];
  }

  first(i: number): number {
    return this.firsts.items[i];
  }

  size(i: number): number {
    return (i + 1 < this.count ? this.first(i + 1) : this.entries.count) - this.first(i);
  }
}

import { Spares } from '../core/spares.js';
import { type BoxLayout, boxCapacity, shapeAt } from '../node/box-node.js';
import { EntryList } from '../node/entries.js';
import { copyEntries } from './copy-entries.js';

/** Of each size. A flush gives back a few lists at once, and the next changes take them. */
const MOST_SPARES = 32;
const LEAST_CAPACITY = 2;

/**
 * Lists for the records of a write buffer, which come and go with every flush. They are kept by
 * size, so that a record with few entries never holds the room of one that had many.
 */
export class EntryPool {
  private readonly bySize = new Map<number, Spares<EntryList>>();
  /** What fits a page. */
  readonly full: number;

  constructor(
    private readonly layout: BoxLayout,
    private readonly height: number,
    private readonly withValues: boolean,
  ) {
    this.full = boxCapacity(layout, height);
  }

  /** An empty list with room for `count` entries. */
  take(count: number): EntryList {
    let size = LEAST_CAPACITY;
    while (size < count) size *= 2;
    // A list that is no longer than a node's is copied into it faster.
    const list = this.sparesOf(count <= this.full ? Math.min(size, this.full) : size).take();
    list.count = 0;
    return list;
  }

  /** `list` if it has room for `count` entries. Otherwise a larger copy, and `list` is given back. */
  withRoom(list: EntryList, count: number): EntryList {
    if (count <= list.refs.length) return list;
    const larger = this.take(count);
    copyEntries(list, larger);
    this.give(list);
    return larger;
  }

  give(list: EntryList): void {
    if (list.refs.length <= this.full) this.sparesOf(list.refs.length).give(list);
  }

  private sparesOf(size: number): Spares<EntryList> {
    return this.bySize.get(size) ?? this.addSize(size);
  }

  private addSize(size: number): Spares<EntryList> {
    const shape = shapeAt(this.layout, this.height);
    const spares = new Spares(() => new EntryList(size, this.withValues, shape), MOST_SPARES);
    this.bySize.set(size, spares);
    return spares;
  }
}

/** A pool for leaves and one for the nodes above, whose entries may differ. */
export class EntryPools {
  private readonly ofLeaves: EntryPool;
  private readonly aboveLeaves: EntryPool;

  /** In a Hilbert tree, entries above the leaves always have their values. */
  constructor(layout: BoxLayout, leavesHaveValues = false) {
    this.ofLeaves = new EntryPool(layout, 0, leavesHaveValues);
    this.aboveLeaves = new EntryPool(layout, 1, layout.hilbert);
  }

  at(height: number): EntryPool {
    return height === 0 ? this.ofLeaves : this.aboveLeaves;
  }
}

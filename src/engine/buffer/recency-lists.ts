export const NO_SLOT = -1;

const FIRST_CAPACITY = 64;

/**
 * Doubly linked lists of slots, oldest first. Slots are small integers that the caller hands out,
 * and a slot is in at most one list. Every operation takes constant time.
 */
export class RecencyLists {
  // Cell i < listCount is the head of list i, which is circular; slot s has cell listCount + s.
  private older: Int32Array;
  private newer: Int32Array;

  constructor(private readonly listCount = 1) {
    this.older = new Int32Array(listCount + FIRST_CAPACITY);
    this.newer = new Int32Array(listCount + FIRST_CAPACITY);
    this.clear();
  }

  /** NO_SLOT if the list is empty. */
  oldest(list = 0): number {
    return this.slotOf(this.newer[list]);
  }

  /** The next newer slot of the same list, or NO_SLOT. */
  after(slot: number): number {
    return this.slotOf(this.newer[this.listCount + slot]);
  }

  /** Oldest first. */
  slots(list = 0): number[] {
    const slots = [];
    for (let slot = this.oldest(list); slot !== NO_SLOT; slot = this.after(slot)) slots.push(slot);
    return slots;
  }

  /** Makes a slot that is in no list the newest of `list`. */
  append(slot: number, list = 0): void {
    const cell = this.listCount + slot;
    if (cell >= this.older.length) this.grow(2 * cell);
    const { older, newer } = this;
    const newest = older[list];
    older[cell] = newest;
    newer[cell] = list;
    newer[newest] = cell;
    older[list] = cell;
  }

  remove(slot: number): void {
    const { older, newer } = this;
    const cell = this.listCount + slot;
    newer[older[cell]] = newer[cell];
    older[newer[cell]] = older[cell];
  }

  /** Makes a slot that is in some list the newest of `list`. */
  touch(slot: number, list = 0): void {
    this.remove(slot);
    this.append(slot, list);
  }

  clear(): void {
    for (let list = 0; list < this.listCount; list++) this.older[list] = this.newer[list] = list;
  }

  private slotOf(cell: number): number {
    return cell < this.listCount ? NO_SLOT : cell - this.listCount;
  }

  private grow(cells: number): void {
    const { older, newer } = this;
    this.older = new Int32Array(cells);
    this.newer = new Int32Array(cells);
    this.older.set(older);
    this.newer.set(newer);
  }
}

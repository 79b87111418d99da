import { RecencyLists } from './recency-lists.js';

/** A bounded first-in, first-out list of page numbers, without their contents. */
export class PageHistory {
  private readonly slotOfPage = new Map<number, number>();
  private readonly pageOfSlot: number[] = [];
  private readonly unusedSlots: number[] = [];
  private readonly order = new RecencyLists();

  /** A lowered capacity takes effect at the next `add`. */
  constructor(public capacity: number) {}

  has(page: number): boolean {
    return this.slotOfPage.has(page);
  }

  /** Appends a page that is not listed, dropping the oldest if the list is full. */
  add(page: number): void {
    while (this.slotOfPage.size >= this.capacity) this.delete(this.pageOfSlot[this.order.oldest()]);
    const slot = this.unusedSlots.pop() ?? this.pageOfSlot.length;
    this.slotOfPage.set(page, slot);
    this.pageOfSlot[slot] = page;
    this.order.append(slot);
  }

  /** Returns whether the page was listed. */
  delete(page: number): boolean {
    const slot = this.slotOfPage.get(page);
    if (slot === undefined) return false;
    this.slotOfPage.delete(page);
    this.order.remove(slot);
    this.unusedSlots.push(slot);
    return true;
  }
}

import { limitExceeded } from '../core/errors.js';
import { INT4_MAX } from '../core/limits.js';

/** Hands out page numbers: the oldest freed one, else the highest plus one. */
export class PageAllocator {
  private queue: number[];
  private head = 0;

  /** A new index has `highestPage` −1. */
  constructor(
    public highestPage = -1,
    freePages: readonly number[] = [],
  ) {
    this.queue = [...freePages];
  }

  get freeCount(): number {
    return this.queue.length - this.head;
  }

  /** Oldest first. */
  freePages(): number[] {
    return this.queue.slice(this.head);
  }

  allocate(): number {
    if (this.freeCount === 0) {
      if (this.highestPage === INT4_MAX) throw limitExceeded('the index has too many pages');
      return ++this.highestPage;
    }
    const page = this.queue[this.head++];
    if (this.head > this.freeCount) {
      this.queue = this.freePages();
      this.head = 0;
    }
    return page;
  }

  release(page: number): void {
    this.queue.push(page);
  }
}

import type { PageRecord } from './page-record.js';

/** Records by ascending page number, the order in which eFIND and the FOR-tree cut their units. */
export class PageOrder<R extends PageRecord> {
  private sorted: R[] = [];
  private added: R[] = [];
  private dropped = 0;

  add(record: R): void {
    this.added.push(record);
  }

  /** Notes that one of the records is no longer buffered. */
  noteDrop(): void {
    if (2 * ++this.dropped > this.sorted.length + this.added.length) this.merge();
  }

  /** Later changes leave the returned array alone. */
  records(): readonly R[] {
    if (this.added.length > 0 || this.dropped > 0) this.merge();
    return this.sorted;
  }

  private merge(): void {
    const added = this.added.filter((record) => record.isBuffered).sort((a, b) => a.page - b.page);
    const merged: R[] = [];
    let next = 0;
    for (const record of this.sorted) {
      while (next < added.length && added[next].page < record.page) merged.push(added[next++]);
      if (record.isBuffered) merged.push(record);
    }
    while (next < added.length) merged.push(added[next++]);
    this.sorted = merged;
    this.added = [];
    this.dropped = 0;
  }
}

import type { EfindRecord } from './records.js';

/** The records in the order of their last change. */
export class ChangeOrder {
  private oldest: EfindRecord | null = null;
  private newest: EfindRecord | null = null;

  touch(record: EfindRecord): void {
    if (record === this.newest) return;
    if (record.newer !== null) this.remove(record);
    record.older = this.newest;
    if (this.newest === null) this.oldest = record;
    else this.newest.newer = record;
    this.newest = record;
  }

  remove(record: EfindRecord): void {
    const { older, newer } = record;
    if (older === null) this.oldest = newer;
    else older.newer = newer;
    if (newer === null) this.newest = older;
    else newer.older = older;
    record.older = record.newer = null;
  }

  /** The `lastChange` of the last of the `count` least recently changed records. */
  endOfOldest(count: number): number {
    let record = this.oldest!;
    for (let i = 1; i < count; i++) record = record.newer!;
    return record.lastChange;
  }
}

import { PageRecord } from '../../../engine/store/write-buffer.js';
import type { LatestEntries } from './latest-entries.js';

export class EfindRecord extends PageRecord {
  /** Null until an entry is put or removed. */
  latest: LatestEntries | null = null;
  /** Its neighbours in the order of last change. */
  older: EfindRecord | null = null;
  newer: EfindRecord | null = null;
  /** Rises with that order. */
  changedAt = 0;
  /** The raw measures of the area policies, as they were at the change `measuredAt`. */
  area = 0;
  overlap = 0;
  measuredAt = -1;
}

/** The records in the order of their last change. */
export class ChangeOrder {
  private oldest: EfindRecord | null = null;
  private newest: EfindRecord | null = null;
  private clock = 0;

  touch(record: EfindRecord): void {
    record.changedAt = ++this.clock;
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

  /** The `changedAt` of the last of the `count` least recently changed records. */
  endOfOldest(count: number): number {
    let record = this.oldest!;
    for (let i = 1; i < count; i++) record = record.newer!;
    return record.changedAt;
  }
}

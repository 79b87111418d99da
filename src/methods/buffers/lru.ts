import { RecencyLists } from '../../engine/buffer/recency-lists.js';
import { type BufferPolicy, NEW_FRAME, defineBuffer } from '../../engine/contracts/buffer.js';

/** Evicts the least recently used page. */
export class Lru implements BufferPolicy {
  private readonly order = new RecencyLists();
  private size = 0;

  constructor(readonly capacity: number) {}

  hit(frame: number): void {
    this.order.touch(frame);
  }

  choose(): number {
    return this.size < this.capacity ? NEW_FRAME : this.order.oldest();
  }

  admit(frame: number, _page: number, _height: number, evictedPage: number | null): void {
    if (evictedPage === null) this.size++;
    else this.order.remove(frame);
    this.order.append(frame);
  }

  frames(): number[] {
    return this.order.slots();
  }

  clear(): void {
    this.order.clear();
    this.size = 0;
  }
}

export default defineBuffer({
  name: 'lru',
  version: 1,
  paper: 'Effelsberg and Haerder, "Principles of database buffer management", TODS 1984',
  spelling: { text: 'LRU' },
  create: ({ capacity }) => new Lru(capacity),
});

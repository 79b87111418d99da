/** 2Q and simplified 2Q. Both keep a history of pages that are not cached, which outlasts a flush. */
import { PageHistory } from '../../engine/buffer/page-history.js';
import { RecencyLists } from '../../engine/buffer/recency-lists.js';
import {
  type BufferPolicy,
  DECLINED,
  NEW_FRAME,
  defineBuffer,
} from '../../engine/contracts/buffer.js';
import { Lru } from './lru.js';

const PAPER =
  'Johnson and Shasha, "2Q: a low overhead high performance buffer management replacement algorithm", VLDB 1994';

/** Simplified 2Q: an LRU cache that admits a page at its second recent fault. */
class SimplifiedTwoQueues implements BufferPolicy {
  private readonly cache: Lru;
  private readonly history: PageHistory;

  constructor(capacity: number, historyLength: number) {
    this.cache = new Lru(capacity);
    this.history = new PageHistory(historyLength);
  }

  hit(frame: number): void {
    this.cache.hit(frame);
  }

  choose(page: number): number {
    if (this.history.has(page)) return this.cache.choose();
    this.history.add(page);
    return DECLINED;
  }

  admit(frame: number, page: number, height: number, evictedPage: number | null): void {
    this.history.delete(page);
    this.cache.admit(frame, page, height, evictedPage);
  }

  frames(): number[] {
    return this.cache.frames();
  }

  clear(): void {
    this.cache.clear();
  }
}

const MAIN = 0;
const PROBATION = 1;

/**
 * 2Q: main is the paper's Am, probation A1in and the history A1out.
 * Unlike there, the two queues never borrow frames from each other.
 */
class TwoQueues implements BufferPolicy {
  private readonly queues = new RecencyLists(2);
  private readonly queueOfFrame: number[] = [];
  private readonly sizes = [0, 0];
  private readonly capacities: number[];
  private readonly history: PageHistory;
  readonly capacity: number;

  constructor(mainCapacity: number, probationCapacity: number, historyLength: number) {
    this.capacities = [mainCapacity, probationCapacity];
    this.capacity = mainCapacity + probationCapacity;
    this.history = new PageHistory(historyLength);
  }

  hit(frame: number): void {
    if (this.queueOfFrame[frame] === MAIN) this.queues.touch(frame, MAIN);
  }

  choose(page: number): number {
    const queue = this.history.has(page) ? MAIN : PROBATION;
    return this.sizes[queue] < this.capacities[queue] ? NEW_FRAME : this.queues.oldest(queue);
  }

  admit(frame: number, page: number, _height: number, evictedPage: number | null): void {
    const queue = this.history.delete(page) ? MAIN : PROBATION;
    if (evictedPage === null) {
      this.sizes[queue]++;
    } else {
      this.queues.remove(frame);
      if (queue === PROBATION) this.history.add(evictedPage);
    }
    this.queues.append(frame, queue);
    this.queueOfFrame[frame] = queue;
  }

  frames(): number[] {
    return this.queues.slots(MAIN).concat(this.queues.slots(PROBATION));
  }

  clear(): void {
    this.queues.clear();
    this.sizes.fill(0);
  }
}

function share(whole: number, percent: unknown): number {
  return Math.floor((whole * Number(percent)) / 100);
}

export const simplifiedTwoQueues = defineBuffer({
  name: 's2q',
  version: 1,
  paper: PAPER,
  spelling: { text: 'S2Q', arguments: { historyPercent: Infinity } },
  create: ({ parameters, capacity }) =>
    new SimplifiedTwoQueues(capacity, Math.max(1, share(capacity, parameters.historyPercent))),
});

export const twoQueues = defineBuffer({
  name: '2q',
  version: 1,
  paper: PAPER,
  spelling: { text: '2Q', arguments: { probationPercent: 100, historyPercent: Infinity } },
  create({ parameters, capacity, bytes, bytesPerPage }) {
    const pagesIn = (part: number): number => Math.max(1, Math.ceil(part / bytesPerPage));
    const probationBytes = share(bytes, parameters.probationPercent);
    const historyLength = Math.max(1, share(capacity, parameters.historyPercent));
    return new TwoQueues(pagesIn(bytes - probationBytes), pagesIn(probationBytes), historyLength);
  },
});

/** Replacement policies. They order a cache's frames and know neither contents nor devices. */
import { HEIGHT_COUNT } from '../../engine/core/counters.js';
import { PageHistory } from '../../engine/buffer/page-history.js';
import { NO_SLOT, RecencyLists } from '../../engine/buffer/recency-lists.js';

/** There is room for the page without an eviction. */
export const NEW_FRAME = -2;
/** The page is not to be cached. */
export const DECLINED = -1;

/**
 * A fault is `choose` and then, unless the page is declined, `admit`. Evicting may fail between
 * the two, so a choice of a victim changes nothing.
 */
export interface Policy {
  /** Pages that it remembers without caching them. */
  readonly history?: PageHistory;
  hit(frame: number, height: number): void;
  /** The victim's frame, NEW_FRAME or DECLINED. */
  choose(page: number, height: number, treeHeight: number): number;
  /** Gives `frame` to `page`. It is new, or else the victim, which held `evictedPage`. */
  admit(frame: number, page: number, height: number, evictedPage: number | null): void;
  /** The frames in the order of the final write-out. */
  frames(): number[];
  /** Forgets the frames, but not the history. */
  clear(): void;
}

function framesOf(lists: RecencyLists, list: number): number[] {
  const frames = [];
  for (let frame = lists.oldest(list); frame !== NO_SLOT; frame = lists.after(frame)) {
    frames.push(frame);
  }
  return frames;
}

/** Evicts the least recently used page. */
export class Lru implements Policy {
  private readonly order = new RecencyLists();
  private size = 0;

  constructor(private readonly capacity: number) {}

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
    return framesOf(this.order, 0);
  }

  clear(): void {
    this.order.clear();
    this.size = 0;
  }
}

/**
 * LRU in which a page never displaces a higher one, unless the tree has shrunk below that height.
 * Each height has a list of its own, so the victim is the oldest of a few list heads.
 */
export class HeightAwareLru implements Policy {
  private readonly byHeight = new RecencyLists(HEIGHT_COUNT);
  private lastUse: number[] = [];
  private clock = 0;
  private greatestHeight = 0;

  constructor(private readonly capacity: number) {}

  hit(frame: number, height: number): void {
    this.byHeight.remove(frame);
    this.append(frame, height);
  }

  choose(_page: number, height: number, treeHeight: number): number {
    if (this.lastUse.length < this.capacity) return NEW_FRAME;
    let victim = DECLINED;
    for (let level = 0; level <= this.greatestHeight; level++) {
      const frame = this.byHeight.oldest(level);
      if (frame === NO_SLOT || (level > height && level <= treeHeight)) continue;
      if (victim === DECLINED || this.lastUse[frame] < this.lastUse[victim]) victim = frame;
    }
    return victim;
  }

  admit(frame: number, _page: number, height: number, evictedPage: number | null): void {
    if (evictedPage !== null) this.byHeight.remove(frame);
    this.append(frame, height);
  }

  frames(): number[] {
    return [...this.lastUse.keys()].sort((a, b) => this.lastUse[a] - this.lastUse[b]);
  }

  clear(): void {
    this.byHeight.clear();
    this.lastUse = [];
  }

  private append(frame: number, height: number): void {
    this.byHeight.append(frame, height);
    this.lastUse[frame] = this.clock++;
    if (height > this.greatestHeight) this.greatestHeight = height;
  }
}

/** Simplified 2Q: an LRU cache that admits a page at its second recent fault. */
export class SimplifiedTwoQueues implements Policy {
  private readonly cache: Lru;
  readonly history: PageHistory;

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
 * 2Q (Johnson and Shasha, VLDB 1994): main is their Am, probation A1in and the history A1out.
 * Unlike theirs, the two queues never borrow frames from each other.
 */
export class TwoQueues implements Policy {
  private readonly queues = new RecencyLists(2);
  private readonly queueOfFrame: number[] = [];
  private readonly sizes = [0, 0];
  private readonly capacities: number[];
  readonly history: PageHistory;

  constructor(mainCapacity: number, probationCapacity: number, historyLength: number) {
    this.capacities = [mainCapacity, probationCapacity];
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
    return framesOf(this.queues, MAIN).concat(framesOf(this.queues, PROBATION));
  }

  clear(): void {
    this.queues.clear();
    this.sizes.fill(0);
  }
}

import { NO_SLOT, RecencyLists } from '../../engine/buffer/recency-lists.js';
import {
  type BufferPolicy,
  DECLINED,
  NEW_FRAME,
  defineBuffer,
} from '../../engine/contracts/buffer.js';
import { HEIGHT_COUNT } from '../../engine/core/counters.js';

/**
 * LRU in which a page never displaces a higher one, unless the tree has shrunk below that height.
 * Each height has a list of its own, so the victim is the oldest of a few list heads.
 */
class HeightAwareLru implements BufferPolicy {
  private readonly byHeight = new RecencyLists(HEIGHT_COUNT);
  private lastUse: number[] = [];
  private clock = 0;
  private greatestHeight = 0;

  constructor(readonly capacity: number) {}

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

export default defineBuffer({
  name: 'hlru',
  version: 1,
  paper: 'FESTIval 1.1.1',
  spelling: { text: 'HLRU' },
  // A page's number and its height.
  overhead: 8,
  create: ({ capacity }) => new HeightAwareLru(capacity),
});

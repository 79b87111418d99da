import { DECLINED, NEW_FRAME } from '../contracts/buffer.js';
import { Counter, Timer } from '../core/counters.js';
import type { Meter } from '../core/meter.js';
import type { Device, PageBatch } from '../device/device.js';
import { FlashExhaustedError } from '../device/flash/exhausted.js';
import type { CheckedPolicy } from './checked-policy.js';
import type { PageBuffer } from './page-buffer.js';

/** Frames are cut from slabs of about this size, since every ArrayBuffer has a cost of its own. */
const SLAB_BYTES = 64 * 1024;

/**
 * A write-back cache whose policy picks the victims. A page leaves only once the device has taken
 * it, so a failed write loses nothing.
 */
export class PageCache implements PageBuffer {
  treeHeight = 0;

  private readonly frameOfPage = new Map<number, number>();
  // By frame. Frames 0 to frameOfPage.size − 1 are in use.
  private readonly contents: Uint8Array[] = [];
  private readonly pages: number[] = [];
  private readonly dirty: boolean[] = [];

  constructor(
    private readonly policy: CheckedPolicy,
    private readonly device: Device,
    private readonly pageSize: number,
    private readonly meter: Meter,
  ) {}

  read(page: number, height: number, into: Uint8Array): void {
    const frame = this.lookUp(page, height);
    if (frame !== undefined) {
      into.set(this.contents[frame]);
      return;
    }
    this.meter.start(Timer.std_buffer_find);
    try {
      this.device.read(page, into);
      this.offer(page, height, into, false);
    } catch (error) {
      // The victim stays, and the page is served uncached: an exhausted device remains readable.
      if (!(error instanceof FlashExhaustedError)) throw error;
    } finally {
      this.meter.stop(Timer.std_buffer_find);
    }
  }

  peek(page: number, into: Uint8Array): void {
    const frame = this.frameOfPage.get(page);
    if (frame === undefined) this.device.peek(page, into);
    else into.set(this.contents[frame]);
  }

  write(page: number, height: number, bytes: Uint8Array): void {
    const frame = this.lookUp(page, height);
    if (frame !== undefined) {
      this.contents[frame].set(bytes);
      this.dirty[frame] = true;
    } else if (!this.offer(page, height, bytes, true)) {
      this.device.write(page, bytes);
    }
  }

  writeBatch({ pages, contents }: PageBatch, heights: readonly number[]): void {
    for (let i = 0; i < pages.length; i++) this.write(pages[i], heights[i], contents[i]);
  }

  flush(): void {
    this.meter.start(Timer.std_buffer_flushing);
    try {
      const frames = this.dirtyFrames();
      this.device.writeBatch({
        pages: frames.map((frame) => this.pages[frame]),
        contents: frames.map((frame) => this.contents[frame]),
      });
      this.frameOfPage.clear();
      this.policy.clear();
    } finally {
      this.meter.stop(Timer.std_buffer_flushing);
    }
  }

  empty(): void {
    this.flush();
    this.policy.startAfresh();
  }

  dirtyPages(): number[] {
    return this.dirtyFrames().map((frame) => this.pages[frame]);
  }

  private dirtyFrames(): number[] {
    const { pages } = this;
    const frames =
      this.policy.frames() ?? [...this.frameOfPage.values()].sort((a, b) => pages[a] - pages[b]);
    return frames.filter((frame) => this.dirty[frame]);
  }

  private lookUp(page: number, height: number): number | undefined {
    const frame = this.frameOfPage.get(page);
    if (frame === undefined) {
      this.meter.count(Counter.std_buffer_page_fault);
    } else {
      this.meter.count(Counter.std_buffer_page_hit);
      this.policy.hit(frame, height);
    }
    return frame;
  }

  /** Caches a page that faulted; false if the policy declines it. */
  private offer(page: number, height: number, bytes: Uint8Array, dirty: boolean): boolean {
    const choice = this.policy.choose(page, height, this.treeHeight);
    if (choice === DECLINED) return false;
    const frame = choice === NEW_FRAME ? this.unusedFrame() : choice;
    const evictedPage = choice === NEW_FRAME ? null : this.writeOut(frame);
    // The policy may fail, and a query then leaves the index open. So the victim stays until here.
    this.policy.admit(frame, page, height, evictedPage);
    if (evictedPage !== null) this.frameOfPage.delete(evictedPage);
    this.frameOfPage.set(page, frame);
    this.contents[frame].set(bytes);
    this.pages[frame] = page;
    this.dirty[frame] = dirty;
    return true;
  }

  /** Writes a victim if it is dirty, and returns its page. */
  private writeOut(frame: number): number {
    const page = this.pages[frame];
    this.meter.start(Timer.std_buffer_flushing);
    try {
      if (this.dirty[frame]) this.device.write(page, this.contents[frame]);
    } finally {
      this.meter.stop(Timer.std_buffer_flushing);
    }
    return page;
  }

  private unusedFrame(): number {
    const { contents, pageSize } = this;
    const frame = this.frameOfPage.size;
    if (frame === contents.length) {
      const slab = new ArrayBuffer(Math.ceil(SLAB_BYTES / pageSize) * pageSize);
      for (let at = 0; at < slab.byteLength; at += pageSize) {
        contents.push(new Uint8Array(slab, at, pageSize));
      }
    }
    return frame;
  }
}

import { Timer } from '../core/counters.js';
import { IoKind, type Meter } from '../core/meter.js';
import { RequestKind } from '../core/trace.js';
import type { Device, Medium, PageBatch } from './device.js';
import { isDeletionMark, sealPage, unsealPage } from './seal.js';

/** A longer run is one request but several transfers, so that a flush never doubles a buffer. */
const MAX_TRANSFER_BYTES = 4 * 2 ** 20;

/** Seals, counts and times the pages that go to a medium. Timers cover the transfer alone. */
export class CheckedDevice implements Device {
  private readonly sealed: Uint8Array;

  constructor(
    private readonly medium: Medium,
    private readonly pageSize: number,
    private readonly meter: Meter,
    private readonly salt: number,
  ) {
    this.sealed = new Uint8Array(pageSize);
  }

  read(page: number, into: Uint8Array): void {
    this.meter.issuing(RequestKind.pageRead, page * this.pageSize, this.pageSize);
    this.meter.start(Timer.read);
    try {
      this.medium.read(page, into);
    } finally {
      this.meter.stop(Timer.read);
    }
    this.meter.transferred(IoKind.read, page, 1);
    unsealPage(into, page, this.salt);
  }

  peek(page: number, into: Uint8Array): void {
    this.medium.peek(page, into);
    unsealPage(into, page, this.salt);
  }

  write(page: number, bytes: Uint8Array): void {
    this.sealed.set(bytes);
    sealPage(this.sealed, page, this.salt);
    this.meter.issuing(RequestKind.pageWrite, page * this.pageSize, this.pageSize);
    this.transfer(page, 1, this.sealed, isDeletionMark(bytes));
    this.meter.transferred(IoKind.write, page, 1);
  }

  writeBatch(batch: PageBatch): void {
    const { pages, contents } = batch;
    for (let start = 0, end = 1; start < pages.length; start = end++) {
      while (this.medium.transfersRuns && pages[end] === pages[end - 1] + 1) end++;
      if (end - start === 1) this.write(pages[start], contents[start]);
      else this.writeRun(pages[start], contents.slice(start, end));
    }
  }

  /** Deletion marks travel with their run: a medium that takes runs writes them anyway. */
  private writeRun(firstPage: number, contents: readonly Uint8Array[]): void {
    const { pageSize } = this;
    const perTransfer = Math.min(contents.length, Math.ceil(MAX_TRANSFER_BYTES / pageSize));
    const run = new Uint8Array(perTransfer * pageSize);
    this.meter.issuing(RequestKind.pageWrite, firstPage * pageSize, contents.length * pageSize);
    for (let done = 0; done < contents.length; done += perTransfer) {
      const count = Math.min(perTransfer, contents.length - done);
      for (let i = 0; i < count; i++) {
        const sealed = run.subarray(i * pageSize, (i + 1) * pageSize);
        sealed.set(contents[done + i]);
        sealPage(sealed, firstPage + done + i, this.salt);
      }
      this.transfer(firstPage + done, count, run, false);
    }
    this.meter.transferred(IoKind.write, firstPage, contents.length);
  }

  private transfer(firstPage: number, count: number, sealed: Uint8Array, discard: boolean): void {
    this.meter.start(Timer.write);
    try {
      if (discard) this.medium.discard(firstPage, sealed);
      else this.medium.write(firstPage, count, sealed);
    } finally {
      this.meter.stop(Timer.write);
    }
  }
}

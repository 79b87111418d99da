import { performance } from 'node:perf_hooks';
import { MappedRange, TERM_MS, suitsMapping } from './mapped-range.js';

/** Mapping a range costs as much as dozens of writes, so it takes this many appends in TERM_MS. */
const BURST = 128;
/** For more bytes than this, the system call is the smaller part of a write. */
const MOST_BYTES = 4096;

/** Appends to a file through one mapped range after another, while appends come fast enough to pay. */
export class Appender {
  private range: MappedRange | null = null;
  private isSuitable: boolean | undefined;
  private appends = 0;
  private countingSince = 0;

  constructor(private readonly fd: number) {}

  /** False if the caller must write the bytes itself. */
  tryAppend(bytes: Uint8Array, end: number): boolean {
    if (this.range?.store(bytes, end)) return true;
    const hasFilledRange = this.range?.isOpen ?? false;
    this.pause();
    if (bytes.length > MOST_BYTES || !(hasFilledRange || this.completesBurst())) return false;
    if (!(this.isSuitable ??= suitsMapping(this.fd))) return false;
    this.range = MappedRange.open(this.fd, end);
    return this.range?.store(bytes, end) ?? false;
  }

  /** Must precede closing the file or cutting it. */
  pause(): void {
    this.range?.close();
    this.range = null;
  }

  private completesBurst(): boolean {
    if (this.appends++ === 0) this.countingSince = performance.now();
    if (this.appends < BURST) return false;
    this.appends = 0;
    return performance.now() - this.countingSince < TERM_MS;
  }
}

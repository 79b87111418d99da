import { performance } from 'node:perf_hooks';
import { FileWindow, TERM_MS, suitsWindows } from './file-window.js';

/** A window costs some dozens of writes, so it takes this many appends within a term to open one. */
export const BURST = 128;
/** For more bytes than this, the system call is the smaller part of a write. */
const MOST_BYTES = 4096;

/** Appends to a file through one window after another, while appends come fast enough to pay. */
export class Appender {
  private window: FileWindow | null = null;
  private isSuitable: boolean | undefined;
  private appends = 0;
  private countingSince = 0;

  constructor(private readonly fd: number) {}

  /** False if the caller must write the bytes itself. */
  tryAppend(bytes: Uint8Array, end: number): boolean {
    if (this.window?.store(bytes, end)) return true;
    const hasFilledWindow = this.window?.isOpen ?? false;
    this.pause();
    if (bytes.length > MOST_BYTES || !(hasFilledWindow || this.completesBurst())) return false;
    if (!(this.isSuitable ??= suitsWindows(this.fd))) return false;
    this.window = FileWindow.open(this.fd, end);
    return this.window?.store(bytes, end) ?? false;
  }

  /** Must precede closing the file or cutting it. */
  pause(): void {
    this.window?.close();
    this.window = null;
  }

  private completesBurst(): boolean {
    if (this.appends++ === 0) this.countingSince = performance.now();
    if (this.appends < BURST) return false;
    this.appends = 0;
    return performance.now() - this.countingSince < TERM_MS;
  }
}

import type { IndexConfig } from '../core/configuration.js';
import { Timer } from '../core/counters.js';
import type { File, Files } from '../core/files.js';
import type { Meter } from '../core/meter.js';
import type { Medium } from '../device/device.js';
import { openFileMedium } from '../device/file-medium.js';
import type { Journal } from './journal.js';

/** The page file as a medium. It overwrites no page until the journal can put that page back. */
export class PageFile implements Medium {
  readonly transfersRuns = true;
  journal: Journal | null = null;
  /** The file's length in pages. */
  length: number;
  /** Stays set after a write that failed, since the layers above may have lost its page. */
  writeIsUnfinished = false;
  private readonly medium: Medium;

  constructor(
    files: Files,
    path: string,
    private readonly lock: File,
    config: IndexConfig,
    private readonly meter: Meter,
  ) {
    const direct = config.io_access === 'DIRECT ACCESS';
    this.length = Math.floor(lock.info().size / config.page_size);
    this.medium = openFileMedium(files, path, config.page_size, direct);
  }

  read(page: number, into: Uint8Array): void {
    this.medium.read(page, into);
  }

  peek(page: number, into: Uint8Array): void {
    this.medium.peek(page, into);
  }

  write(firstPage: number, count: number, bytes: Uint8Array): void {
    this.writeIsUnfinished = true;
    if (this.journal?.lacks(firstPage, count)) this.preserve(this.journal, firstPage, count);
    this.medium.write(firstPage, count, bytes);
    if (firstPage + count > this.length) this.length = firstPage + count;
    this.writeIsUnfinished = false;
  }

  discard(page: number, mark: Uint8Array): void {
    this.write(page, 1, mark);
  }

  sync(): void {
    this.lock.sync();
  }

  useJournal(journal: Journal | null): void {
    const previous = this.journal;
    this.journal = journal;
    previous?.close();
  }

  close(): void {
    try {
      this.useJournal(null);
    } finally {
      this.medium.close();
    }
  }

  private preserve(journal: Journal, firstPage: number, count: number): void {
    this.meter.aside(Timer.journal, () => journal.preserve(firstPage, count, this.medium));
  }
}

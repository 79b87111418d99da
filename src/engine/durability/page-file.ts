import type { IndexDefinition } from '../core/configuration.js';
import { Timer } from '../core/counters.js';
import type { FestivalError } from '../core/errors.js';
import type { File, Files } from '../core/files.js';
import type { Meter } from '../core/meter.js';
import type { Medium } from '../device/device.js';
import { openFileMedium } from '../device/file-medium.js';
import { SplitMedium } from '../device/split-medium.js';
import { damagedFile } from './errors.js';
import { partPath } from './file-names.js';
import type { Journal } from './journal.js';

/**
 * The page file, with any parts in which it continues, as a medium. It overwrites no page until the
 * journal can put that page back.
 */
export class PageFile implements Medium {
  readonly transfersRuns = true;
  journal: Journal | null = null;
  /** In pages. */
  length: number;
  /** Stays set after a write that failed, since the layers above may have lost its page. */
  writeIsUnfinished = false;
  private readonly medium: Medium;
  private readonly split: SplitMedium | null = null;
  private readonly pageSize: number;
  private readonly identity: string;

  constructor(
    private readonly files: Files,
    public path: string,
    private readonly lock: File,
    { config, options }: IndexDefinition,
    private readonly meter: Meter,
  ) {
    const direct = config.io_access === 'DIRECT ACCESS';
    const pageSize = (this.pageSize = config.page_size);
    const { size, identity } = lock.info();
    this.identity = identity;
    if (options.max_file_size === undefined) {
      this.medium = openFileMedium(files, path, pageSize, direct);
    } else {
      const pagesPerFile = Math.floor(options.max_file_size / pageSize);
      const pathOf = (part: number): string => partPath(this.path, part);
      this.medium = this.split = new SplitMedium(files, { pageSize, pagesPerFile, direct, pathOf });
    }
    this.length = this.split?.length ?? Math.floor(size / pageSize);
  }

  /** The error for having fewer pages than are needed. */
  lacking(needed: number): FestivalError {
    const file = this.split?.endPath ?? this.path;
    const state = this.files.info(file) === null ? 'missing' : 'truncated';
    const holder = this.split === null ? 'it' : 'the index';
    return damagedFile(file, `is ${state}: ${holder} has ${this.length} of ${needed} pages`);
  }

  /** Whether the pages are still in the files that have their names. */
  verifyFiles(): boolean {
    const info = this.files.info(this.path);
    if (info?.identity !== this.identity) return false;
    return this.split?.verifyFiles() ?? info.size >= this.length * this.pageSize;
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
    (this.split ?? this.lock).sync();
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

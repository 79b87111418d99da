/** The bottom layer: numbered pages of bytes. */

/** A page whose leading 32-bit integer is this marks a freed node. */
export const DELETION_MARK = -1;

/** In any other page the first word has the entry count in its low bits, and the height above. */
export const COUNT_BITS = 24;
export const COUNT_MASK = (1 << COUNT_BITS) - 1;

/** Where pages are kept: a file or emulated flash. It counts no requests and checks no bytes. */
export interface Medium {
  /** Whether a run of consecutive pages is one request. */
  readonly transfersRuns: boolean;
  read(page: number, into: Uint8Array): void;
  /** Reads without the simulator noticing. */
  peek(page: number, into: Uint8Array): void;
  /** Writes `count` consecutive pages from the start of `bytes`; one, unless `transfersRuns`. */
  write(firstPage: number, count: number, bytes: Uint8Array): void;
  /** Gives up a page. A medium that cannot release it writes `mark` there. */
  discard(page: number, mark: Uint8Array): void;
  close(): void;
}

/** Pages to write together, in the given order. */
export interface PageBatch {
  readonly pages: readonly number[];
  readonly contents: readonly Uint8Array[];
}

/**
 * A medium seen through checksums and counters. Callers keep their arrays: nothing here changes or
 * retains them. A read throws DamagedPageError if the page is not what was written.
 */
export interface Device {
  read(page: number, into: Uint8Array): void;
  /** Reads without counting. */
  peek(page: number, into: Uint8Array): void;
  write(page: number, bytes: Uint8Array): void;
  writeBatch(batch: PageBatch): void;
}

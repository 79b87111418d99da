import type { PageBatch } from '../device/device.js';

/** The page buffer: a cache of pages over a device. It copies, so callers keep their arrays. */
export interface PageBuffer {
  /** The tree's current height, which the height-aware policy needs. */
  treeHeight: number;
  read(page: number, height: number, into: Uint8Array): void;
  /** Reads without counting and without changing what is cached. */
  peek(page: number, into: Uint8Array): void;
  write(page: number, height: number, bytes: Uint8Array): void;
  writeBatch(batch: PageBatch, heights: readonly number[]): void;
  /** Writes the dirty pages as one batch and empties the cache. */
  flush(): void;
  /** As `flush`, and forgets the policy's history too. */
  empty(): void;
  /** The pages that the device has not been given yet. */
  dirtyPages(): number[];
}

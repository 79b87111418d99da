import type { FlashConfig } from '../../core/configuration.js';

/** The flash pages outside the spare block. */
export function usablePages({ block_count, page_count_per_block }: FlashConfig): number {
  return (block_count - 1) * page_count_per_block;
}

/** The flash pages that `device_fill` gives to other data than the index. */
export function otherPages(config: FlashConfig): number {
  return Math.ceil((usablePages(config) * (config.device_fill ?? 0)) / 100);
}

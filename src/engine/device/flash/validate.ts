import type { FlashConfig } from '../../core/configuration.js';
import { invalidParameter, limitExceeded } from '../../core/errors.js';
import { Limits } from '../../core/limits.js';
import { noFreePage } from './exhausted.js';
import { otherPages, usablePages } from './other-data.js';

const DEVICE = 'fds.VirtualFlashDevice';

/** Refuses a device that cannot be emulated, or cannot hold index pages of `pageSize` bytes. */
export function validateFlash(config: FlashConfig, pageSize: number): void {
  if (pageSize % config.page_size1 !== 0 && config.page_size1 % pageSize !== 0) {
    throw invalidParameter(
      `${DEVICE}.page_size1 must divide the page_size of ${pageSize} or be a multiple of it, not ${config.page_size1}`,
    );
  }
  validateSize(config);
  // Ageing needs a free page to rewrite to.
  if (otherPages(config) === usablePages(config)) throw noFreePage(config);
}

function validateSize(config: FlashConfig): void {
  const pages = config.block_count * config.page_count_per_block;
  if (pages > Limits.flashPages) {
    throw limitExceeded(
      `${DEVICE}.block_count * page_count_per_block must be at most ${Limits.flashPages}, not ${pages}`,
    );
  }
  const inMemory = config.nand_device_type === 3;
  const limit = inMemory ? Limits.flashBytesInMemory : Limits.flashBytesInFile;
  const bytes = pages * config.page_size1;
  if (bytes > limit) {
    const hint = `A device of nand_device_type 4 may hold ${Limits.flashBytesInFile} bytes.`;
    throw limitExceeded(
      `${DEVICE}.block_count * page_count_per_block * page_size1 must be at most ${limit} bytes, not ${bytes}`,
      inMemory ? { hint } : {},
    );
  }
}

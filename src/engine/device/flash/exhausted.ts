import type { FlashConfig } from '../../core/configuration.js';
import { type ErrorNotes, FestivalError, SqlState } from '../../core/errors.js';
import { otherPages, usablePages } from './other-data.js';

/** The emulated device takes no more writes. All that it held stays readable. */
export class FlashExhaustedError extends FestivalError {
  constructor(
    readonly reason: 'full' | 'worn out',
    notes: ErrorNotes,
  ) {
    super(SqlState.diskFull, `the emulated flash device is ${reason}`, notes);
  }
}

export function noFreePage(config: FlashConfig): FlashExhaustedError {
  const pages = usablePages(config);
  const other = otherPages(config);
  if (other > 0) {
    return new FlashExhaustedError('full', {
      detail: `With device_fill=${config.device_fill}, other data holds ${other} of the ${pages} flash pages outside the spare block, which leaves ${pages - other} for the index.`,
      hint: 'Create the index with a smaller device_fill or a greater block_count.',
    });
  }
  return new FlashExhaustedError('full', {
    detail: `All ${pages} flash pages outside the spare block are in use.`,
    hint: 'Create the index on a device with a greater block_count in fds.VirtualFlashDevice.',
  });
}

export function noFreeAddress(addresses: number): FlashExhaustedError {
  return new FlashExhaustedError('full', {
    detail: `All ${addresses} logical addresses are in use.`,
    hint: 'Create the index on a device with a greater map_list_size in fds.FlashTranslationLayer.',
  });
}

export function wornOut(block: number, erases: number): FlashExhaustedError {
  return new FlashExhaustedError('worn out', {
    detail: `Block ${block} has reached its erase limit of ${erases}.`,
    hint: 'Create the index on a device with a greater erase_limitation or block_count in fds.VirtualFlashDevice.',
  });
}

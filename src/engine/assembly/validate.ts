import { bufferWarning } from '../buffer/create-buffer.js';
import type { IndexConfig } from '../core/configuration.js';
import { invalidParameter, limitExceeded } from '../core/errors.js';
import { Limits } from '../core/limits.js';
import { validateFlash } from '../device/flash/flash-medium.js';
import { validateStore } from '../store/create-store.js';
import { treeKindOf } from '../tree/registry.js';

/** Throws a FestivalError if the configuration cannot work, and returns warnings if it can. */
export function validateConfig(config: IndexConfig): string[] {
  const { page_size, tree, buffer, flash } = config;
  validatePageSize(page_size);
  treeKindOf(tree).limits(tree, page_size);
  validateStore(config);
  if (flash !== null) validateFlash(flash, page_size);
  if (buffer.buf_size < 0) {
    throw invalidParameter(`fds.BufferConfiguration.buf_size is ${buffer.buf_size}`, {
      hint: 'It must not be negative.',
    });
  }
  if (buffer.buf_size > Limits.bufferBytes) {
    throw limitExceeded(`fds.BufferConfiguration.buf_size is ${buffer.buf_size}`, {
      hint: `The limit is ${Limits.bufferBytes} bytes.`,
    });
  }
  const warning = bufferWarning(buffer, page_size);
  return warning === null ? [] : [warning];
}

function validatePageSize(size: number): void {
  const { minPageSize, maxPageSize } = Limits;
  if (size >= minPageSize && size <= maxPageSize && Number.isInteger(Math.log2(size))) return;
  throw (size > maxPageSize ? limitExceeded : invalidParameter)(
    `fds.BasicConfiguration.page_size cannot be ${size}`,
    { hint: `It must be a power of two from ${minPageSize} to ${maxPageSize}.` },
  );
}

export function hasLog({ store }: IndexConfig): boolean {
  return (store.kind === 'fast' || store.kind === 'efind') && store.log_size > 0;
}

import { type BufferSetup, unusedBufferWarning } from '../buffer/open-buffer.js';
import type { BufferMethod } from '../contracts/buffer.js';
import { type Part, partOf, setupOf, valuesOf } from '../contracts/parts.js';
import type { IndexConfig } from '../core/configuration.js';
import { invalidParameter } from '../core/errors.js';
import { validateFlash } from '../device/flash/validate.js';
import { BUFFER_POLICY, OF_BUILD } from '../parameters/common-parameters.js';
import { typeOf } from '../parameters/index-config.js';
import { indexTypeByName } from '../parameters/index-types.js';
import { problemsOf } from '../parameters/parameters.js';

/** Throws a FestivalError if the configuration cannot work, and returns warnings if it can. */
export function validateConfig(config: IndexConfig): string[] {
  const { settings, flash, page_size } = config;
  const { tree, store } = typeOf(config);
  const [first] = problemsOf(settings, OF_BUILD);
  if (first !== undefined) throw invalidParameter(first.problem);
  tree.limits(setupOf(tree, settings));
  store.validate?.(setupOf(store, settings));
  if (flash !== null) validateFlash(flash, page_size);
  const warning = unusedBufferWarning(bufferSetupOf(config));
  return warning === null ? [] : [warning];
}

export function bufferSetupOf({ settings, page_size, seed }: IndexConfig): BufferSetup {
  const part = partOf(BUFFER_POLICY, settings.buf_type, settings) as Part<BufferMethod>;
  return { ...part, bytes: settings.buf_size as number, pageSize: page_size, seed };
}

/** False too if its plug-in is missing. A log is then known by its signature alone. */
export function hasLog({ type, settings }: IndexConfig): boolean {
  const store = indexTypeByName(type)?.store;
  return store?.hasLog?.(valuesOf(store, settings)) ?? false;
}

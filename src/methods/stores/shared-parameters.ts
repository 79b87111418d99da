/** The parameters that the flash-aware stores have in common. */
import type { Parameter } from '../../engine/contracts/method.js';
import { methodOf } from '../../engine/contracts/parts.js';
import { Limits } from '../../engine/core/limits.js';
import { type ValueKind, integer, size } from '../../engine/parameters/value-kinds.js';

const MB = 2 ** 20;

export const buffer_size: Parameter<number> = {
  kind: size(1, Limits.bufferBytes),
  default: MB / 2,
  meaning: "The write buffer's bytes. In eFIND they include the read buffer.",
};

export const flushing_unit_size: Parameter<number> = {
  kind: integer(1),
  default: 5,
  meaning: 'How many nodes are written together.',
};

export const log_size: Parameter<number> = {
  kind: size(0, Limits.bufferBytes),
  default: 10 * MB,
  meaning: 'The bytes at which the log is compacted; 0 means no log.',
};

/** The flushing policies that serve a store. The `optional` words of a spelling may be left out. */
export function flushingFor(store: string, optional: string[]): ValueKind<string> {
  return methodOf('flushing', { optional, suits: ({ stores }) => stores?.includes(store) ?? true });
}

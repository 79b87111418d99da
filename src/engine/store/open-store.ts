import type { AnyStoreMethod, StoreParts } from '../contracts/node-store.js';
import type { Setup } from '../contracts/parts.js';
import type { StoreMethod } from '../contracts/store.js';
import { HoldingStore } from './holding-store.js';
import type { NodeStore } from './node-store.js';

/** Touches no file. If there is a log, call its `restart` or `recover` before the first change. */
export function openStore(method: AnyStoreMethod, setup: Setup, parts: StoreParts): NodeStore {
  return method.open?.(setup, parts) ?? new HoldingStore(method as StoreMethod, setup, parts);
}

import type { PageBuffer } from '../buffer/page-buffer.js';
import type { IndexConfig } from '../core/configuration.js';
import type { Meter } from '../core/meter.js';
import type { HilbertCurve } from '../geometry/hilbert-curve.js';
import { EfindStore } from '../../methods/stores/efind/efind-store.js';
import { FastStore } from '../../methods/stores/fast/fast-store.js';
import { ForStore } from '../../methods/stores/for/for-store.js';
import type { LogFiles } from './log/change-log.js';
import type { NodeStore } from './node-store.js';
import { PlainStore } from '../../methods/stores/plain-store.js';

export { LOG_MAGIC } from './log/log-format.js';
export { validateStore } from './validate-store.js';

interface StoreParts extends LogFiles {
  config: IndexConfig;
  pages: PageBuffer;
  meter: Meter;
  /** Needs its bounds before a Hilbert leaf is read, changed or flushed, but not for `recover`. */
  curve: HilbertCurve;
}

/** Touches no file. If there is a log, call its `restart` or `recover` before the first change. */
export function createStore({ config, curve, ...rest }: StoreParts): NodeStore {
  const layout = { pageSize: config.page_size, hilbert: config.tree.kind === 'hilbert' };
  const parts = { ...rest, layout };
  switch (config.store.kind) {
    case 'plain':
      return new PlainStore(parts.pages, config.page_size);
    case 'fast':
      return new FastStore(config.store, config.seed, parts);
    case 'efind':
      return new EfindStore(config.store, curve, parts);
    case 'for':
      return new ForStore(config.store, parts);
  }
}

import type { BufferConfig } from '../core/configuration.js';
import type { Meter } from '../core/meter.js';
import type { Device } from '../device/device.js';
import type { PageBuffer } from './page-buffer.js';
import { PageCache } from './page-cache.js';
import {
  HeightAwareLru,
  Lru,
  type Policy,
  SimplifiedTwoQueues,
  TwoQueues,
} from '../../methods/buffers/policies.js';

/** The general buffer of one index. */
export function createPageBuffer(
  config: BufferConfig,
  device: Device,
  pageSize: number,
  meter: Meter,
): PageBuffer {
  const policy = createPolicy(config, chargePerPage(config, pageSize));
  return policy ? new PageCache(policy, device, pageSize, meter) : passThrough(device);
}

/** What to tell a user who asked for a buffer and gets none. A size of 0 asks for none. */
export function bufferWarning(config: BufferConfig, pageSize: number): string | null {
  const charge = chargePerPage(config, pageSize);
  if (config.policy === 'NONE' || config.buf_size === 0 || config.buf_size >= charge) return null;
  return `the ${config.policy} buffer is not used: buf_size is ${config.buf_size} bytes, and one page needs ${charge}`;
}

/** A cached page is charged for its number too, and under HLRU for its height. */
function chargePerPage(config: BufferConfig, pageSize: number): number {
  return pageSize + (config.policy === 'HLRU' ? 8 : 4);
}

function createPolicy(config: BufferConfig, charge: number): Policy | null {
  if (config.buf_size < charge) return null;
  const pagesIn = (bytes: number): number => Math.max(1, Math.ceil(bytes / charge));
  const capacity = pagesIn(config.buf_size);
  const historyLength = (percent: number): number => Math.max(1, share(capacity, percent));
  switch (config.policy) {
    case 'NONE':
      return null;
    case 'LRU':
      return new Lru(capacity);
    case 'HLRU':
      return new HeightAwareLru(capacity);
    case 'S2Q':
      return new SimplifiedTwoQueues(capacity, historyLength(config.historyPercent));
    case '2Q': {
      const probationBytes = share(config.buf_size, config.probationPercent);
      return new TwoQueues(
        pagesIn(config.buf_size - probationBytes),
        pagesIn(probationBytes),
        historyLength(config.historyPercent),
      );
    }
  }
}

function share(whole: number, percent: number): number {
  return Math.floor((whole * percent) / 100);
}

function passThrough(device: Device): PageBuffer {
  return {
    treeHeight: 0,
    read: (page, _height, into) => device.read(page, into),
    peek: (page, into) => device.peek(page, into),
    write: (page, _height, bytes) => device.write(page, bytes),
    writeBatch: (batch) => device.writeBatch(batch),
    flush() {},
    empty() {},
    dirtyPages: () => [],
  };
}

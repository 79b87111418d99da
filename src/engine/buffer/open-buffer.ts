import { blaming } from '../contracts/blame.js';
import type { BufferMethod, BufferPolicy } from '../contracts/buffer.js';
import type { Part } from '../contracts/parts.js';
import type { Meter } from '../core/meter.js';
import { Random } from '../core/random.js';
import type { Device } from '../device/device.js';
import { CheckedPolicy } from './checked-policy.js';
import type { PageBuffer } from './page-buffer.js';
import { PageCache } from './page-cache.js';

const PAGE_NUMBER_BYTES = 4;

export interface BufferSetup extends Part<BufferMethod> {
  /** `buf_size`. */
  bytes: number;
  pageSize: number;
  seed: number;
}

/** The page buffer of one index. */
export function openBuffer(setup: BufferSetup, device: Device, meter: Meter): PageBuffer {
  const create = (): BufferPolicy => createPolicy(setup)!;
  const policy = setup.bytes < bytesPerPage(setup) ? null : createPolicy(setup);
  if (policy === null) return passThrough(device);
  const checked = new CheckedPolicy(setup.method, policy, create, capacityOf(setup));
  return new PageCache(checked, device, setup.pageSize, meter);
}

/** What to tell a user who asked for a buffer and gets none. A size of 0 asks for none. */
export function unusedBufferWarning(setup: BufferSetup): string | null {
  const { method, bytes } = setup;
  const charge = bytesPerPage(setup);
  if (bytes === 0 || bytes >= charge || createPolicy(setup) === null) return null;
  return `the ${method.spelling?.text ?? method.name} buffer is not used: buf_size is ${bytes} bytes, and one page needs ${charge}`;
}

function bytesPerPage({ method, pageSize }: BufferSetup): number {
  return pageSize + (method.overhead ?? PAGE_NUMBER_BYTES);
}

function capacityOf(setup: BufferSetup): number {
  return Math.ceil(setup.bytes / bytesPerPage(setup));
}

function createPolicy(setup: BufferSetup): BufferPolicy | null {
  const { method, parameters, bytes, seed } = setup;
  const sizes = { bytes, bytesPerPage: bytesPerPage(setup), capacity: capacityOf(setup) };
  return blaming(method, () => method.create({ parameters, ...sizes, random: new Random(seed) }));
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

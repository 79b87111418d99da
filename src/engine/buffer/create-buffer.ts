import type { BufferConfig } from '../core/configuration.js';
import type { Meter } from '../core/meter.js';
import type { Device } from '../device/device.js';
import buffers from '../../methods/buffers/index.js';
import { type BufferSetup, openBuffer, unusedBufferWarning } from './open-buffer.js';
import type { PageBuffer } from './page-buffer.js';

function setupOf({ policy, buf_size, ...parameters }: BufferConfig, pageSize: number): BufferSetup {
  const method = buffers.find(({ spelling }) => spelling!.text === policy)!;
  return { method, parameters, bytes: buf_size, pageSize, seed: 0 };
}

export function createPageBuffer(
  config: BufferConfig,
  device: Device,
  pageSize: number,
  meter: Meter,
): PageBuffer {
  return openBuffer(setupOf(config, pageSize), device, meter);
}

export function bufferWarning(config: BufferConfig, pageSize: number): string | null {
  return unusedBufferWarning(setupOf(config, pageSize));
}

import fs from 'node:fs';
import { type Mapping, mapFile } from '../../engine/core/native.js';
import { RING_SPAN } from './ring.js';

const BYTES = 2 * RING_SPAN;
/** What Linux calls the backend's file. It has no name elsewhere, so a crash leaves nothing. */
const NAME = '/memfd:festival (deleted)';

/** Maps the rings that a backend has made. Null where the system does not allow that. */
export function openSharedMemory(process: number, descriptor: number): Mapping | null {
  let fd: number | undefined;
  try {
    const path = `/proc/${process}/fd/${descriptor}`;
    if (fs.readlinkSync(path) !== NAME) return null;
    fd = fs.openSync(path, 'r+');
    return fs.fstatSync(fd).size === BYTES ? mapFile(fd, 0, BYTES) : null;
  } catch {
    return null;
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}

import fs from 'node:fs';
import path from 'node:path';
import type { IndexConfig } from '../../engine/core/configuration.js';
import { attempt } from '../../engine/core/files.js';
import type { Request } from './request.js';

/** The types that statfs(2) gives for tmpfs and ramfs. */
const IN_MEMORY = [0x01021994, 0x858458f6];

/** Recent kernels accept O_DIRECT on a file system that has no disk. */
export function warnIfDirectToMemory(request: Request, { io_access, flash }: IndexConfig): void {
  if (io_access !== 'DIRECT ACCESS' || flash !== null) return;
  const directory = path.dirname(request.path);
  const { type } = attempt('stat directory', directory, () => fs.statfsSync(directory));
  if (!IN_MEMORY.includes(type)) return;
  request.warnOnce(`DIRECT ACCESS to index "${request.shownAs}" measures RAM, not a disk`, {
    detail: `"${directory}" is on a file system in memory (tmpfs or ramfs).`,
    hint: 'Put the index on the disk that you want to measure.',
  });
}

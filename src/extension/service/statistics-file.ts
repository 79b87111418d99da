import fs from 'node:fs';
import path from 'node:path';
import { FestivalError, SqlState } from '../../engine/core/errors.js';
import { attempt, diskFiles } from '../../engine/core/files.js';
import {
  headerPath,
  isReservedName,
  logPath,
  ownerOfReserved,
} from '../../engine/durability/file-names.js';
import type { Caller } from '../protocol/caller.js';
import { isTableIndexPath } from './access-method-names.js';
import { requireFilePath } from './new-paths.js';
import { resolveFile } from './paths.js';

const { O_WRONLY, O_APPEND, O_CREAT, O_NOFOLLOW, O_NONBLOCK, W_OK } = fs.constants;
/** As with COPY TO, the user who asked for the file can read it. */
const MODE = 0o644;

/** Of the reserved endings only ".log" is one that users would choose, so it is free if unused. */
function belongsToIndex(file: string): boolean {
  const owner = ownerOfReserved(file);
  if (isTableIndexPath(owner)) return true;
  if (isReservedName(file) && file !== logPath(owner)) return true;
  return diskFiles.info(headerPath(owner)) !== null;
}

/** A server-side file of SQL, to which each store appends one transaction. */
export class StatisticsFile {
  private readonly path: string;
  private readonly pieces: Buffer[] = [];

  /** Finds what would stop `write`, before any work is done. */
  constructor(written: string, caller: Caller) {
    const file = (this.path = resolveFile(written, caller));
    const info = diskFiles.info(file);
    if (info?.isRegular === false || belongsToIndex(file)) {
      const problem =
        info?.isRegular === false ? 'is not a regular file' : 'has a name that an index uses';
      throw new FestivalError(SqlState.wrongObjectType, `statistics file "${written}" ${problem}`);
    }
    if (info === null) requireFilePath(file);
    attempt('write file', file, () => fs.accessSync(info ? file : path.dirname(file), W_OK));
  }

  readonly append = (sql: string): void => void this.pieces.push(Buffer.from(sql));

  /** One system call appends it all, so that other workers' transactions cannot get in between. */
  write(): void {
    const text = Buffer.concat(this.pieces);
    const isNew = diskFiles.info(this.path) === null;
    attempt('write file', this.path, () => {
      const fd = fs.openSync(
        this.path,
        O_WRONLY | O_APPEND | O_CREAT | O_NOFOLLOW | O_NONBLOCK,
        MODE,
      );
      try {
        const { size } = fs.fstatSync(fd);
        if (isNew) fs.fchmodSync(fd, MODE);
        appendWhole(fd, text, size);
      } finally {
        fs.closeSync(fd);
      }
    });
  }
}

function appendWhole(fd: number, text: Buffer, size: number): void {
  try {
    fs.writeFileSync(fd, text);
  } catch (error) {
    fs.ftruncateSync(fd, size);
    throw error;
  }
}

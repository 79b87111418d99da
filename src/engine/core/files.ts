/** All file access of an index goes through these interfaces, so that tests can make it fail. */
import fs from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { Appender } from './appender.js';
import { FestivalError, SqlState, messageOf } from './errors.js';
import { closeOwnRanges } from './mapped-range.js';
import { tryLock } from './native.js';
import { readAt, writeAt } from './transfers.js';

/** `create` makes a new file and refuses an existing one; the others need it to exist. */
export type OpenMode = 'read' | 'update' | 'create';

export interface FileInfo {
  size: number;
  /** Equal for two names of one file. */
  identity: string;
  isRegular: boolean;
  /** Differs after a write, within the resolution of the file system's clock. */
  modifiedAt: number;
}

export interface File {
  /** Reads up to `length` bytes into the start of `into`; fewer only at the end of the file. */
  read(into: Uint8Array, length: number, position: number): number;
  /** Writes the first `length` bytes of `bytes`, all of them, or throws. */
  write(bytes: Uint8Array, length: number, position: number): void;
  /**
   * As `write`, at the `end` of the content, but much cheaper for many small pieces in a row. It may
   * leave zeros after them.
   */
  append(bytes: Uint8Array, end: number): void;
  truncate(size: number): void;
  sync(): void;
  info(): FileInfo;
  /** False if another open file holds the lock. Closing releases it. */
  tryLock(): boolean;
  close(): void;
}

export interface Files {
  /** Never follows a symbolic link in the last component. `direct` bypasses the page cache. */
  open(path: string, mode: OpenMode, direct?: boolean): File;
  /** Null if nothing has that name. */
  info(path: string): FileInfo | null;
  rename(from: string, to: string): void;
  /** Does nothing if the file is missing. */
  remove(path: string): void;
  list(directory: string): string[];
  syncDirectory(directory: string): void;
}

const STATE_OF_ERRNO: Record<string, SqlState> = {
  ENOENT: SqlState.undefinedFile,
  ENOTDIR: SqlState.undefinedFile,
  EEXIST: SqlState.duplicateFile,
  EACCES: SqlState.insufficientPrivilege,
  EPERM: SqlState.insufficientPrivilege,
  EROFS: SqlState.insufficientPrivilege,
  EISDIR: SqlState.wrongObjectType,
  ELOOP: SqlState.wrongObjectType,
  ENAMETOOLONG: SqlState.invalidName,
  ENOSPC: SqlState.diskFull,
  EDQUOT: SqlState.diskFull,
  EMFILE: SqlState.insufficientResources,
  ENFILE: SqlState.insufficientResources,
};

/** A failed system call, in PostgreSQL's words: `could not <action> "<path>": <reason>`. */
export class FileError extends FestivalError {
  readonly code: string;

  constructor(action: string, path: string, cause: unknown) {
    const { code = '', errno = 0 } = cause as NodeJS.ErrnoException;
    const reason = getSystemErrorMap().get(errno)?.[1] ?? messageOf(cause);
    super(STATE_OF_ERRNO[code] ?? SqlState.ioError, `could not ${action} "${path}": ${reason}`);
    this.code = code;
  }
}

/** Runs a call of `node:fs`, turning its failure into a FileError. */
export function attempt<T>(action: string, path: string, call: () => T): T {
  try {
    return call();
  } catch (cause) {
    throw new FileError(action, path, cause);
  }
}

function infoOf(stats: fs.Stats): FileInfo {
  return {
    size: stats.size,
    identity: `${stats.dev}:${stats.ino}`,
    isRegular: stats.isFile(),
    modifiedAt: stats.mtimeMs,
  };
}

class DiskFile implements File {
  private appender: Appender | null = null;

  constructor(
    private readonly fd: number,
    private readonly path: string,
  ) {}

  read(into: Uint8Array, length: number, position: number): number {
    try {
      return readAt(this.fd, into, length, position);
    } catch (cause) {
      throw new FileError('read file', this.path, cause);
    }
  }

  write(bytes: Uint8Array, length: number, position: number): void {
    try {
      writeAt(this.fd, bytes, length, position);
    } catch (cause) {
      throw new FileError('write file', this.path, cause);
    }
  }

  append(bytes: Uint8Array, end: number): void {
    this.appender ??= new Appender(this.fd);
    if (!this.appender.tryAppend(bytes, end)) this.write(bytes, bytes.length, end);
  }

  truncate(size: number): void {
    this.appender?.pause();
    attempt('truncate file', this.path, () => fs.ftruncateSync(this.fd, size));
  }

  sync(): void {
    attempt('sync file', this.path, () => fs.fdatasyncSync(this.fd));
  }

  info(): FileInfo {
    return infoOf(attempt('stat file', this.path, () => fs.fstatSync(this.fd)));
  }

  tryLock(): boolean {
    return tryLock(this.fd);
  }

  close(): void {
    this.appender?.pause();
    attempt('close file', this.path, () => fs.closeSync(this.fd));
  }
}

const { O_RDONLY, O_RDWR, O_CREAT, O_EXCL, O_NOFOLLOW, O_NONBLOCK, O_DIRECT } = fs.constants;
const OPEN_FLAGS = { read: O_RDONLY, update: O_RDWR, create: O_RDWR | O_CREAT | O_EXCL };
/** The server's umask leaves the group's right only in a cluster made with `initdb -g`. */
const FILE_MODE = 0o640;

function openDescriptor(path: string, flags: number): number {
  try {
    // O_NONBLOCK keeps a named pipe from stalling the worker.
    return fs.openSync(path, flags | O_NONBLOCK, FILE_MODE);
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'EAGAIN') throw cause;
    // It is a regular file under a lease, as while a range of it is mapped.
    closeOwnRanges();
    return fs.openSync(path, flags, FILE_MODE);
  }
}

export const diskFiles: Files = {
  open(path, mode, direct = false) {
    const flags = OPEN_FLAGS[mode] | O_NOFOLLOW | (direct ? O_DIRECT : 0);
    const fd = attempt('open file', path, () => openDescriptor(path, flags));
    return new DiskFile(fd, path);
  },
  info(path) {
    const stats = attempt('stat file', path, () => fs.lstatSync(path, { throwIfNoEntry: false }));
    return stats ? infoOf(stats) : null;
  },
  rename: (from, to) => attempt('rename file', from, () => fs.renameSync(from, to)),
  remove: (path) => attempt('remove file', path, () => fs.rmSync(path, { force: true })),
  list: (directory) => attempt('read directory', directory, () => fs.readdirSync(directory)),
  syncDirectory(directory) {
    attempt('sync directory', directory, () => {
      const fd = fs.openSync(directory, O_RDONLY);
      try {
        fs.fsyncSync(fd);
      } finally {
        fs.closeSync(fd);
      }
    });
  },
};

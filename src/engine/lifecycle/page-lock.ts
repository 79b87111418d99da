import type { File, Files, OpenMode } from '../core/files.js';
import { indexInUse } from '../durability/errors.js';

/** Opens a page file and takes its lock. Null if another process holds it. */
export function tryLockPages(files: Files, path: string, mode: OpenMode = 'read'): File | null {
  const file = files.open(path, mode);
  let isOurs = false;
  try {
    // The holder may have renamed or replaced the file between our opening and locking it.
    isOurs = file.tryLock() && files.info(path)?.identity === file.info().identity;
    return isOurs ? file : null;
  } finally {
    if (!isOurs) file.close();
  }
}

export function lockPages(files: Files, path: string, mode: OpenMode = 'read'): File {
  const file = tryLockPages(files, path, mode);
  if (file === null) throw indexInUse(path, 'in use by another process');
  return file;
}

/** Runs `work` holding the lock of the page file, if there is such a file. */
export function whileLocked<T>(files: Files, path: string, work: () => T): T {
  const lock = files.info(path)?.isRegular ? lockPages(files, path) : null;
  try {
    return work();
  } finally {
    lock?.close();
  }
}

/** From the paths that users write to real ones, and where each user may go. */
import fs from 'node:fs';
import path from 'node:path';
import { FestivalError, SqlState } from '../core/errors.js';
import { FileError, attempt } from '../core/files.js';
import type { Caller } from '../protocol/caller.js';

/** The server starts the pool in its data directory. */
const dataDirectory = process.cwd();

function isInside(file: string, directory: string): boolean {
  return path.join(file, '/').startsWith(path.join(directory, '/'));
}

function indexDirectory(caller: Caller): string {
  const directory = path.resolve(dataDirectory, caller.indexDirectory);
  return attempt('use festival.index_directory', directory, () => {
    if (!fs.existsSync(directory)) fs.mkdirSync(directory, { recursive: true, mode: 0o700 });
    return fs.realpathSync.native(directory);
  });
}

function requireAllowed(written: string, real: string, caller: Caller): void {
  if (caller.isSuperuser && !isInside(real, dataDirectory)) return;
  const home = indexDirectory(caller);
  // An index directory that holds the data directory does not open that up.
  if (isInside(real, home) && !(isInside(real, dataDirectory) && isInside(dataDirectory, home))) {
    return;
  }
  throw new FestivalError(SqlState.insufficientPrivilege, `permission denied for "${written}"`, {
    detail: caller.isSuperuser
      ? "The path is inside the server's data directory."
      : 'Only superusers may use files outside festival.index_directory.',
    hint: 'A path that does not begin with "/" is taken inside festival.index_directory.',
  });
}

/** Not `path.resolve`: it would take "link/.." for the directory that holds the link. */
function absolute(written: string, caller: Caller): string {
  return written.startsWith('/') ? written : `${indexDirectory(caller)}/${written}`;
}

/** Where a path that leads nowhere would be, as far as its existing part tells. */
function intendedPlace(missing: string): string {
  try {
    return fs.realpathSync.native(missing);
  } catch {
    return missing === '/'
      ? missing
      : path.join(intendedPlace(path.dirname(missing)), path.basename(missing));
  }
}

const LONGEST_PATH = 1024;

function realPath(written: string, target: string, caller: Caller): string {
  if (target.length > LONGEST_PATH) {
    throw new FestivalError(
      SqlState.invalidName,
      `a path may have at most ${LONGEST_PATH} characters`,
    );
  }
  try {
    return fs.realpathSync.native(target);
  } catch (cause) {
    // Permission comes first, so that errors do not reveal what exists elsewhere.
    requireAllowed(written, intendedPlace(target), caller);
    throw new FileError('open directory', target, cause);
  }
}

/** The real name of a directory that the caller may use. */
export function resolveDirectory(written: string, caller: Caller): string {
  const real = realPath(written, absolute(written, caller), caller);
  requireAllowed(written, real, caller);
  return real;
}

/** The real name of a file, existing or not, that the caller may use. All aliases give the same. */
export function resolveFile(written: string, caller: Caller): string {
  const whole = absolute(written, caller);
  const cut = whole.lastIndexOf('/') + 1;
  const name = whole.slice(cut);
  if (name === '' || name === '.' || name === '..') {
    throw new FestivalError(SqlState.invalidName, `"${written}" does not end in a file name`);
  }
  const real = fs.existsSync(whole)
    ? realPath(written, whole, caller)
    : path.join(realPath(written, whole.slice(0, cut), caller), name);
  requireAllowed(written, real, caller);
  return real;
}

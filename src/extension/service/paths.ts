/** From the paths that users write to real ones, and where each user may go. */
import fs from 'node:fs';
import path from 'node:path';
import { FestivalError, SqlState } from '../../engine/core/errors.js';
import { FileError, attempt } from '../../engine/core/files.js';
import { INSTALLED_ENDING } from '../../plugin/installed.js';
import { PluginDirectory } from '../plugins/directory.js';
import type { Call } from '../protocol/call.js';
import type { Caller } from '../protocol/caller.js';
import { BUILD_CALL, CALL_PREFIX } from './access-method-names.js';
import { backupProblem, dataDirectory, isInside } from './data-directory.js';

function indexDirectory(caller: Caller): string {
  const directory = path.resolve(dataDirectory, caller.indexDirectory);
  const isNew = !fs.existsSync(directory);
  const problem = isNew ? backupProblem(intendedPlace(directory), 0) : null;
  if (problem !== null) throw problem;
  return attempt('use festival.index_directory', directory, () => {
    // The server's umask leaves the group's rights only in a cluster made with `initdb -g`.
    if (isNew) fs.mkdirSync(directory, { recursive: true, mode: 0o750 });
    return fs.realpathSync.native(directory);
  });
}

function placeOf(setting: string): string {
  return intendedPlace(path.resolve(dataDirectory, setting));
}

/** As with rights, what was found out about a caller holds as long as the object does. */
const pluginPlaces = new WeakMap<Caller, string>();

function pluginPlace(caller: Caller): string {
  if (!pluginPlaces.has(caller)) pluginPlaces.set(caller, placeOf(caller.pluginDirectory));
  return pluginPlaces.get(caller)!;
}

const pluginDirectories = new WeakMap<Caller, PluginDirectory>();

/** It gives out no plug-in if members could write there, as they can to all of festival.index_directory. */
export function pluginDirectory(caller: Caller): PluginDirectory {
  let directory = pluginDirectories.get(caller);
  if (directory === undefined) {
    const place = pluginPlace(caller);
    directory = new PluginDirectory(place, isOpenToMembers(place, placeOf(caller.indexDirectory)));
    pluginDirectories.set(caller, directory);
  }
  return directory;
}

/** Members may write inside `home`, the index directory, but not in a data directory within it. */
function isOpenToMembers(real: string, home: string): boolean {
  return isInside(real, home) && !(isInside(real, dataDirectory) && isInside(dataDirectory, home));
}

function requireAllowed(written: string, real: string, caller: Caller): void {
  if (path.dirname(real) === pluginPlace(caller) && real.endsWith(INSTALLED_ENDING)) {
    throw new FestivalError(SqlState.insufficientPrivilege, `permission denied for "${written}"`, {
      detail: 'The path is that of a plug-in in festival.plugin_directory.',
    });
  }
  if (caller.isSuperuser && !isInside(real, dataDirectory)) return;
  if (isOpenToMembers(real, indexDirectory(caller))) return;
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

/** For new files. Those that exist are reached at any length that the system allows. */
export const LONGEST_PATH = 1024;
const PATH_MAX = 4096;

export function pathTooLong(): FestivalError {
  const message = `a path may have at most ${LONGEST_PATH} characters`;
  return new FestivalError(SqlState.invalidName, message);
}

function realPath(written: string, target: string, caller: Caller): string {
  if (target.length > PATH_MAX) throw pathTooLong();
  try {
    return fs.realpathSync.native(target);
  } catch (cause) {
    // Permission comes first, so that errors do not reveal what exists elsewhere.
    requireAllowed(written, intendedPlace(target), caller);
    if (target.length > LONGEST_PATH) throw pathTooLong();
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

/** The access method's paths were judged at the build. Whoever may use the table may go there. */
export function resolveIndexOf({ name, caller }: Call, written: string): string {
  const isJudged = name.startsWith(CALL_PREFIX) && name !== BUILD_CALL;
  return isJudged ? intendedPlace(written) : resolveFile(written, caller);
}

/** Whether `written`, which a call of either interface has used, is an alias of the real name `real`. */
export function isPathOf(written: string, real: string, caller: Caller): boolean {
  try {
    return intendedPlace(absolute(written, caller)) === real;
  } catch {
    return false;
  }
}

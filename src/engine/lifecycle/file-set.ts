/**
 * Publishing, renaming and dropping move several files, yet happen wholly or not at all. Each has
 * one rename that commits it, and `settle` finishes or undoes what a crash interrupted. Their
 * steps are kept in order by syncing the directory. A publication does so only at durability `sync`.
 */
import { dirname } from 'node:path';
import { z } from 'zod';
import { FestivalError, SqlState } from '../core/errors.js';
import type { Files } from '../core/files.js';
import { bestEffort } from '../durability/errors.js';
import { encodeDocument, readDocument, withFile } from '../durability/file-format.js';
import {
  companionPaths,
  dropMarkerPath,
  headerPath,
  isPartOf,
  moveMarkerPath,
  scratchPath,
  stagedPath,
} from '../durability/file-names.js';
import { survey } from '../durability/ownership.js';
import { listParts } from '../durability/parts.js';
import { tryLockPages, whileLocked } from './page-lock.js';

/** Call before looking at the files of an index that is neither open nor being built here. */
export function settle(files: Files, path: string): void {
  if (files.info(moveMarkerPath(path)) !== null) settleMove(files, path);
  const dropped = dropMarkerPath(path);
  if (files.info(dropped) !== null) {
    whileLocked(files, dropped, () => files.info(dropped) && completeDrop(files, path));
  }
  settleBuild(files, path);
}

function settleBuild(files: Files, path: string): void {
  const staged = stagedPath(path);
  const isCommitted = (): boolean => files.info(headerPath(staged)) !== null;
  const hasPages = files.info(staged) !== null;
  const lock = hasPages ? tryLockPages(files, staged) : null;
  // Another process is still building.
  if (hasPages && lock === null) return;
  try {
    if (isCommitted()) {
      // Asked again, since the lock's last holder may have been completing it.
      const complete = (): void => completePublication(files, path, true, listParts(files, staged));
      whileLocked(files, path, () => isCommitted() && complete());
    } else if (hasPages) {
      removeStaged(files, path);
    }
  } finally {
    lock?.close();
  }
}

export function removeStaged(files: Files, path: string): void {
  const staged = stagedPath(path);
  // The header goes first, since it would commit the build. The page file goes last, since it is
  // what tells `settle` that there are leftovers.
  if (files.info(headerPath(staged)) !== null) {
    files.remove(headerPath(staged));
    files.syncDirectory(dirname(path));
  }
  const others = [...listParts(files, staged), ...companionPaths(staged), scratchPath(path)];
  for (const file of [...others, staged]) files.remove(file);
}

/** Puts a build in place, with its `parts`. It is committed by having a header. */
export function completePublication(
  files: Files,
  path: string,
  sync: boolean,
  parts: readonly string[],
): void {
  const staged = stagedPath(path);
  const order = (): void => void (sync && files.syncDirectory(dirname(path)));
  // While the staged page file is there, all at `path` is still the previous index's.
  if (files.info(staged) !== null) {
    for (const file of survey(files, path).owned) {
      if (file !== path && file !== headerPath(path)) files.remove(file);
    }
    order();
    files.rename(staged, path);
    order();
  }
  moveCompanions(files, staged, path, [...parts, ...companionPaths(staged)], order);
}

/** Moves those of `present` that still exist, the header last. */
function moveCompanions(
  files: Files,
  from: string,
  to: string,
  present: readonly string[],
  order: () => void,
): void {
  for (const file of present) {
    if (files.info(file) === null) continue;
    if (file === headerPath(from)) order();
    files.rename(file, to + file.slice(from.length));
  }
  order();
}

const moveSchema = z.object({ from: z.string(), to: z.string(), companions: z.array(z.string()) });
type Move = z.infer<typeof moveSchema>;

/** The caller holds the lock. The rename of the page file commits. */
export function moveIndex(files: Files, from: string, to: string, owned: readonly string[]): void {
  const move = { from, to, companions: owned.filter((file) => file !== from) };
  try {
    for (const end of [to, from]) writeMarker(files, end, move);
    files.rename(from, to);
  } catch (error) {
    bestEffort(() => removeMarkers(files, move));
    throw error;
  }
  completeMove(files, move);
}

function completeMove(files: Files, move: Move): void {
  const order = (): void => {
    for (const directory of new Set([dirname(move.to), dirname(move.from)])) {
      files.syncDirectory(directory);
    }
  };
  order();
  const names = companionPaths(move.from).filter((file) => move.companions.includes(file));
  const parts = move.companions.filter((file) => isPartOf(move.from, file));
  moveCompanions(files, move.from, move.to, [...parts, ...names], order);
  removeMarkers(files, move);
  order();
}

/** Written in place: a torn marker counts as none. */
function writeMarker(files: Files, path: string, move: Move): void {
  const bytes = encodeDocument('MOVE', move);
  const file = files.open(moveMarkerPath(path), 'create');
  try {
    file.write(bytes, bytes.length, 0);
    file.sync();
  } finally {
    file.close();
  }
  files.syncDirectory(dirname(path));
}

function removeMarkers(files: Files, { from, to }: Move): void {
  for (const end of [from, to]) files.remove(moveMarkerPath(end));
}

function readMove(files: Files, path: string): Move | null {
  const name = moveMarkerPath(path);
  if (files.info(name) === null) return null;
  try {
    return withFile(files, name, (file) => readDocument(file, name, 'MOVE', moveSchema).content);
  } catch (error) {
    if (error instanceof FestivalError && error.sqlState === SqlState.dataCorrupted) return null;
    throw error;
  }
}

function settleMove(files: Files, path: string): void {
  const move = readMove(files, path);
  const isUnderWay =
    move !== null &&
    [move.from, move.to].includes(path) &&
    [move.from, move.to].every((end) => {
      const marker = readMove(files, end);
      return marker?.from === move.from && marker.to === move.to;
    });
  if (!isUnderWay) {
    files.remove(moveMarkerPath(path));
  } else if (files.info(move.from) === null && files.info(move.to) !== null) {
    whileLocked(files, move.to, () => completeMove(files, move));
  } else {
    whileLocked(files, move.from, () => removeMarkers(files, move));
  }
}

/** The caller holds the lock. The rename of the page file, if there is one, commits. */
export function dropIndex(files: Files, path: string, owned: readonly string[]): void {
  if (owned.includes(path)) {
    files.rename(path, dropMarkerPath(path));
    files.syncDirectory(dirname(path));
  }
  completeDrop(files, path, owned);
}

function completeDrop(
  files: Files,
  path: string,
  owned: readonly string[] = survey(files, path, true).owned,
): void {
  for (const file of owned) if (file !== path) files.remove(file);
  files.syncDirectory(dirname(path));
  files.remove(dropMarkerPath(path));
  files.syncDirectory(dirname(path));
}

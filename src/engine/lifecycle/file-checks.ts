/** Looks at the files of an index that is not open, and says what is wrong with them. */
import { dirname } from 'node:path';
import { FestivalError, SqlState } from '../core/errors.js';
import type { Files } from '../core/files.js';
import { RECREATE_HINT, damagedFile, foreignFile, missingIndex } from '../durability/errors.js';
import {
  headerPath,
  journalPath,
  logPath,
  nextPath,
  stagedPath,
} from '../durability/file-names.js';
import { readHeader } from '../durability/header.js';
import { looksLikeIndex, survey } from '../durability/ownership.js';

export function requireHeader(files: Files, path: string): void {
  const header = files.info(headerPath(path));
  if (!looksLikeIndex(files, path)) {
    if (header !== null) throw foreignFile(headerPath(path));
    throw files.info(path) === null ? missingIndex(path) : foreignFile(path);
  }
  if (!header?.isRegular) throw damagedFile(headerPath(path), 'is missing', RECREATE_HINT);
}

export function requirePageFile(files: Files, path: string): void {
  if (!files.info(path)?.isRegular) throw damagedFile(path, 'is missing');
}

/** Requires a sound header and a page file. */
export function requireSoundFiles(files: Files, path: string): void {
  requireHeader(files, path);
  readHeader(files, path);
  requirePageFile(files, path);
}

/** Requires that an index could be put at `path`, and returns the files of ours that are there. */
export function requirePlace(files: Files, path: string, needsLog: boolean): string[] {
  if (files.info(dirname(path)) === null) {
    throw new FestivalError(SqlState.undefinedFile, `directory "${dirname(path)}" does not exist`);
  }
  // Fails now, rather than at some later checkpoint, if the longest name is too long.
  files.info(nextPath(journalPath(stagedPath(path))));
  const { owned, foreign } = survey(files, path);
  const obstacle = foreign.find((file) => needsLog || file !== logPath(path));
  if (obstacle !== undefined) throw foreignFile(obstacle);
  return owned;
}

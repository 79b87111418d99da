/** Looks at the files of an index that is not open, and says what is wrong with them. */
import { dirname } from 'node:path';
import { FestivalError, SqlState } from '../core/errors.js';
import type { Files } from '../core/files.js';
import type { Steps } from '../core/steps.js';
import type { Backing } from '../durability/backing.js';
import {
  RECREATE_HINT,
  bestEffort,
  damagedFile,
  foreignFile,
  missingIndex,
  needsRebuild,
} from '../durability/errors.js';
import { FileBacking, type FileEnvironment } from '../durability/file-backing.js';
import {
  headerPath,
  journalPath,
  logPath,
  nextPath,
  stagedPath,
} from '../durability/file-names.js';
import type { IndexFacts } from '../assembly/facts.js';
import { readHeader, readUsableHeader } from '../durability/header.js';
import { looksLikeIndex, survey } from '../durability/ownership.js';
import { PageFile } from '../durability/page-file.js';
import { lockPages } from './page-lock.js';
import { recover } from '../durability/recovery.js';

export function requireHeader(files: Files, path: string): void {
  const header = files.info(headerPath(path));
  if (!looksLikeIndex(files, path)) {
    if (header !== null) throw foreignFile(headerPath(path));
    throw files.info(path) === null ? missingIndex(path) : foreignFile(path);
  }
  if (!header?.isRegular) throw damagedFile(headerPath(path), 'is missing', RECREATE_HINT);
}

function requirePageFile(files: Files, path: string): void {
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

/** Recovers a dirty index and leaves it closed, so that opening it takes little time. */
export function* recoverAhead(env: FileEnvironment, path: string): Steps {
  const { files, meter } = env;
  requireHeader(files, path);
  requirePageFile(files, path);
  const lock = lockPages(files, path);
  let pages: PageFile | null = null;
  try {
    const header = readUsableHeader(files, path);
    if (!header.dirty || header.definition.config.flash !== null) return;
    pages = new PageFile(files, path, lock, header.definition, meter);
    yield* recover(env, path, header, pages);
  } finally {
    bestEffort(() => pages?.close());
    bestEffort(() => lock.close());
  }
}

/** Locks the index, and recovers it if need be. */
export function openBacking(
  env: FileEnvironment,
  path: string,
): { facts: IndexFacts; backing: Backing } {
  const { files } = env;
  requireHeader(files, path);
  requirePageFile(files, path);
  const lock = lockPages(files, path);
  try {
    const header = readUsableHeader(files, path);
    const { identity, definition, skipped } = header;
    if (definition.config.flash !== null) {
      throw needsRebuild(
        `the emulated flash device of index "${path}" is gone`,
        'An emulated device lasts only as long as the worker that created it.',
      );
    }
    const facts = { identity, definition, skipped };
    return { facts, backing: new FileBacking(env, path, lock, facts, header) };
  } catch (error) {
    bestEffort(() => lock.close());
    throw error;
  }
}

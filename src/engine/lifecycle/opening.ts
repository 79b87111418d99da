/** Opens the files of an index, and recovers them after a crash. */
import type { IndexFacts } from '../assembly/facts.js';
import type { Steps } from '../core/steps.js';
import type { Backing } from '../durability/backing.js';
import { bestEffort, needsRebuild } from '../durability/errors.js';
import { FileBacking, type FileEnvironment } from '../durability/file-backing.js';
import { readUsableHeader } from '../durability/header.js';
import { PageFile } from '../durability/page-file.js';
import { recover } from '../durability/recovery.js';
import { requireHeader, requirePageFile } from './file-checks.js';
import { lockPages } from './page-lock.js';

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

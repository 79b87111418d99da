/** The errors of index files. Each names the file and the remedy. */
import { DamagedPageError, FestivalError, SqlState } from '../core/errors.js';

export const REBUILD_HINT = 'Rebuild the index with FT_RebuildIndex.';
/** FT_RebuildIndex needs the definition, which only the header has. */
export const RECREATE_HINT = 'Create the index again, or remove it with FT_DropIndex(apath, true).';

export function damagedFile(file: string, problem: string, hint = REBUILD_HINT): FestivalError {
  return new FestivalError(SqlState.dataCorrupted, `index file "${file}" ${problem}`, { hint });
}

export function foreignFile(file: string): FestivalError {
  return new FestivalError(SqlState.wrongObjectType, `file "${file}" is not part of an index`, {
    hint: 'Choose another name for the index, or move the file away.',
  });
}

export function missingIndex(path: string): FestivalError {
  return new FestivalError(SqlState.undefinedFile, `index "${path}" does not exist`, {
    hint: 'FT_ListIndexes lists the indices of a directory.',
  });
}

export function indexInUse(path: string, reason: string): FestivalError {
  return new FestivalError(SqlState.objectInUse, `index "${path}" is ${reason}`, {
    hint: 'Try again when that has ended.',
  });
}

export function readOnlyIndex(path: string): FestivalError {
  return new FestivalError(SqlState.objectNotInPrerequisiteState, `index "${path}" is read-only`, {
    hint: "FT_RebuildIndex(apath, 'read_only=false') allows changes.",
  });
}

export function needsRebuild(message: string, detail: string): FestivalError {
  return new FestivalError(SqlState.objectNotInPrerequisiteState, message, {
    detail,
    hint: REBUILD_HINT,
  });
}

/** Gives a DamagedPageError the name of its file; anything else is returned as it is. */
export function locateDamage(error: unknown, path: string): unknown {
  if (!(error instanceof DamagedPageError)) return error;
  return damagedFile(
    path,
    `is damaged: ${error.message}`,
    `FT_CheckIndex lists the damage. ${REBUILD_HINT}`,
  );
}

export function isDiskFull(error: unknown): boolean {
  return error instanceof FestivalError && error.sqlState === SqlState.diskFull;
}

/** For tidying up after a failure, which a second failure must not hide. */
export function bestEffort(work: () => void): void {
  try {
    work();
  } catch (error) {
    if (!(error instanceof FestivalError)) throw error;
  }
}

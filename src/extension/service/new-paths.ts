/** What a path must be like before a file is made there. Existing files can always be reached. */
import path from 'node:path';
import { FestivalError, SqlState } from '../../engine/core/errors.js';
import { scratchPath } from '../../engine/durability/file-names.js';
import { backupProblem } from './data-directory.js';
import { LONGEST_PATH, pathTooLong } from './paths.js';
import type { Request } from './request.js';

const LONGEST_FILE_NAME = 255;
/** The longest ending that an index adds to its path: that of a bulk build's sort file. */
const LONGEST_SUFFIX = `${scratchPath('')}.01234567`.length;

function problemOf(real: string, suffixBytes: number): FestivalError | null {
  if (real.length > LONGEST_PATH) return pathTooLong();
  const room = LONGEST_FILE_NAME - suffixBytes;
  if (Buffer.byteLength(path.basename(real)) <= room) return backupProblem(real, suffixBytes);
  return new FestivalError(SqlState.invalidName, `the name of "${real}" is too long`, {
    detail: `It may have at most ${room} bytes.`,
  });
}

export function requireFilePath(real: string): void {
  const problem = problemOf(real, 0);
  if (problem !== null) throw problem;
}

export function requireIndexPath(real: string): void {
  const problem = problemOf(real, LONGEST_SUFFIX);
  if (problem !== null) throw problem;
}

/** An index that an earlier version put at an unfit path may still be built again there. */
export function checkBuildPath(request: Request): void {
  const problem = problemOf(request.path, LONGEST_SUFFIX);
  if (problem === null) return;
  if (!request.workshop.catalogue.exists(request.path)) throw problem;
  request.warnOnce(problem.message, { detail: problem.detail, hint: 'Use FT_RenameIndex.' });
}

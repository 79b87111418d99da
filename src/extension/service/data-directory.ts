/** The server's data directory, and which files in it a base backup can copy. */
import path from 'node:path';
import { FestivalError, SqlState } from '../../engine/core/errors.js';

/** The server starts the pool in its data directory. */
export const dataDirectory = process.cwd();

export function isInside(file: string, directory: string): boolean {
  return path.join(file, '/').startsWith(path.join(directory, '/'));
}

/** A path as it is stored: relative if it can be, since a restored cluster lies elsewhere. */
export function portable(file: string): string {
  return isInside(file, dataDirectory) ? path.relative(dataDirectory, file) : file;
}

/** Base backups are in the tar format, whose names hold this many bytes. */
const LONGEST_BACKUP_NAME = 99;
/** PostgreSQL's own names, which a base backup leaves out or empties wherever it finds them. */
const NOT_BACKED_UP = new RegExp(
  '^(pgsql_tmp.*|pg_internal\\.init.*|postmaster\\.(pid|opts)|backup_(label|manifest)|' +
    'tablespace_map|(postgresql\\.auto\\.conf|current_logfiles)\\.tmp|\\.DS_Store|' +
    'pg_(stat_tmp|replslot|dynshmem|notify|serial|snapshots|subtrans))$',
  's',
);

/** Why pg_basebackup could not copy a file at this path, or one with so many more bytes. */
export function backupProblem(real: string, suffixBytes: number): FestivalError | null {
  if (!isInside(real, dataDirectory)) return null;
  const name = path.relative(dataDirectory, real);
  const excess = Buffer.byteLength(name) + suffixBytes - LONGEST_BACKUP_NAME;
  const skipped = name.split('/').find((part) => NOT_BACKED_UP.test(part));
  if (excess > 0) {
    const suffix =
      suffixBytes > 0 ? `, of which an index's files need ${suffixBytes} for their endings` : '';
    return new FestivalError(SqlState.invalidName, `"${name}" is too long for pg_basebackup`, {
      detail: `A path inside the data directory may have ${LONGEST_BACKUP_NAME} bytes${suffix}.`,
      hint: `Shorten it by ${excess}, or put festival.index_directory outside the data directory.`,
    });
  }
  if (skipped === undefined) return null;
  return new FestivalError(SqlState.invalidName, `"${name}" would not survive pg_basebackup`, {
    detail: `PostgreSQL keeps the name "${skipped}" for files that it leaves out of backups.`,
  });
}

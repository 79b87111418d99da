/** The files in which the pages of an index with a `max_file_size` continue. */
import { dirname, join } from 'node:path';
import type { Files } from '../core/files.js';
import { isPartOf } from './file-names.js';

/** Reads the directory, since a crash or a careless hand may have left gaps in their numbers. */
export function listParts(files: Files, path: string): string[] {
  const directory = dirname(path);
  return files
    .list(directory)
    .map((name) => join(directory, name))
    .filter((file) => isPartOf(path, file));
}

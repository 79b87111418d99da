/**
 * A file for each index created USING festival, in the data directory. The pool has no connection,
 * so this is how it knows which files belong to which relation.
 */
import fs from 'node:fs';
import path from 'node:path';
import { z } from 'zod';
import { attempt } from '../../../engine/core/files.js';
import { isTableIndexPath } from '../access-method-names.js';
import { dataDirectory, isInside, portable } from '../data-directory.js';

const DIRECTORY = path.join(dataDirectory, 'pg_festival');

const entrySchema = z.object({
  /** Of the index's files; relative to the data directory, if it lies inside. */
  path: z.string().refine(isTableIndexPath),
  /** The data directory that made them. A copy of it has the same entry, but not files outside. */
  home: z.string(),
  database: z.int(),
  relation: z.int(),
  /** Where the relation's page was last seen. Null once the relation is known to be gone. */
  relationFile: z.string().nullable(),
});

export type Entry = z.infer<typeof entrySchema>;

const fileOf = (name: string): string => path.join(DIRECTORY, name);

export function writeEntry(entry: Entry): void {
  const file = fileOf(path.basename(entry.path));
  attempt('write file', file, () => {
    fs.mkdirSync(DIRECTORY, { recursive: true, mode: 0o750 });
    // Files whose entry a power cut had spoilt would never be removed.
    fs.writeFileSync(`${file}.next`, JSON.stringify(entry), { mode: 0o640, flush: true });
    fs.renameSync(`${file}.next`, file);
  });
}

export function register(file: string, relation: Omit<Entry, 'path' | 'home'>): void {
  writeEntry({ path: portable(file), home: dataDirectory, ...relation });
}

export function unregister(name: string): void {
  attempt('remove file', fileOf(name), () => fs.rmSync(fileOf(name), { force: true }));
}

export function registeredNames(): string[] {
  return fs.existsSync(DIRECTORY) ? fs.readdirSync(DIRECTORY).filter(isTableIndexPath) : [];
}

/** Null if there is none, or it is damaged. */
export function readEntry(name: string): Entry | null {
  try {
    return entrySchema.parse(JSON.parse(fs.readFileSync(fileOf(name), 'utf8')));
  } catch {
    return null;
  }
}

/** The index's real path, or null if its files are those of another cluster. */
export function ownPath({ path: stored, home }: Entry): string | null {
  const real = path.resolve(dataDirectory, stored);
  return home === dataDirectory || isInside(real, dataDirectory) ? real : null;
}

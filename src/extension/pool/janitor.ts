/**
 * Finds the files of indices created USING festival that no relation refers to any more. However
 * PostgreSQL gives a relation up, it empties or removes its file, so watching that file misses nothing.
 */
import { type FSWatcher, existsSync, watch } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { messageOf } from '../../engine/core/errors.js';
import {
  ownPath,
  readEntry,
  registeredNames,
  unregister,
  writeEntry,
} from '../service/access-method/register.js';
import { dataDirectory } from '../service/data-directory.js';

/** The relation is one page, of at most this size. */
const LARGEST_BLOCK = 32_768;
/** The name lies within so many bytes of the page's start. */
const NAME_REACH = 128;
const RELATION_FILE = /^\d+$/;

/** A failure other than absence is thrown, since it proves nothing. */
async function unlessAbsent<T>(work: Promise<T>, otherwise: T): Promise<T> {
  try {
    return await work;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return otherwise;
    throw error;
  }
}

async function holdsName(relationFile: string, name: string): Promise<boolean> {
  const file = path.join(dataDirectory, relationFile);
  const size = (await unlessAbsent(fs.stat(file), null))?.size ?? 0;
  if (size === 0 || size > LARGEST_BLOCK) return false;
  const page = await unlessAbsent(fs.readFile(file), Buffer.alloc(0));
  return page.subarray(0, NAME_REACH).includes(name);
}

async function entriesOf(directory: string): Promise<string[]> {
  const names = await unlessAbsent(fs.readdir(path.join(dataDirectory, directory)), []);
  return names.map((name) => `${directory}/${name}`);
}

/** SET TABLESPACE copies the page to another tablespace before the old file goes. */
async function findMoved(name: string, database: number, from: string): Promise<string | null> {
  const spaces = await Promise.all((await entriesOf('pg_tblspc')).map(entriesOf));
  if (spaces.length === 0 && from.startsWith('base/')) return null;
  for (const space of ['base', ...spaces.flat()]) {
    for (const file of await entriesOf(`${space}/${database}`)) {
      if (RELATION_FILE.test(path.basename(file)) && (await holdsName(file, name))) return file;
    }
  }
  return null;
}

export class Janitor {
  private readonly watchers = new Map<string, FSWatcher>();
  private readonly waiting = new Set<string>();
  private queue = Promise.resolve();

  /** `discard` has the owner of an index remove its files and its entry. */
  constructor(private readonly discard: (file: string) => void) {}

  /** Looks at what was registered before the pool started. */
  start(): void {
    for (const name of registeredNames()) this.examine(name);
  }

  examine(name: string): void {
    if (this.waiting.has(name)) return;
    this.waiting.add(name);
    this.queue = this.queue
      .then(() => this.look(name))
      .catch((error) => console.error(`could not tidy up ${name}: ${messageOf(error)}`));
  }

  private async look(name: string): Promise<void> {
    this.waiting.delete(name);
    this.unwatch(name);
    const entry = readEntry(name);
    if (entry === null) return;
    const { relationFile, database } = entry;
    if (relationFile !== null) {
      // The watch comes first, so that no change falls between it and the look.
      this.watch(name, path.join(dataDirectory, relationFile));
      if (await holdsName(relationFile, name)) return;
      const moved = await findMoved(name, database, relationFile);
      if (moved !== null) {
        writeEntry({ ...entry, relationFile: moved });
        return this.examine(name);
      }
    }
    this.unwatch(name);
    const file = ownPath(entry);
    if (file === null || !existsSync(path.dirname(file))) unregister(name);
    else this.discard(file);
  }

  private unwatch(name: string): void {
    this.watchers.get(name)?.close();
    this.watchers.delete(name);
  }

  /** Where the system has no watch to spare, the next start of the pool does the work. */
  private watch(name: string, file: string): void {
    try {
      const watcher = watch(file, { persistent: false }, () => this.examine(name));
      this.watchers.set(
        name,
        watcher.on('error', () => {}),
      );
    } catch {
      // The file may also be gone already, which the look will find.
    }
  }
}

/** Tells an index's files from others that happen to have their names, which we never touch. */
import { SALT_COUNT } from '../assembly/facts.js';
import { hasLog } from '../assembly/validate.js';
import { DamagedPageError, FestivalError } from '../core/errors.js';
import type { File, Files } from '../core/files.js';
import { Limits } from '../core/limits.js';
import { unsealPage } from '../device/seal.js';
import { signatureOf, withFile } from './file-format.js';
import {
  companionPaths,
  headerPath,
  isPartOf,
  journalPath,
  logPath,
  partPath,
} from './file-names.js';
import { type Header, readHeader } from './header.js';
import { listParts } from './parts.js';

const SAMPLED_PAGES = 3;

interface Survey {
  /** Whether there is an index, sound or not, rather than nothing or a few leftovers. */
  isIndex: boolean;
  /** The files that are ours, the page file first and the header last. */
  owned: string[];
  /** Other files with an index's names. */
  foreign: string[];
}

export function survey(files: Files, path: string, listsParts = mayHaveParts(files, path)): Survey {
  const isIndex = looksLikeIndex(files, path);
  const result: Survey = { isIndex, owned: [], foreign: [] };
  const parts = listsParts ? listParts(files, path) : [];
  for (const file of [path, ...parts, ...companionPaths(path)]) {
    const info = files.info(file);
    if (info === null) continue;
    const isOurs = info.isRegular && belongs(files, path, file, isIndex);
    (isOurs ? result.owned : result.foreign).push(file);
  }
  return result;
}

/** Finding parts means reading the directory, which may be large. Most indices have none. */
function mayHaveParts(files: Files, path: string): boolean {
  if (files.info(partPath(path, 1)) !== null) return true;
  return soundHeader(files, path)?.definition.options.max_file_size !== undefined;
}

function soundHeader(files: Files, path: string): Header | null {
  if (!files.info(headerPath(path))?.isRegular) return null;
  try {
    return readHeader(files, path);
  } catch (error) {
    if (error instanceof FestivalError) return null;
    throw error;
  }
}

function belongs(files: Files, path: string, file: string, isIndex: boolean): boolean {
  if (file === path) return isIndex;
  if (file.endsWith('.next') || isPartOf(path, file)) return true;
  const signature = signatureOf(files, file);
  if (signature === 'ours') return true;
  if (!isIndex) return false;
  if (file === headerPath(path)) return true;
  // An overwritten log or journal is known only by the header's asking for one.
  const header = soundHeader(files, path);
  if (header === null) return false;
  return file === logPath(path) ? hasLog(header.definition.config) : header.dirty;
}

export function looksLikeIndex(files: Files, path: string): boolean {
  const header = signatureOf(files, headerPath(path));
  if (header === 'ours') return true;
  const pages = files.info(path);
  if (!pages?.isRegular) return false;
  if (withFile(files, path, holdsSealedPages)) return true;
  // A page file is empty while the root is still buffered, and on emulated flash.
  const witnesses = [journalPath(path), logPath(path)];
  return (
    pages.size === 0 &&
    (header === 'stub' || witnesses.some((file) => signatureOf(files, file) === 'ours'))
  );
}

/** Whether the first pages match their checksums for some page size and some salt. */
function holdsSealedPages(file: File): boolean {
  const { size } = file.info();
  const largest = Math.min(size, Limits.maxPageSize);
  for (let pageSize = Limits.minPageSize; pageSize <= largest; pageSize *= 2) {
    if (size % pageSize !== 0) break;
    const pages = Array.from({ length: Math.min(SAMPLED_PAGES, size / pageSize) }, (_, page) => {
      const bytes = new Uint8Array(pageSize);
      file.read(bytes, pageSize, page * pageSize);
      return bytes;
    });
    for (let salt = 0; salt < SALT_COUNT; salt++) {
      if (pages.every((bytes, page) => isSealedNode(bytes, page, salt, pages.length))) return true;
    }
  }
  return false;
}

function isSealedNode(stored: Uint8Array, page: number, salt: number, pageCount: number): boolean {
  const bytes = stored.slice();
  try {
    unsealPage(bytes, page, salt);
  } catch (error) {
    if (error instanceof DamagedPageError) return false;
    throw error;
  }
  // One checksum is too little proof, so a lone page must also be an empty leaf.
  return pageCount > 1 || new Int32Array(bytes.buffer, 0, 1)[0] === 0;
}

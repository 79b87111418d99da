/** What our files other than the page file have in common. See docs/internals/file-format.md. */
import { dirname } from 'node:path';
import { crc32 } from 'node:zlib';
import type { z } from 'zod';
import { FestivalError, SqlState } from '../core/errors.js';
import type { File, Files } from '../core/files.js';
import { RECREATE_HINT, REBUILD_HINT, bestEffort, damagedFile } from './errors.js';
import { nextPath } from './file-names.js';

type FileKind = 'HEAD' | 'JRNL' | 'MOVE';

const MAGIC = 'FESTIVAL';
const FORMAT_VERSION = 2;
const VERSION_AT = 12;
const LENGTH_AT = 16;
const CHECKSUM_AT = 20;
const BODY_AT = 24;
/** Room for some 25 million free pages. */
const MAX_BODY_BYTES = 2 ** 28;

export function withFile<T>(files: Files, path: string, use: (file: File) => T): T {
  const file = files.open(path, 'read');
  try {
    return use(file);
  } finally {
    file.close();
  }
}

/** `stub` is a file cut within the magic number: it holds nothing, and proves nothing. */
type Signature = 'missing' | 'ours' | 'stub' | 'foreign';

export function signatureOf(files: Files, path: string): Signature {
  const info = files.info(path);
  if (info === null) return 'missing';
  if (!info.isRegular) return 'foreign';
  const bytes = Buffer.alloc(MAGIC.length);
  const length = withFile(files, path, (file) => file.read(bytes, bytes.length, 0));
  if (!MAGIC.startsWith(bytes.toString('latin1', 0, length))) return 'foreign';
  return length === MAGIC.length ? 'ours' : 'stub';
}

/** The start of a file: magic number, kind, version, and a checksummed JSON body. */
export function encodeDocument(kind: FileKind, content: unknown): Buffer {
  const body = Buffer.from(JSON.stringify(content));
  const start = Buffer.alloc(BODY_AT);
  start.write(MAGIC + kind, 'latin1');
  start.writeUInt32LE(FORMAT_VERSION, VERSION_AT);
  start.writeUInt32LE(body.length, LENGTH_AT);
  start.writeUInt32LE(crc32(body), CHECKSUM_AT);
  return Buffer.concat([start, body]);
}

/** Reads what `encodeDocument` made, distrusting it. `end` is the offset just after it. */
export function readDocument<T>(
  file: File,
  path: string,
  kind: FileKind,
  schema: z.ZodType<T>,
): { content: T; end: number } {
  const damaged = (problem: string): FestivalError =>
    damagedFile(path, problem, kind === 'HEAD' ? RECREATE_HINT : REBUILD_HINT);
  const start = Buffer.alloc(BODY_AT);
  const found = file.read(start, BODY_AT, 0);
  if (!(MAGIC + kind).startsWith(start.toString('latin1', 0, Math.min(found, VERSION_AT)))) {
    throw damaged('has been overwritten');
  }
  if (found < BODY_AT) throw damaged('is truncated');
  const version = start.readUInt32LE(VERSION_AT);
  if (version > FORMAT_VERSION) throw newerFormat(path, version);
  const length = start.readUInt32LE(LENGTH_AT);
  if (BODY_AT + length > file.info().size) throw damaged('is truncated');
  if (version === 0 || length > MAX_BODY_BYTES) throw damaged('has been overwritten');

  const body = Buffer.alloc(length);
  file.read(body, length, BODY_AT);
  if (crc32(body) !== start.readUInt32LE(CHECKSUM_AT)) throw damaged('does not match its checksum');
  const parsed = schema.safeParse(parseJson(body));
  if (!parsed.success) {
    throw damaged(`holds an impossible ${parsed.error.issues[0].path.join('.') || 'content'}`);
  }
  return { content: parsed.data, end: BODY_AT + length };
}

function parseJson(body: Buffer): unknown {
  try {
    return JSON.parse(body.toString());
  } catch {
    return undefined;
  }
}

function newerFormat(path: string, version: number): FestivalError {
  return new FestivalError(
    SqlState.featureNotSupported,
    `index file "${path}" has format version ${version}, but the newest known is ${FORMAT_VERSION}`,
    { hint: 'Upgrade pg-festival, or create the index again.' },
  );
}

/** Replaces a file atomically by what `fill` writes, and returns the new one, open. */
export function replaceFile(
  files: Files,
  path: string,
  sync: boolean,
  fill: (file: File) => void,
): File {
  const next = nextPath(path);
  files.remove(next);
  const file = files.open(next, 'create');
  try {
    fill(file);
    if (sync) file.sync();
    files.rename(next, path);
    if (sync) files.syncDirectory(dirname(path));
    return file;
  } catch (error) {
    bestEffort(() => file.close());
    bestEffort(() => files.remove(next));
    throw error;
  }
}

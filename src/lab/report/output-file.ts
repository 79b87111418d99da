import fs from 'node:fs';
import path from 'node:path';
import type { Writable } from 'node:stream';
import { FestivalError, SqlState } from '../../engine/core/errors.js';

/** Formats that a name can promise. Any other ending, such as .txt or .out, promises none. */
const KNOWN_FORMATS =
  `html htm csv json geojson tex pdf svg eps ps png jpg jpeg gif tif tiff webp md rtf doc docx odt ppt
   pptx xls xlsx ods tsv parquet feather arrow jsonl ndjson xml yaml yml sql sqlite db gpkg shp fgb kml
   gml zip gz bz2 xz zst tar`.split(/\s+/);

export function extensionOf(file = ''): string {
  return path.extname(file).slice(1).toLowerCase();
}

/** Why `file` may not hold one of these formats, if its name promises another. */
export function misnomer(file: string | undefined, formats: string[]): string | undefined {
  const extension = extensionOf(file);
  if (!KNOWN_FORMATS.includes(extension) || formats.includes(extension)) return undefined;
  const endings = new Intl.ListFormat('en-GB', { type: 'disjunction' });
  return `cannot write "${file}" as ${extension.toUpperCase()}: end the name in ${endings.format(formats.map((each) => `.${each}`))}`;
}

function explained(error: unknown, file: string): unknown {
  const reason = /^E[A-Z]+: ([^,]+)/.exec((error as Error).message)?.[1];
  if (reason === undefined) return error;
  return new FestivalError(SqlState.ioError, `could not write "${file}": ${reason}`);
}

export function makeOutputDirectory(directory: string): void {
  try {
    fs.mkdirSync(directory, { recursive: true });
  } catch (error) {
    throw explained(error, directory);
  }
}

/** Gives `write` a stream to end. A file that exists is replaced only once all is written. */
export async function writeOutputFile(
  file: string,
  write: (output: Writable) => Promise<void>,
): Promise<void> {
  let draft: string | undefined;
  try {
    const existing = fs.statSync(file, { throwIfNoEntry: false });
    const open = (name: string, flags: string): Writable =>
      fs.createWriteStream(name, { fd: fs.openSync(name, flags, existing?.mode) });
    // A device or a pipe cannot be replaced.
    if (existing && !existing.isFile()) return await write(open(file, 'w'));
    const target = existing ? fs.realpathSync(file) : file;
    const output = open(`${target}.${process.pid}.part`, 'wx');
    draft = `${target}.${process.pid}.part`;
    await write(output).finally(() => output.destroy());
    fs.renameSync(draft, target);
  } catch (error) {
    if (draft !== undefined) fs.rmSync(draft, { force: true });
    throw explained(error, file);
  }
}

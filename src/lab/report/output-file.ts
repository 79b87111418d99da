import fs from 'node:fs';
import type { Writable } from 'node:stream';
import { FestivalError, SqlState } from '../../engine/core/errors.js';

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
    const reason = /^E[A-Z]+: ([^,]+)/.exec((error as Error).message)?.[1];
    if (reason === undefined) throw error;
    throw new FestivalError(SqlState.ioError, `could not write "${file}": ${reason}`);
  }
}

/** From a plug-in's file, in TypeScript or JavaScript, to one piece of code and its declaration. */
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { BuildFailure, Message } from 'esbuild';
import type { Method } from '../../engine/contracts/method.js';
import { FestivalError, SqlState, invalidParameter } from '../../engine/core/errors.js';
import { API_MODULE, evaluatePlugin } from '../../plugin/evaluate.js';

export interface Bundle {
  /** The absolute path. */
  file: string;
  /** A CommonJS module that needs only `pg-festival/plugin` and Node's own modules. */
  code: string;
  /** SHA-256 of the file and all that it imports, wherever they lie and whatever compiles them. */
  hash: string;
}

export interface LoadedPlugin extends Bundle {
  declaration: Method;
}

function describeMistake({ location, text }: Message): string {
  return location ? `${location.file}:${location.line}:${location.column + 1}: ${text}` : text;
}

function hashOf(entry: string, inputs: string[]): string {
  const hash = createHash('sha256');
  const own = path.basename(entry);
  for (const name of [own, ...inputs.filter((input) => input !== own).sort()]) {
    const source = path.resolve(path.dirname(entry), name);
    // A module that a package disables has no file.
    const text = fs.existsSync(source) ? fs.readFileSync(source) : Buffer.alloc(0);
    hash.update(`${name === own ? '' : name}\0${text.length}\0`).update(text);
  }
  return hash.digest('hex');
}

/** Runs none of the plug-in's code. */
export async function bundlePlugin(written: string): Promise<Bundle> {
  if (!fs.statSync(written, { throwIfNoEntry: false })?.isFile()) {
    throw new FestivalError(SqlState.undefinedFile, `there is no plug-in file "${written}"`);
  }
  const file = fs.realpathSync(written);
  const { build } = await import('esbuild');
  try {
    const { outputFiles, metafile } = await build({
      absWorkingDir: path.dirname(file),
      entryPoints: [file],
      bundle: true,
      external: [API_MODULE],
      platform: 'node',
      format: 'cjs',
      target: 'node20',
      // A tsconfig.json nearby would change the code without changing the hash.
      tsconfigRaw: { compilerOptions: { useDefineForClassFields: false } },
      logLevel: 'silent',
      metafile: true,
      write: false,
    });
    return { file, code: outputFiles[0].text, hash: hashOf(file, Object.keys(metafile.inputs)) };
  } catch (error) {
    const mistakes = (error as Partial<BuildFailure>).errors?.map(describeMistake);
    if (mistakes === undefined) throw error;
    throw invalidParameter(`plug-in "${written}" does not compile: ${mistakes[0]}`, {
      detail: mistakes.slice(1).join('\n') || undefined,
    });
  }
}

/** Runs the file's top level in this thread. The method is not registered. */
export async function loadPlugin(file: string): Promise<LoadedPlugin> {
  const bundle = await bundlePlugin(file);
  return { ...bundle, declaration: evaluatePlugin(bundle.code, file) };
}

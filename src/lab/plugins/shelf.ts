/** An agent's `--plugins` directory, in which an experiment's plug-ins are found by their hashes. */
import fs from 'node:fs';
import path from 'node:path';
import type { PluginRecord } from '../../engine/core/configuration.js';
import { FestivalError, SqlState } from '../../engine/core/errors.js';
import { evaluatePlugin } from '../../plugin/evaluate.js';
import { describePlugin } from './install.js';
import { type Bundle, type LoadedPlugin, bundlePlugin } from './load.js';

/** A file that does not compile is nobody's plug-in. */
async function bundlesIn(directory: string): Promise<Bundle[]> {
  const names = fs.readdirSync(directory).filter((name) => /\.[cm]?[jt]s$/.test(name));
  const results = await Promise.allSettled(
    names.map((name) => bundlePlugin(path.join(directory, name))),
  );
  return results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
}

/** Runs no file but those that match. The directory is read anew each time. */
export async function takeFromShelf(
  directory: string | undefined,
  wanted: PluginRecord[] = [],
): Promise<LoadedPlugin[]> {
  const bundles = directory === undefined || wanted.length === 0 ? [] : await bundlesIn(directory);
  return wanted.map((stamp) => {
    const bundle = bundles.find(({ hash }) => hash === stamp.hash);
    if (bundle) return { ...bundle, declaration: evaluatePlugin(bundle.code, bundle.file) };
    throw new FestivalError(
      SqlState.insufficientPrivilege,
      `the experiment needs a plug-in that this agent does not hold: ${describePlugin(stamp)}`,
      {
        hint: `If you trust it, copy its files into ${directory === undefined ? 'a directory, and name that with --plugins' : `"${directory}"`}.`,
      },
    );
  });
}

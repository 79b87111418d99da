/** Where this package's own files are, in a checkout and in node_modules alike. */
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

interface Manifest {
  version: string;
  dependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
}

export function readManifest(directory: string): Manifest {
  return JSON.parse(fs.readFileSync(path.join(directory, 'package.json'), 'utf8')) as Manifest;
}

/** The nearest directory, from `start` upwards, that holds `name`. */
export function findAbove(start: string, name: string): string | null {
  for (let directory = start; ; directory = path.dirname(directory)) {
    if (fs.existsSync(path.join(directory, name))) return directory;
    if (directory === path.dirname(directory)) return null;
  }
}

export const packageRoot = findAbove(fileURLToPath(import.meta.url), 'festival.control')!;
export const packageVersion = readManifest(packageRoot).version;

/** Negative if `a` is the earlier version. */
export function compareVersions(a: string, b: string): number {
  return a.localeCompare(b, 'en', { numeric: true });
}

/** The package's files in `directory` whose names match, in name order. */
export function packageFiles(directory: string, pattern: RegExp): string[] {
  const full = path.join(packageRoot, directory);
  const names = fs.existsSync(full) ? fs.readdirSync(full) : [];
  return names
    .filter((name) => pattern.test(name))
    .sort()
    .map((name) => path.join(full, name));
}

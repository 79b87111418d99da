/** Joins the files of sql/ into the scripts that PostgreSQL runs. sql/README.md has the plan. */
import fs from 'node:fs';
import path from 'node:path';
import { compareVersions, packageFiles, packageVersion } from './package.js';

const RELEASE_PREFIX = 'from-';

/** A line `\ir FILE` stands for that file, as in psql. PostgreSQL itself knows no such command. */
function textOf(file: string): string {
  return fs
    .readFileSync(file, 'utf8')
    .replace(/^\\ir (\S+)$/gm, (_, name: string) => textOf(path.join(path.dirname(file), name)));
}

function script(command: string, folders: string[]): string {
  const files = folders.flatMap((folder) => packageFiles(`sql/${folder}`, /\.sql$/));
  const guard = `\\echo Use "${command}" to load this file. \\quit\n`;
  return [guard, ...files.map(textOf)].join('\n');
}

/** The versions that can be updated, oldest first. */
function releases(): string[] {
  return packageFiles('sql/updates', new RegExp(`^${RELEASE_PREFIX}`))
    .map((folder) => path.basename(folder).slice(RELEASE_PREFIX.length))
    .sort(compareVersions);
}

/** By file name. Today's routines need today's tables, so each release updates in one step. */
export function extensionScripts(): Map<string, string> {
  const creation = script('CREATE EXTENSION festival CASCADE', ['tables', 'routines']);
  const updates = releases().map((release, i, all): [string, string] => {
    const changes = all.slice(i).map((since) => `updates/${RELEASE_PREFIX}${since}`);
    return [
      `festival--${release}--${packageVersion}.sql`,
      script('ALTER EXTENSION festival UPDATE', ['updates', ...changes, 'routines']),
    ];
  });
  return new Map([[`festival--${packageVersion}.sql`, creation], ...updates]);
}

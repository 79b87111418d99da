/**
 * PostgreSQL finds its libraries and extensions relative to its own executable. A copy of that one
 * file, among links to everything else, is therefore an installation that we may add to.
 */
import fs from 'node:fs';
import path from 'node:path';
import { INSTALLED_NAME, install, makePublicDirectory } from './install.js';
import type { Postgres } from './postgres.js';

/** Makes that installation, with our extension, under `destdir`. Returns its executable. */
export function relocate(postgres: Postgres, destdir: string): string {
  const executable = path.join(destdir, postgres.bindir, 'postgres');
  makePublicDirectory(path.dirname(executable));
  fs.copyFileSync(path.join(postgres.bindir, 'postgres'), executable);
  fs.chmodSync(executable, 0o755);

  // Installing comes first, so that it cannot write through a link.
  install({ pgConfig: postgres.pgConfig, destdir });
  const { pkglibdir, sharedir } = postgres;
  for (const directory of [pkglibdir, sharedir, path.join(sharedir, 'extension')]) {
    const present = new Set(fs.readdirSync(path.join(destdir, directory)));
    for (const name of fs.readdirSync(directory)) {
      if (present.has(name) || INSTALLED_NAME.test(name)) continue;
      fs.symlinkSync(path.join(directory, name), path.join(destdir, directory, name));
    }
  }
  return executable;
}

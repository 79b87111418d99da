/** Compiles the C bridge. */
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { packageFiles, packageRoot } from './package.js';
import type { Postgres } from './postgres.js';
import { run } from './programs.js';

const LIBRARY = 'festival.so';
const SOURCE = /\.[ch]$/;

/** Make cannot cope with blanks in paths, so it works on copies. Unchanged ones keep their age. */
function copySources(sources: string[], directory: string): void {
  const copies = new Map(sources.map((source) => [path.basename(source), source]));
  copies.set('Makefile', path.join(packageRoot, 'src/lab/server/bridge.mk'));
  for (const name of fs.readdirSync(directory)) {
    if (!SOURCE.test(name) || copies.has(name)) continue;
    for (const stale of [name, 'Makefile']) fs.rmSync(path.join(directory, stale), { force: true });
  }
  for (const [name, source] of copies) {
    const copy = path.join(directory, name);
    const text = fs.readFileSync(source);
    if (!fs.existsSync(copy) || !text.equals(fs.readFileSync(copy))) fs.writeFileSync(copy, text);
  }
}

function compile(postgres: Postgres, sources: string[], directory: string): Buffer {
  fs.mkdirSync(directory, { recursive: true });
  copySources(sources, directory);
  const pgConfig = path.join(postgres.bindir, 'pg_config');
  const { stderr } = run(
    'make',
    ['-s', `-j${os.availableParallelism()}`, `PGXS=${postgres.pgxs}`, `PG_CONFIG=${pgConfig}`],
    { cwd: directory, env: { ...process.env, MAKEFLAGS: '' } },
  );
  process.stderr.write(stderr);
  return fs.readFileSync(path.join(directory, LIBRARY));
}

/**
 * Returns the shared library. A checkout keeps its objects under build/; an installed package may
 * be read-only and compiles in a temporary directory.
 */
export function buildBridge(postgres: Postgres): Buffer {
  const sources = packageFiles('src/extension/bridge', SOURCE);

  if (fs.existsSync(path.join(packageRoot, 'Makefile'))) {
    const target = createHash('sha256')
      .update(postgres.version + postgres.pgxs)
      .digest('hex');
    return compile(postgres, sources, path.join(packageRoot, `build/bridge-${target.slice(0, 8)}`));
  }
  const directory = fs.mkdtempSync(path.join(os.tmpdir(), 'pg-festival-build-'));
  try {
    return compile(postgres, sources, directory);
  } finally {
    fs.rmSync(directory, { recursive: true, force: true });
  }
}

/** Compiles the C bridge. */
import { createHash, randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { packageFiles, packageRoot } from './package.js';
import type { Postgres } from './postgres.js';
import { run } from './programs.js';

const LIBRARY = 'festival.so';
const SOURCE = /\.[ch]$/;
const MAKEFILE = path.join(packageRoot, 'src/lab/server/bridge.mk');

/** Make cannot cope with blanks in paths, so it works on copies. Unchanged ones keep their age. */
function copySources(sources: string[], directory: string): void {
  const copies = new Map(sources.map((source) => [path.basename(source), source]));
  copies.set('Makefile', MAKEFILE);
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

function compileAside(postgres: Postgres, sources: string[]): Buffer {
  const directory = fs.mkdtempSync(path.join(os.tmpdir(), 'pg-festival-build-'));
  try {
    return compile(postgres, sources, directory);
  } finally {
    fs.rmSync(directory, { recursive: true, force: true });
  }
}

/** By renaming, since another command may be about to read it. */
function keep(library: Buffer, file: string): void {
  const draft = `${file}.${randomUUID()}`;
  try {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(draft, library, { flush: true });
    fs.renameSync(draft, file);
  } catch {
    // The package may be read-only. The next command then compiles again.
  }
}

/**
 * Returns the shared library. A checkout keeps its objects under build/, and an installed package
 * the library alone, but only for its owner: sudo must neither use nor leave a file there.
 */
export function buildBridge(postgres: Postgres): Buffer {
  const sources = packageFiles('src/extension/bridge', SOURCE);
  const hash = createHash('sha256').update(postgres.version + postgres.pgxs);

  if (fs.existsSync(path.join(packageRoot, 'Makefile'))) {
    const directory = path.join(packageRoot, `build/bridge-${hash.digest('hex').slice(0, 8)}`);
    return compile(postgres, sources, directory);
  }
  if (fs.statSync(packageRoot).uid !== process.getuid?.()) return compileAside(postgres, sources);

  for (const file of [MAKEFILE, ...sources]) hash.update(fs.readFileSync(file));
  const kept = path.join(
    packageRoot,
    `build/${process.arch}-${hash.digest('hex').slice(0, 16)}.so`,
  );
  if (fs.existsSync(kept)) return fs.readFileSync(kept);
  const library = compileAside(postgres, sources);
  keep(library, kept);
  return library;
}

/** What the releases wrote (see README.md), and databases made from it. */
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { packageFiles, packageRoot } from '../../src/lab/server/package.js';
import type { TestDatabase } from '../support/server.js';

export const RELEASES = packageFiles('test/release', /^\d/).map((folder) => path.basename(folder));

const fileOf = (release: string, name: string) =>
  path.join(packageRoot, 'test/release', release, name);

export function fixture(release: string, name: string) {
  const bytes = fs.readFileSync(fileOf(release, name));
  return (name.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString();
}

/** A test server has one of its own. */
export function extensionDirectory(db: TestDatabase) {
  return db.value<string>("SELECT setting || '/extension' FROM pg_config WHERE name = 'SHAREDIR'");
}

/** Runs the release's own script. */
export async function createReleased(db: TestDatabase, release: string) {
  const name = `festival--${release}.sql`;
  const file = path.join(await extensionDirectory(db), name);
  // By renaming, since another test file may be reading it.
  fs.writeFileSync(`${file}.${db.name}`, fixture(release, `${name}.gz`));
  fs.chmodSync(`${file}.${db.name}`, 0o644);
  fs.renameSync(`${file}.${db.name}`, file);
  await db.query(`CREATE EXTENSION festival VERSION '${release}' CASCADE`);
}

/** Loads the release's dump, which creates today's extension unless the database has one. */
export function restoreDump(db: TestDatabase, release: string) {
  return db.psql(['--quiet'], fixture(release, 'database.sql.gz'));
}

/** Index files name their database, and the release's name "postgres". */
export async function switchToPostgres(db: TestDatabase) {
  await db.disconnect();
  db.connection.database = 'postgres';
}

/** Puts the release's index files in the default index directory. Returns that. */
export function unpackIndices({ server }: TestDatabase, release: string) {
  const directory = path.join(server.dataDirectory, 'festival');
  const { uid, gid } = fs.statSync(server.dataDirectory);
  fs.mkdirSync(directory, { recursive: true });
  execFileSync('tar', ['-xzf', fileOf(release, 'indices.tar.gz'), '-C', directory]);
  execFileSync('chown', ['-R', `${uid}:${gid}`, directory]);
  return directory;
}

/** Which database a command works on: a URL, the PG* variables, or else a private server. */
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Option, type Command } from 'commander';
import type pg from 'pg';
import { withClient } from '../client/connection.js';
import { addSchemasToPath } from '../client/schemas.js';
import { createdVersion, newerThanPackage, requireExtension } from '../lab/experiment/extension.js';
import { compareVersions, packageVersion } from '../lab/server/package.js';
import { PrivateServer, type Connection } from '../lab/server/private-server.js';
import { commandLine } from '../lab/server/processes.js';
import { notReady } from '../lab/server/programs.js';
import { note } from './output.js';

export interface DatabaseOptions {
  database?: string;
  results?: string;
}

/** What `openClient` takes. */
export type Target = string | pg.ClientConfig;

const PLAIN_ROLE = 'festival_agent';
const CONNECTION_VARIABLES = [
  'PGHOST',
  'PGHOSTADDR',
  'PGPORT',
  'PGDATABASE',
  'PGUSER',
  'PGSERVICE',
];

/** Root's home is closed to the user that the server runs as. */
export function defaultResultsDirectory(): string {
  if (process.getuid?.() === 0) return '/var/lib/pg-festival';
  const dataHome = process.env.XDG_DATA_HOME || path.join(os.homedir(), '.local/share');
  return path.join(dataHome, 'pg-festival');
}

export function addDatabaseOptions(command: Command): Command {
  const results = new Option(
    '--results <directory>',
    `use the private server that keeps its data here; without a URL or PG* variables, ${defaultResultsDirectory()}`,
  );
  return command
    .option('-d, --database <url>', 'a postgresql:// URL; by default, the PG* variables')
    .addOption(results.conflicts('database'));
}

/** The database that the user named, if any. */
export function namedTarget({ database, results }: DatabaseOptions): Target | undefined {
  if (results !== undefined) return undefined;
  return database ?? (CONNECTION_VARIABLES.some((name) => process.env[name]) ? {} : undefined);
}

/** The server that another command has running on this directory, by PostgreSQL's lock file. */
async function runningServer(directory: string): Promise<Connection | null> {
  const data = path.join(directory, 'data');
  const lockFile = path.join(data, 'postmaster.pid');
  for (; fs.existsSync(lockFile); await sleep(100)) {
    const [pid, , , port, host, , , state] = fs.readFileSync(lockFile, 'utf8').split('\n');
    if (!commandLine(Number(pid)).includes('pg-festival-')) break;
    if (state?.trim() !== 'ready') continue;
    return { host, port: Number(port), user: 'postgres', database: 'postgres', ssl: false };
  }
  return null;
}

/** Creates the extension, or updates the one that an earlier release left in a kept directory. */
async function provideExtension(client: pg.Client): Promise<void> {
  const created = await createdVersion(client);
  if (created === packageVersion) return;
  if (created === null) {
    await client.query('CREATE EXTENSION festival SCHEMA public CASCADE');
    return;
  }
  if (compareVersions(created, packageVersion) > 0) {
    throw newerThanPackage('the results directory', created);
  }
  await client.query('ALTER EXTENSION festival UPDATE');
  note(`Updated the results directory from version ${created} to ${packageVersion}.`);
}

/** A server runs the code of the command that started it, and so cannot be updated by another. */
async function requireOurServer(client: pg.Client): Promise<void> {
  const { rows } = await client.query<{ version: string }>(
    "SELECT default_version AS version FROM pg_available_extensions WHERE name = 'festival'",
  );
  const [{ version }] = rows;
  if (version === packageVersion) return;
  throw notReady(
    `the results directory is in use by pg-festival ${version}, but this is ${packageVersion}`,
    undefined,
    'Run this again when that command has ended.',
  );
}

/** A private server with the extension. Without a directory, nothing of it is kept. */
export async function withPrivateServer<T>(
  directory: string | undefined,
  use: (connection: Connection) => Promise<T>,
): Promise<T> {
  const running = directory === undefined ? null : await runningServer(directory);
  if (running !== null) {
    await withClient(running, requireOurServer);
    return use(running);
  }
  const settings = { fsync: directory !== undefined };
  const server = await PrivateServer.start({ directory, settings });
  try {
    await withClient(server.connection, provideExtension);
    return await use(server.connection);
  } finally {
    await server.remove();
  }
}

/** A throw-away server for other people's SQL, which gets a plain member of festival_user. */
export function withPlainRole<T>(
  use: (connection: Connection, superuser: Connection) => Promise<T>,
): Promise<T> {
  return withPrivateServer(undefined, async (superuser) => {
    await withClient(superuser, (client) =>
      client.query(`CREATE ROLE ${PLAIN_ROLE} LOGIN IN ROLE festival_user`),
    );
    return use({ ...superuser, user: PLAIN_ROLE }, superuser);
  });
}

/** The database of the options, which is known to have the extension. */
export async function withTarget<T>(
  options: DatabaseOptions,
  use: (target: Target) => Promise<T>,
): Promise<T> {
  const useChecked = async (target: Target): Promise<T> => {
    await withClient(target, requireExtension);
    return use(target);
  };
  const named = namedTarget(options);
  if (named !== undefined) return useChecked(named);
  const directory = path.resolve(options.results ?? defaultResultsDirectory());
  note(`Using the private server, which keeps its results in ${directory}`);
  return withPrivateServer(directory, useChecked);
}

/** Whether --results names a directory that a server has used. */
export function hasResults({ results }: DatabaseOptions): boolean {
  return results !== undefined && fs.existsSync(path.join(results, 'data'));
}

/** For commands that only read, where a mistyped directory would be made into an empty database. */
export function requireResults({ results }: DatabaseOptions): void {
  if (results === undefined || hasResults({ results })) return;
  throw notReady(
    `there are no results in "${path.resolve(results)}"`,
    undefined,
    'Give --results the directory that "pg-festival run" was given.',
  );
}

/** One connection to the database of the options. */
export async function withDatabase<T>(
  options: DatabaseOptions,
  use: (client: pg.Client) => Promise<T>,
  { mayCreate = false } = {},
): Promise<T> {
  if (!mayCreate) requireResults(options);
  return withTarget(options, (target) =>
    withClient(target, async (client) => {
      await addSchemasToPath(client);
      return use(client);
    }),
  );
}

/** Which database a command works on: a URL, the PG* variables, or else a private server. */
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Option, type Command } from 'commander';
import type pg from 'pg';
import { withClient } from '../client/connection.js';
import { requireExtension } from '../experiment/extension.js';
import { PrivateServer, type Connection } from '../server/private-server.js';
import { commandLine } from '../server/processes.js';
import { note } from './output.js';

export interface DatabaseOptions {
  database?: string;
  results?: string;
}

/** What `openClient` takes. */
export type Target = string | pg.ClientConfig;

const CONNECTION_VARIABLES = ['PGHOST', 'PGPORT', 'PGDATABASE', 'PGUSER'];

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

/** A private server with the extension. Without a directory, nothing of it is kept. */
export async function withPrivateServer<T>(
  directory: string | undefined,
  use: (connection: Connection) => Promise<T>,
): Promise<T> {
  const running = directory === undefined ? null : await runningServer(directory);
  if (running !== null) return use(running);
  const settings = { fsync: directory !== undefined };
  const server = await PrivateServer.start({ directory, settings });
  try {
    await withClient(server.connection, (client) =>
      client.query(
        'CREATE EXTENSION IF NOT EXISTS festival CASCADE; ALTER EXTENSION festival UPDATE',
      ),
    );
    return await use(server.connection);
  } finally {
    await server.remove();
  }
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

/** One connection to the database of the options. */
export function withDatabase<T>(
  options: DatabaseOptions,
  use: (client: pg.Client) => Promise<T>,
): Promise<T> {
  return withTarget(options, (target) => withClient(target, use));
}

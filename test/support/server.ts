/** Databases and servers for the tests of the `sql` project (see jest.config.js). */
import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll } from '@jest/globals';
import pg from 'pg';
import {
  PrivateServer,
  environmentFor,
  type Connection,
  type ServerOptions,
} from '../../src/lab/server/private-server.js';

type Site = Pick<PrivateServer, 'connection' | 'dataDirectory' | 'scratchDirectory' | 'logFile'>;

if (!process.env.FESTIVAL_TEST_SERVERS) {
  throw new Error('this test needs a server: put it under test/sql/ or name it *.pg.test.ts');
}
const started: { template: ServerOptions; bindir: string; sites: Site[] } = JSON.parse(
  process.env.FESTIVAL_TEST_SERVERS,
);
const shared = started.sites[Number(process.env.JEST_WORKER_ID) - 1];

const ownServers: PrivateServer[] = [];
afterAll(async () => {
  for (const server of ownServers) await server.remove();
});

/** A database of its own, with PostGIS and the tables cities, counties and borders. */
export class TestDatabase<S extends Site = Site> {
  readonly connection: Connection;
  /** An empty directory that the server can write, without a trailing slash. */
  readonly directory: string;
  /** The messages of the notices and warnings that any of its connections received. */
  readonly notices: string[] = [];

  private readonly clients = new Set<pg.Client>();
  private main: Promise<pg.Client> | null = null;

  constructor(
    readonly server: S,
    readonly name = `test_${randomBytes(6).toString('hex')}`,
  ) {
    this.connection = { ...server.connection, database: this.name };
    this.directory = path.join(server.scratchDirectory, this.name);
  }

  /** The environment in which a child process reaches this database. */
  get env() {
    return environmentFor(this.connection);
  }

  async create(extension = true) {
    await this.administer(`CREATE DATABASE ${this.name} TEMPLATE datasets STRATEGY file_copy`);
    this.makeDirectory('.');
    if (extension) await this.query('CREATE EXTENSION festival CASCADE');
  }

  async drop() {
    await this.disconnect();
    await this.administer(`DROP DATABASE IF EXISTS ${this.name} WITH (FORCE)`);
  }

  /** Makes a directory that the server can write, inside `directory`. */
  makeDirectory(name: string) {
    const directory = path.join(this.directory, name);
    const { uid, gid } = fs.statSync(this.server.scratchDirectory);
    fs.mkdirSync(directory);
    fs.chownSync(directory, uid, gid);
    return directory;
  }

  /** Another connection, closed after the file's tests. */
  async connect(config: pg.ClientConfig = {}) {
    const client = new pg.Client({ ...this.connection, ...config });
    client.on('notice', ({ message }) => this.notices.push(message ?? ''));
    client.on('error', () => {}); // Its queries report a lost connection.
    client.on('end', () => this.clients.delete(client));
    await client.connect();
    this.clients.add(client);
    return client;
  }

  /** The connection of `query` and `value`. Once lost, it is made anew. */
  async client(): Promise<pg.Client> {
    if (this.main && !this.clients.has(await this.main)) this.main = null;
    this.main ??= this.connect().catch((error) => {
      this.main = null;
      throw error;
    });
    return this.main;
  }

  /** Closes every connection. */
  async disconnect() {
    this.main = null;
    await Promise.all([...this.clients].map((client) => client.end()));
  }

  /** The rows of a query; of the last one, if there are several. */
  async query<Row = pg.QueryResultRow>(sql: string, params?: unknown[]): Promise<Row[]> {
    const results = await (await this.client()).query(sql, params);
    return [results].flat().at(-1)!.rows;
  }

  /** The first column of every row. */
  async column<Value = unknown>(sql: string, params?: unknown[]): Promise<Value[]> {
    return (await this.query(sql, params)).map((row) => Object.values(row)[0]);
  }

  /** The first column of the first row. */
  async value<Value = unknown>(sql: string, params?: unknown[]): Promise<Value> {
    return (await this.column<Value>(sql, params))[0];
  }

  /** Runs one of PostgreSQL's programs on this database. Returns its output; rejects on failure. */
  async run(program: string, args: string[], input = '') {
    const options = { env: this.env, maxBuffer: 1 << 30 };
    const running = promisify(execFile)(path.join(started.bindir, program), args, options);
    running.child.stdin!.on('error', () => {}).end(input); // It may end without reading.
    return (await running).stdout;
  }

  /** Runs psql, which stops at the first error. */
  psql(args: string[], input?: string) {
    return this.run('psql', ['--no-psqlrc', '--set=ON_ERROR_STOP=1', ...args], input);
  }

  private async administer(sql: string) {
    const client = await this.connect({ database: 'postgres' });
    await client.query(sql).finally(() => client.end());
  }
}

/**
 * A database on the shared server for the tests of this file or `describe` block. No other file
 * uses that server meanwhile, but earlier ones have left roles, open indices and their files.
 */
export function useDatabase({ extension = true } = {}) {
  const db = new TestDatabase(shared);
  beforeAll(() => db.create(extension));
  afterAll(() => db.drop());
  return db;
}

/**
 * A database on a server of its own, `db.server`, for tests that kill, restart or reconfigure.
 * It is removed after the file's tests.
 */
export async function startOwnServer({
  extension = true,
  ...options
}: ServerOptions & { extension?: boolean } = {}) {
  const settings = { ...started.template.settings, ...options.settings };
  const server = await PrivateServer.start({ ...started.template, ...options, settings });
  ownServers.push(server);
  const db = new TestDatabase(server);
  await db.create(extension);
  return db;
}

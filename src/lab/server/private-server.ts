/** A throw-away PostgreSQL with our extension, which leaves the system's own server alone. */
import { spawn, type ChildProcess } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { findPostgres, type Postgres } from './postgres.js';
import { requirePrerequisites } from './prerequisites.js';
import { commandLine, family, isAlive, sendSignal } from './processes.js';
import { notReady, run, succeeds, unprivilegedAccount, type Account } from './programs.js';
import { relocate } from './relocate.js';
import { sweepLater } from './sweeper.js';

type Settings = Record<string, string | number | boolean>;

export interface ServerOptions {
  pgConfig?: string;
  /** PostgreSQL settings, over ours. */
  settings?: Settings;
  /** Keeps the data, scratch files and log here, and reuses what an earlier server left. */
  directory?: string;
  /** The data directory of a stopped server, to start from a copy of. */
  copyOf?: string;
}

/** What `pg.Client` needs. */
export interface Connection {
  host: string;
  port: number;
  user: string;
  database: string;
  ssl: false;
}

/** PostgreSQL's three shutdown modes, and `kill -9` of all its processes. */
type StopMode = 'smart' | 'fast' | 'immediate' | 'kill';

const STOP_SIGNALS = { smart: 'SIGTERM', fast: 'SIGINT', immediate: 'SIGQUIT' } as const;
const DEFAULT_SETTINGS: Settings = { jit: false, fsync: false };
const SUPERUSER = 'postgres';
/** Only a part of the socket's name: the directory is ours alone. */
const PORT = 5432;
/** A socket's path holds 107 bytes, and we add 40. */
const LONGEST_TMPDIR = 67;
const POLL_MS = 10;
const PATIENCE_MS = 120_000;

function withoutPgVariables(): NodeJS.ProcessEnv {
  const isForeign = (name: string): boolean => !/^PG[A-Z]/.test(name);
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => isForeign(name)));
}

/** This process's environment, with PG* variables that lead to `connection` and nowhere else. */
export function environmentFor({ host, port, user, database }: Connection): NodeJS.ProcessEnv {
  return {
    ...withoutPgVariables(),
    PGHOST: host,
    PGPORT: `${port}`,
    PGUSER: user,
    PGDATABASE: database,
  };
}

function temporaryDirectory(account?: Account): string {
  const wanted = path.resolve(os.tmpdir());
  // libpq and the server both read a comma in a socket directory as a separator.
  const fits = Buffer.byteLength(wanted) <= LONGEST_TMPDIR && !wanted.includes(',');
  const parent = fits && succeeds('test', ['-x', wanted], account) ? wanted : '/tmp';
  const directory = fs.mkdtempSync(path.join(parent, 'pg-festival-'));
  if (account) fs.chmodSync(directory, 0o711);
  return directory;
}

async function waitUntil(what: string, isDone: () => boolean): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS;
  while (!isDone()) {
    if (Date.now() > deadline) throw notReady(`the private server did not ${what} in time`);
    await sleep(POLL_MS);
  }
}

export class PrivateServer {
  readonly dataDirectory: string;
  /** Writable by the server, for index files. */
  readonly scratchDirectory: string;
  readonly logFile: string;
  /** As superuser. Anyone who can enter the socket's directory is trusted. */
  readonly connection: Connection;

  private readonly account = unprivilegedAccount();
  private readonly temporary = temporaryDirectory(this.account);
  private readonly sweep: () => void;
  private executable = '';
  private settings: Settings;
  private postmaster: ChildProcess | null = null;

  private constructor(
    private readonly postgres: Postgres,
    { directory, settings }: ServerOptions,
  ) {
    const home = path.resolve(directory ?? this.temporary);
    this.dataDirectory = path.join(home, 'data');
    this.scratchDirectory = path.join(home, 'scratch');
    this.logFile = path.join(home, 'server.log');
    const host = path.join(this.temporary, 'socket');
    this.connection = { host, port: PORT, user: SUPERUSER, database: 'postgres', ssl: false };
    this.settings = { ...DEFAULT_SETTINGS, ...settings };
    this.sweep = sweepLater(this.temporary, this.dataDirectory, directory ? 'INT' : 'QUIT');
  }

  /** The server ends with this process, or at `remove()`. */
  static async start(options: ServerOptions = {}): Promise<PrivateServer> {
    requirePrerequisites(options.pgConfig);
    const server = new PrivateServer(findPostgres(options.pgConfig), options);
    try {
      server.prepare(options.copyOf);
      await server.launch();
    } catch (error) {
      server.sweep();
      throw error;
    }
    return server;
  }

  /** The environment in which psql and other clients reach this server. */
  get env(): NodeJS.ProcessEnv {
    return environmentFor(this.connection);
  }

  /** The path of one of PostgreSQL's programs, such as psql or pg_dump. */
  program(name: string): string {
    return path.join(this.postgres.bindir, name);
  }

  /** The postmaster, then all that descend from it, the pool included. Empty once stopped. */
  pids(): number[] {
    return this.postmaster?.pid === undefined ? [] : family(this.postmaster.pid);
  }

  /** The pool's Node process, if it is running. */
  poolPid(): number | undefined {
    return this.pids().find((pid) => commandLine(pid).includes('festival-pool/pool.mjs'));
  }

  log(): string {
    return fs.readFileSync(this.logFile, 'utf8');
  }

  /** Stops the server and keeps its files, for `restart()`. */
  async stop(mode: StopMode = 'fast'): Promise<void> {
    const pids = this.pids();
    if (pids.length === 0) return;
    if (mode === 'kill') for (const pid of pids) sendSignal(pid, 'SIGKILL');
    else sendSignal(pids[0], STOP_SIGNALS[mode]);
    await waitUntil(
      'stop',
      () => this.postmaster === null && (mode !== 'kill' || !pids.some(isAlive)),
    );
  }

  /** Stops the server if it runs, and starts it at the same address, with `settings` added. */
  async restart(mode: StopMode = 'fast', settings: Settings = {}): Promise<void> {
    await this.stop(mode);
    this.settings = { ...this.settings, ...settings };
    await this.launch();
  }

  /** Stops the server for good and deletes its files, but for those in a `directory` given. */
  async remove(): Promise<void> {
    this.sweep();
    await waitUntil('stop', () => this.postmaster === null);
  }

  private makeServerDirectory(directory: string): void {
    if (fs.existsSync(directory)) return;
    fs.mkdirSync(directory, { mode: 0o700 });
    if (this.account) fs.chownSync(directory, this.account.uid, this.account.gid);
  }

  private get spawnOptions(): { cwd: string; env: NodeJS.ProcessEnv } {
    const env = { ...withoutPgVariables(), HOME: this.scratchDirectory, LC_ALL: 'C' };
    return {
      ...this.account,
      cwd: '/',
      env: { ...env, NODE_OPTIONS: undefined, TMPDIR: undefined },
    };
  }

  private prepare(copyOf?: string): void {
    const home = path.dirname(this.dataDirectory);
    fs.mkdirSync(home, { recursive: true });
    if (!succeeds('test', ['-x', home], this.account)) {
      const hint =
        'Run as root, the server is an unprivileged user. Choose a directory it can reach.';
      throw notReady(`the server's user cannot enter "${home}"`, undefined, hint);
    }
    for (const directory of [this.dataDirectory, this.scratchDirectory, this.connection.host]) {
      this.makeServerDirectory(directory);
    }
    this.executable = relocate(this.postgres, path.join(this.temporary, 'root'));

    if (fs.existsSync(path.join(this.dataDirectory, 'PG_VERSION'))) return;
    if (copyOf === undefined) {
      const args = [
        '--auth-local=trust',
        '--auth-host=reject',
        '--encoding=UTF8',
        '--no-locale',
        '--no-sync',
      ];
      run(
        this.program('initdb'),
        [...args, '-U', SUPERUSER, '-D', this.dataDirectory],
        this.spawnOptions,
      );
    } else {
      run('cp', ['-R', `${path.resolve(copyOf)}/.`, this.dataDirectory]);
      if (this.account)
        run('chown', ['-R', `${this.account.uid}:${this.account.gid}`, this.dataDirectory]);
    }
  }

  private spawnPostmaster(): ChildProcess {
    const settings = {
      ...this.settings,
      listen_addresses: '',
      port: PORT,
      unix_socket_directories: this.connection.host,
    };
    const args = Object.entries(settings).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
    const log = fs.openSync(this.logFile, 'a', 0o600);
    // Detached, so that Ctrl-C in psql does not reach the server.
    const postmaster = spawn(this.executable, ['-D', this.dataDirectory, ...args], {
      ...this.spawnOptions,
      detached: true,
      stdio: ['ignore', log, log],
    });
    fs.closeSync(log);
    postmaster.on('error', (error) => fs.appendFileSync(this.logFile, `${error.message}\n`));
    postmaster.on('close', () => (this.postmaster = null));
    postmaster.unref();
    return postmaster;
  }

  /** The lock file's first line is the postmaster's id and its eighth the state, as pg_ctl knows. */
  private isReady(): boolean {
    try {
      const lines = fs
        .readFileSync(path.join(this.dataDirectory, 'postmaster.pid'), 'utf8')
        .split('\n');
      return Number(lines[0]) === this.postmaster?.pid && lines[7]?.trim() === 'ready';
    } catch {
      return false;
    }
  }

  private async launch(): Promise<void> {
    const deadline = Date.now() + PATIENCE_MS;
    for (;;) {
      this.postmaster = this.spawnPostmaster();
      await waitUntil('start', () => this.postmaster === null || this.isReady());
      if (this.postmaster !== null) return;
      // The children of a killed postmaster take a moment to notice and let go of its memory.
      const lastWords = this.log().trimEnd().split('\n').slice(-4);
      const mayPass = lastWords
        .slice(-3)
        .some((line) => line.includes('pre-existing shared memory'));
      if (!mayPass || Date.now() > deadline) {
        throw notReady('the private server did not start', lastWords.join('\n'));
      }
      await sleep(10 * POLL_MS);
    }
  }
}

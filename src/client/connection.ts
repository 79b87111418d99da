import fs from 'node:fs';
import os from 'node:os';
import pg from 'pg';
import { invalidParameter } from '../engine/core/errors.js';

const DEBIAN_SOCKETS = '/var/run/postgresql';

/** pg takes any text for a URL, and would repeat a misread password as a host or database name. */
function checkUrl(url: string): void {
  const afterHost = /^postgres(?:ql)?:\/\/[^/?#]*(.*)$/is.exec(url)?.[1];
  if (afterHost === undefined) {
    throw invalidParameter('a connection URL must begin with postgresql://');
  }
  if (afterHost.includes('@')) {
    const hint = 'In names and passwords write @ as %40, / as %2F, ? as %3F and # as %23.';
    throw invalidParameter('the connection URL has "@" after its host', { hint });
  }
}

/** Where PG* variables are silent, pg's defaults differ from psql's. These are psql's. */
function psqlDefaults(): pg.ClientConfig {
  const { PGHOST, PGPORT, PGUSER } = process.env;
  const useSocket = !PGHOST && fs.existsSync(`${DEBIAN_SOCKETS}/.s.PGSQL.${PGPORT || 5432}`);
  return { host: useSocket ? DEBIAN_SOCKETS : PGHOST, user: PGUSER || os.userInfo().username };
}

function clientForUrl(url: string): pg.Client {
  checkUrl(url);
  try {
    return new pg.Client({ connectionString: url });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).syscall) throw error; // A certificate file is unreadable.
    throw invalidParameter('the connection URL is malformed');
  }
}

/** Connects to a URL, or by pg's options and the PG* variables. No error repeats the password. */
export async function openClient(target: string | pg.ClientConfig = {}): Promise<pg.Client> {
  if (typeof target !== 'string' && target.connectionString) checkUrl(target.connectionString);
  const client =
    typeof target === 'string'
      ? clientForUrl(target)
      : new pg.Client({ ...psqlDefaults(), ...target });
  // Without a listener, losing an idle connection would end the process. The next query fails.
  client.on('error', () => {});
  await client.connect();
  return client;
}

export async function withClient<T>(
  target: string | pg.ClientConfig,
  use: (client: pg.Client) => Promise<T>,
): Promise<T> {
  const client = await openClient(target);
  try {
    return await use(client);
  } finally {
    await client.end();
  }
}

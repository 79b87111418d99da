import pg from 'pg';
import { FestivalError, messageOf } from '../engine/core/errors.js';
import { configurationsFor } from './libpq/settings.js';

const IS_IT_RUNNING = 'Is PostgreSQL running, and are the host and the port right?';
const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such socket',
  ECONNREFUSED: 'nothing listens there',
  EACCES: 'permission denied',
  ENOTFOUND: 'the host name is unknown',
  EAI_AGAIN: 'the host name could not be looked up',
  ETIMEDOUT: 'it did not answer in time',
  EHOSTUNREACH: 'the host is unreachable',
  ENETUNREACH: 'the network is unreachable',
};

/** Why no server was reached, if none was. */
function absenceOf(error: NodeJS.ErrnoException): string | undefined {
  return CAUSES[error.message === 'timeout expired' ? 'ETIMEDOUT' : error.code!];
}

/** Whether the failure may be due to using TLS, or to not using it, so that a retry may succeed. */
function mayBeEncryption(error: Error): boolean {
  if (error instanceof pg.DatabaseError) return error.message.includes('pg_hba.conf');
  return !(error instanceof FestivalError) && absenceOf(error) === undefined;
}

/** Adds the address to a network error. It keeps its code, for programs that wait for a server. */
function explained(error: NodeJS.ErrnoException, { host, port }: pg.ClientConfig): Error {
  if (error instanceof pg.DatabaseError || error instanceof FestivalError) return error;
  const place = host!.startsWith('/') ? `${host}/.s.PGSQL.${port}` : `${host}, port ${port}`;
  const absence = absenceOf(error);
  const message = `could not connect to PostgreSQL at ${place}: ${absence ?? messageOf(error)}`;
  const { code, errno, syscall } = error;
  const hint = absence && IS_IT_RUNNING;
  return Object.assign(new Error(message, { cause: error }), { code, errno, syscall, hint });
}

/** As `openClient`, with the configuration that worked, for further connections. */
export async function connect(
  target: string | pg.ClientConfig,
): Promise<{ client: pg.Client; config: pg.ClientConfig }> {
  const configs = configurationsFor(target);
  for (;;) {
    const config = configs.shift()!;
    const client = new pg.Client(config);
    // Without a listener, losing an idle connection would end the process. The next query fails.
    client.on('error', () => {});
    try {
      await client.connect();
      return { client, config };
    } catch (error) {
      // A server that waits for a password would keep the process alive.
      client.connection.stream.destroy();
      if (configs.length === 0 || !mayBeEncryption(error as Error)) {
        throw explained(error as Error, config);
      }
    }
  }
}

/** Connects as psql would, to a URL or by pg's options. No error repeats the password. */
export async function openClient(target: string | pg.ClientConfig = {}): Promise<pg.Client> {
  return (await connect(target)).client;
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

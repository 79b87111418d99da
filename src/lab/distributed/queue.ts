/** Graphile Worker's queue in the coordinating database, and who is alive to work on it. */
import { createHash } from 'node:crypto';
import { Logger, makeWorkerUtils, type WorkerUtils } from 'graphile-worker';
import pg from 'pg';
import { connect } from '../../client/connection.js';
import { addSchemasToPath } from '../../client/schemas.js';
import type { TrialKey } from '../experiment/definition.js';
import { requireExtension } from '../experiment/extension.js';
import { packageVersion } from '../server/package.js';

export const SCHEMA = 'festival_queue';
/** Agents take only the tasks whose name they know, and so only those of their own version. */
export const TASK = `trial-${packageVersion}`;
/** For a trial that only one host can run. */
export const taskFor = (host: string): string => `${TASK} ${tagOf(host)}`;
/** We say ourselves what happens, in the terms of an experiment. */
export const QUEUE_OPTIONS = { schema: SCHEMA, logger: new Logger(() => () => {}) };

/** A host's name, or a hash if it would not survive the 39 ASCII bytes left in application_name. */
export function tagOf(host: string): string {
  if (/^[ -~]{1,39}$/.test(host)) return host;
  return `#${createHash('sha256').update(host).digest('hex').slice(0, 32)}`;
}

export interface Job extends TrialKey {
  experiment: number;
  /** Of each input. */
  checksums: string[];
}

/** The server drops the connection of a host that has vanished after about a minute. */
const KEEPALIVE = `
  SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3;
  SET tcp_user_timeout = 60000; SET idle_session_timeout = 0`;

/** An agent's connections are named by the id under which it locks jobs, a blank, and its host's tag. */
export const AGENTS = `
  SELECT DISTINCT split_part(application_name, ' ', 1) AS locked_by,
         substring(application_name FROM ' (.*)') AS host
  FROM pg_stat_activity WHERE datname = current_database() AND application_name LIKE 'pool-% %'`;

/** Time for a live agent to reconnect after a restart, before its trial goes to another. */
const GRACE_MS = 5000;

/** Connections to the coordinating database, which must have this version of the extension. */
export async function openPool(
  target: string | pg.ClientConfig,
  applicationName = () => 'pg-festival',
): Promise<pg.Pool> {
  const { client, config } = await connect(target);
  await requireExtension(client).finally(() => client.end());
  const pool = new pg.Pool({
    ...config,
    max: 4,
    keepAlive: true,
    keepAliveInitialDelayMillis: 30_000,
    connectionTimeoutMillis: 30_000,
    async onConnect(connection) {
      await connection.query(
        `${KEEPALIVE}; SET application_name = ${pg.escapeLiteral(applicationName())}`,
      );
      await addSchemasToPath(connection);
    },
  });
  // A lost connection fails its next query, and the pool makes another.
  pool.on('error', () => {}).on('connect', (connection) => connection.on('error', () => {}));
  return pool;
}

/** Installs the queue, unless it is there. */
export async function openQueue(pgPool: pg.Pool): Promise<WorkerUtils> {
  return makeWorkerUtils({ ...QUEUE_OPTIONS, pgPool });
}

/** Graphile Worker frees a dead worker's jobs after four hours, unless it is told of the death. */
export class DeathWatch {
  private missingSince = new Map<string, number>();

  constructor(
    private readonly pool: pg.Pool,
    private readonly queue: WorkerUtils,
  ) {}

  /** Call this every second or so. */
  async unlockJobsOfTheDead(): Promise<void> {
    const before = this.missingSince;
    this.missingSince = new Map();
    const { rows } = await this.pool.query<{ locked_by: string }>(
      `SELECT locked_by FROM ${SCHEMA}.jobs WHERE locked_by IS NOT NULL
       EXCEPT SELECT locked_by FROM (${AGENTS}) agents`,
    );
    const now = performance.now();
    for (const { locked_by } of rows)
      this.missingSince.set(locked_by, before.get(locked_by) ?? now);
    const dead = [...this.missingSince].filter(([, since]) => now - since >= GRACE_MS);
    if (dead.length > 0) await this.queue.forceUnlockWorkers(dead.map(([id]) => id));
  }
}

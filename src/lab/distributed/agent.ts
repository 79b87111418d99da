/** Takes trials from the queue, runs them on this host's database and sends their rows back. */
import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { runTaskList, type WorkerEvents } from 'graphile-worker';
import type pg from 'pg';
import { withClient } from '../../client/connection.js';
import { addSchemasToPath } from '../../client/schemas.js';
import { FestivalError, SqlState, messageOf } from '../../engine/core/errors.js';
import { Bench } from '../experiment/bench.js';
import type { Definition, TrialKey } from '../experiment/definition.js';
import { requireExtension } from '../experiment/extension.js';
import { describeHost, type Host } from '../experiment/host.js';
import { isStored, registerHost, storeTrial } from '../experiment/results.js';
import { missingBaselines } from '../experiment/schedule.js';
import { ServerWarnings } from '../experiment/server-warnings.js';
import type { TrialRecord } from '../experiment/trial.js';
import { providePlugins, registerPlugin } from '../plugins/install.js';
import { takeFromShelf } from '../plugins/shelf.js';
import {
  DeathWatch,
  QUEUE_OPTIONS,
  TASK,
  openPool,
  openQueue,
  tagOf,
  taskFor,
  type Job,
} from './queue.js';
import { fetchInputs } from './shared-inputs.js';

const POLL_MS = 2000;

interface AgentOptions {
  coordinator: string;
  local: string | pg.ClientConfig;
  /** Of a private server, to install plug-ins. It runs nothing that the coordinator sends. */
  superuser?: string | pg.ClientConfig;
  name?: string;
  /** The directory of the plug-ins that may run here. */
  plugins?: string;
  log(line: string): void;
}

/** The session's user counts, since SQL can undo SET ROLE. */
const POWERFUL_ROLES = `
  SELECT session_user AS user, rolname FROM pg_roles
  WHERE pg_has_role(session_user, oid, 'MEMBER') AND (rolsuper OR rolcreaterole OR rolname IN (
    'pg_execute_server_program', 'pg_read_server_files', 'pg_write_server_files'))`;

/** Also makes sure that this host's database is fit to run other people's SQL. */
function inspectHost({ local, name }: AgentOptions): Promise<Host> {
  return withClient(local, async (client) => {
    await requireExtension(client);
    await addSchemasToPath(client);
    const { rows } = await client.query(POWERFUL_ROLES);
    if (rows.length === 0) return describeHost(client, name);
    throw new FestivalError(
      SqlState.insufficientPrivilege,
      `an agent does not run experiments as role "${rows[0].user}", which has or can get a superuser's rights`,
      {
        hint: 'Connect to this host as a plain member: CREATE ROLE festival_agent LOGIN IN ROLE festival_user;',
      },
    );
  });
}

async function withConnection<T>(
  pool: pg.Pool,
  use: (client: pg.PoolClient) => Promise<T>,
): Promise<T> {
  const client = await pool.connect();
  try {
    return await use(client);
  } finally {
    client.release();
  }
}

class Agent {
  /** The experiment whose data is here. */
  private current: { fingerprint: string; bench: Bench } | null = null;
  /** A fault of this host ends the agent, lest it spend the attempts of every trial. */
  private fault: unknown = null;

  constructor(
    private readonly options: AgentOptions,
    private readonly host: Host,
  ) {}

  async run(): Promise<never> {
    const { coordinator, log } = this.options;
    const pool = await openPool(coordinator);
    try {
      await openQueue(pool);
      // The coordinator sees only the tag, and looks in fds.Host for the name that a hash stands for.
      if (tagOf(this.host.name) !== this.host.name)
        await withConnection(pool, (client) => registerHost(client, this.host));
    } finally {
      await pool.end();
    }
    log(`Agent ${this.host.name} is waiting for trials.`);
    for (let said = ''; ; await sleep(POLL_MS)) {
      const error = await this.work().catch((thrown) => thrown);
      if (this.fault !== null || error instanceof FestivalError) {
        await this.current?.bench.close();
        throw this.fault ?? error;
      }
      const line = `Waiting for the coordinating database: ${messageOf(error)}`;
      if (line !== said) log((said = line));
    }
  }

  /**
   * Runs one worker until it loses the coordinator. It cannot know then which jobs it holds, so the
   * next one has another id, and these jobs are unlocked like those of any dead worker.
   */
  private async work(): Promise<never> {
    const tag = tagOf(this.host.name);
    const pool = await openPool(this.options.coordinator, () => `${worker.id} ${tag}`);
    const events: WorkerEvents = new EventEmitter();
    const lost = new AbortController();
    events.on('worker:getJob:error', ({ error }) => lost.abort(error));
    events.on('pool:fatalError', ({ error }) => lost.abort(error));
    let running: Promise<unknown> = Promise.resolve();
    const task = async (job: unknown): Promise<void> => {
      await (running = this.perform(pool, job as Job));
    };
    events.on('job:error', () => this.fault !== null && stop());
    // Unless they are batched, a failure to end a job is an unhandled rejection.
    const preset = { worker: { completeJobBatchDelay: 0, failJobBatchDelay: 0 } };
    const settings = { concurrency: 1, pollInterval: POLL_MS, noHandleSignals: true };
    const worker = runTaskList(
      { ...QUEUE_OPTIONS, ...settings, events, preset },
      { [TASK]: task, [taskFor(this.host.name)]: task },
      pool,
    );
    worker.promise.catch(() => {});
    const stop = (): void => {
      lost.abort(this.fault);
      Promise.resolve(worker.gracefulShutdown()).catch(() => {});
    };
    try {
      const deaths = new DeathWatch(pool, await openQueue(pool));
      for (; !lost.signal.aborted; await sleep(POLL_MS)) {
        await deaths.unlockJobsOfTheDead().catch(() => {}); // A trial under way may outlast an outage.
      }
      throw lost.signal.reason;
    } finally {
      stop();
      await running.catch(() => {});
      await pool.end();
    }
  }

  private async perform(pool: pg.Pool, job: Job): Promise<void> {
    const { experiment } = job;
    const host = await withConnection(pool, (client) => registerHost(client, this.host));
    const isDone = (key: TrialKey): Promise<boolean> =>
      withConnection(pool, (client) => isStored(client, experiment, host, key));
    if (await isDone(job)) return;
    const measure = async (key: TrialKey): Promise<TrialRecord> => {
      const bench = await this.benchFor(pool, job);
      const name = `${bench.definition.configurations[key.configuration - 1].label}, repetition ${key.repetition}`;
      this.options.log(`Running ${name}`);
      const record = await bench.measure(key);
      if (record.error !== null)
        this.options.log(`${record.status.toUpperCase()}: ${name}: ${record.error}`);
      await withConnection(pool, (client) => storeTrial(client, experiment, host, record));
      return record;
    };

    const { configuration, repetition } = job;
    for (const key of await withConnection(pool, (client) =>
      missingBaselines(client, experiment, host, repetition),
    )) {
      if (key.configuration !== configuration) await measure(key);
    }
    const { status, error } = await measure({ configuration, repetition });
    // Graphile Worker tries it again. The next result takes the place of the one just stored.
    if (status === 'failed') throw new Error(error!);
  }

  private async benchFor(pool: pg.Pool, job: Job): Promise<Bench> {
    const { rows } = await pool.query<{ definition: Definition; fingerprint: string }>(
      'SELECT definition, fingerprint FROM fds.Experiment WHERE exp_id = $1',
      [job.experiment],
    );
    if (rows.length === 0) throw new Error(`experiment ${job.experiment} has been deleted`);
    const [{ definition, fingerprint }] = rows;
    const { current } = this;
    if (current?.fingerprint === fingerprint && (await current.bench.isConnected()))
      return current.bench;
    this.current = null;
    await current?.bench.close();

    const asFault = (error: unknown): never => {
      this.fault = error;
      throw error;
    };
    const { local, superuser, plugins } = this.options;
    await takeFromShelf(plugins, definition.plugins)
      .then((held) => {
        held.forEach(registerPlugin);
        return providePlugins(superuser ?? local, held, superuser !== undefined);
      })
      .catch(asFault);
    const warnings = new ServerWarnings((text) => this.options.log(text));
    const bench = await Bench.connect(local, definition, warnings).catch(asFault);
    try {
      this.options.log(`Copying the data of ${definition.name}`);
      await withConnection(pool, (client) => fetchInputs(client, bench, job));
      await bench.claim(fingerprint).catch(asFault);
    } catch (error) {
      await bench.close();
      throw error;
    }
    this.current = { fingerprint, bench };
    return bench;
  }
}

/** Runs until the process is ended, or this host or the coordinator turns out to be unfit. */
export async function runAgent(options: AgentOptions): Promise<never> {
  return new Agent(options, await inspectHost(options)).run();
}

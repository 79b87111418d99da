/** Queues an experiment's trials and follows them. The agents do not need this process. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { WorkerUtils } from 'graphile-worker';
import type pg from 'pg';
import { messageOf } from '../../engine/core/errors.js';
import { Bench } from '../experiment/bench.js';
import { nameOfTrial, type Definition, type TrialKey } from '../experiment/definition.js';
import type { Copy } from '../experiment/inputs.js';
import type { Observer, runLocally } from '../experiment/local-run.js';
import { inTransaction, registerExperiment } from '../experiment/results.js';
import {
  dropFailuresOfAbsentHosts,
  failedBaselines,
  pendingTrials,
  type FailedBaseline,
} from '../experiment/schedule.js';
import { ServerWarnings } from '../experiment/server-warnings.js';
import {
  AGENTS,
  DeathWatch,
  SCHEMA,
  TASK,
  openPool,
  openQueue,
  tagOf,
  taskFor,
  type Job,
} from './queue.js';
import { dropSharedInputs, shareInputs } from './shared-inputs.js';

const POLL_MS = 1000;

/**
 * Keys keep a trial from being queued twice, and the times keep the schedule's order. $4 is the
 * host_id, if the jobs are for one host.
 */
const ADD_JOBS = `
  SELECT count(${SCHEMA}.add_job(
    $1, job, max_attempts => $3, run_at => now() + n * interval '1 microsecond',
    job_key => concat_ws(' ', job ->> 'experiment', job ->> 'configuration', job ->> 'repetition', $4::int),
    job_key_mode => 'unsafe_dedupe'))
  FROM json_array_elements($2) WITH ORDINALITY given (job, n)`;

/** $2 holds the tasks that some agent can take, now or later. */
const JOBS = `
  SELECT id, split_part(key, ' ', 2)::int AS configuration, split_part(key, ' ', 3)::int AS repetition,
         (attempts >= max_attempts OR task_identifier <> ALL ($2)) AND locked_by IS NULL AS exhausted, last_error
  FROM ${SCHEMA}.jobs WHERE key LIKE $1 || ' %'`;

const HOSTS = `
  SELECT host, count(jobs.id) > 0 AS busy FROM (${AGENTS}) agents LEFT JOIN ${SCHEMA}.jobs USING (locked_by)
  GROUP BY host`;

const TRIALS = `
  SELECT trial_id, configuration, repetition, status, error, name AS host, baseline
  FROM fds.Trial JOIN fds.Host USING (host_id) JOIN fds.ExperimentConfiguration USING (exp_id, configuration)
  WHERE exp_id = $1 ORDER BY trial_id`;

interface Queued extends TrialKey {
  id: string;
  exhausted: boolean;
  last_error: string | null;
}

/** What all the jobs of a run have in common. */
interface Order extends Omit<Job, keyof TrialKey> {
  attempts: number;
}

interface LiveHost {
  host: string;
  busy: boolean;
}

type Stored = Parameters<Observer['ended']>[0] & {
  trial_id: number;
  host: string;
  baseline: boolean;
};

/**
 * An agent runs a repetition's baselines before its first trial of it, so they are queued only for
 * a repetition that lacks nothing else.
 */
function trialsToQueue(pending: TrialKey[], { configurations }: Definition): TrialKey[] {
  const isBaseline = (key: TrialKey): boolean => configurations[key.configuration - 1].baseline;
  const covered = new Set(pending.filter((key) => !isBaseline(key)).map((key) => key.repetition));
  return pending.filter((key) => !isBaseline(key) || !covered.has(key.repetition));
}

async function addJobs(
  client: pg.ClientBase | pg.Pool,
  { attempts, experiment, checksums }: Order,
  keys: TrialKey[],
  only?: { host: string; host_id: number },
): Promise<void> {
  const jobs = keys.map(({ configuration, repetition }): Job => ({
    configuration,
    repetition,
    experiment,
    checksums,
  }));
  const task = only ? taskFor(only.host) : TASK;
  await client.query(ADD_JOBS, [task, JSON.stringify(jobs), attempts, only?.host_id]);
}

async function enqueue(bench: Bench, attempts: number): Promise<{ order: Order; copies: Copy[] }> {
  const { client, definition } = bench;
  const { copies, fingerprint } = await bench.copyInputs();
  const experiment = await registerExperiment(client, definition, fingerprint, copies);
  const order = { experiment, attempts, checksums: copies.map(({ checksum }) => checksum) };
  const keys = trialsToQueue(await pendingTrials(client, experiment, definition), definition);
  await inTransaction(client, async () => {
    await shareInputs(bench, experiment);
    await addJobs(client, order, keys);
  });
  return { order, copies };
}

async function liveHosts(pool: pg.Pool): Promise<LiveHost[]> {
  const { rows: live } = await pool.query<LiveHost>(HOSTS);
  const { rows: known } = await pool.query<{ name: string }>('SELECT DISTINCT name FROM fds.Host');
  const names = new Map(known.map(({ name }) => [tagOf(name), name]));
  return live
    .map(({ host, busy }) => ({ host: names.get(host) ?? host, busy }))
    .sort((a, b) => a.host.localeCompare(b.host, 'en'));
}

/** Polls the queue and the stored trials, and tells the observer, until no job is open. */
class Watch {
  private readonly deaths: DeathWatch;
  private readonly total: number;
  private shown?: Set<number>;
  private status = '';
  /** The baselines that had failed before this run. */
  private earlier?: FailedBaseline[];
  private readonly requeued = new Set<string>();

  constructor(
    private readonly pool: pg.Pool,
    private readonly queue: WorkerUtils,
    private readonly order: Order,
    definition: Definition,
    private readonly observer: Observer,
  ) {
    this.deaths = new DeathWatch(pool, queue);
    this.total =
      definition.configurations.filter((it) => !it.baseline).length * definition.repetitions;
  }

  async untilDone(): Promise<void> {
    for (; ; await sleep(POLL_MS)) {
      try {
        if (await this.poll()) return;
      } catch (error) {
        this.say(`Waiting for the coordinating database: ${messageOf(error)}`);
      }
    }
  }

  private say(status: string): void {
    if (status !== this.status) this.observer.remark(status);
    this.status = status;
  }

  /** Returns whether no trial is left to wait for. */
  private async poll(): Promise<boolean> {
    const { pool } = this;
    const { experiment } = this.order;
    await this.deaths.unlockJobsOfTheDead();
    const hosts = await liveHosts(pool);
    const tasks = [TASK, ...hosts.map(({ host }) => taskFor(host))];
    const jobs = (await pool.query<Queued>(JOBS, [experiment, tasks])).rows;
    // After the jobs are read, so that none has ended with a failure that is not seen.
    const added = await this.requeueBaselines(hosts);
    const trials = (await pool.query<Stored>(TRIALS, [experiment])).rows;
    const open = jobs.filter(({ exhausted }) => !exhausted).length + added;
    this.showTrials(trials, Math.max(0, this.total - open));
    if (open > 0) this.showHosts(hosts, trials);
    else await this.finish(jobs);
    return open === 0;
  }

  /** Queues each failed baseline for its own host, once in a run. Returns how many it queued. */
  private async requeueBaselines(hosts: LiveHost[]): Promise<number> {
    const failed = await failedBaselines(this.pool, this.order.experiment);
    this.earlier ??= failed;
    const before = this.requeued.size;
    for (const trial of failed) {
      const name = `${nameOfTrial(trial)} ${trial.host_id}`;
      if (this.requeued.has(name) || !hosts.some(({ host }) => host === trial.host)) continue;
      await addJobs(this.pool, this.order, [trial], trial);
      this.requeued.add(name);
    }
    return this.requeued.size - before;
  }

  private showTrials(trials: Stored[], done: number): void {
    if (this.shown === undefined) {
      this.shown = new Set(trials.map(({ trial_id }) => trial_id));
      this.observer.begin(done, this.total);
    }
    for (const trial of trials) {
      if (!this.shown.has(trial.trial_id)) this.observer.ended(trial, done);
      this.shown.add(trial.trial_id);
    }
  }

  private showHosts(hosts: LiveHost[], trials: Stored[]): void {
    const names = hosts.map(({ host }) => host);
    this.say(
      names.length > 0
        ? `Agents: ${names.join(', ')}`
        : 'Waiting for agents. On each host, run: pg-festival agent URL',
    );
    const progress = hosts.map(({ host, busy }) => {
      const done = trials.filter(
        (it) => it.host === host && !it.baseline && it.status !== 'failed',
      );
      return `${host} ${done.length}${busy ? '' : ' (idle)'}`;
    });
    this.observer.working(progress.join(', '));
  }

  /** Clears the queue of what was given up, so that running the file again retries it. */
  private async finish(givenUp: Queued[]): Promise<void> {
    for (const { configuration, repetition, last_error } of givenUp) {
      const error = `given up: ${last_error ?? 'its agent died at every attempt'}`;
      this.observer.ended({ configuration, repetition, status: 'failed', error }, this.total);
    }
    await this.queue.completeJobs(givenUp.map(({ id }) => id));
    await dropFailuresOfAbsentHosts(this.pool, this.earlier!, (text) => this.observer.remark(text));
    await dropSharedInputs(this.pool, this.order.experiment);
  }
}

async function withQueue<T>(
  target: string | pg.ClientConfig,
  use: (pool: pg.Pool, queue: WorkerUtils) => Promise<T>,
): Promise<T> {
  const pool = await openPool(target);
  try {
    const queue = await openQueue(pool);
    return await use(pool, queue).finally(() => queue.release());
  } finally {
    await pool.end();
  }
}

/**
 * Queues the trials of all data sets at once, so that agents need no coordinator between them. What
 * it returns follows one data set, until each of its trials is stored or given up.
 */
export async function distributeTrials(
  target: string | pg.ClientConfig,
  members: Definition[],
  attempts: number,
  remark: (text: string) => void,
): Promise<typeof runLocally> {
  const warnings = new ServerWarnings(remark);
  const queued = new Map<Definition, { order: Order; copies: Copy[] }>();
  await withQueue(target, async () => {
    for (const member of members) {
      const bench = await Bench.connect(target, member, warnings);
      queued.set(member, await enqueue(bench, attempts).finally(() => bench.close()));
    }
  });
  return async (_, member, observer) => {
    const { order, copies } = queued.get(member)!;
    observer.copied(copies);
    await withQueue(target, (pool, queue) =>
      new Watch(pool, queue, order, member, observer).untilDone(),
    );
    return order.experiment;
  };
}

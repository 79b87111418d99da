/** What every part of the benchmark works with. */
import fs from 'node:fs';
import { performance } from 'node:perf_hooks';
import pg from 'pg';
import { loadDataset } from '../src/lab/server/datasets.js';
import { PrivateServer } from '../src/lab/server/private-server.js';

/** Does some work, and returns how many milliseconds of it count. */
export type Trial = () => Promise<number>;

/** In milliseconds. `cpu` is that of the backend and of the whole pool, polling included. */
export interface Cost {
  wall: number;
  cpu: number;
}

/** The scheduler's account of all of a process's threads, which is exact to the nanosecond. */
export function processorTime(pid: number | undefined): number {
  if (pid === undefined) return 0;
  const times = fs
    .readdirSync(`/proc/${pid}/task`)
    .map((task) => parseInt(fs.readFileSync(`/proc/${pid}/task/${task}/schedstat`, 'utf8')));
  return times.reduce((sum, time) => sum + time) / 1e6;
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function timed(work: () => unknown): Trial {
  return async () => {
    const began = performance.now();
    await work();
    return performance.now() - began;
  };
}

export function row(...cells: (string | number)[]): void {
  const shown = cells.map((cell) =>
    typeof cell === 'number' ? Number(cell.toPrecision(3)) : cell,
  );
  console.log(`| ${shown.join(' | ')} |`);
}

export function heading(title: string, ...columns: string[]): void {
  console.log(`\n### ${title}\n`);
  row(...columns);
  row(...columns.map(() => '---'));
}

export class Bench {
  client!: pg.Client;

  private constructor(
    readonly server: PrivateServer,
    readonly rounds: number,
    readonly only: RegExp,
  ) {}

  static async start(rounds: number, only: RegExp): Promise<Bench> {
    const settings = { jit: 'off', max_parallel_workers_per_gather: 0, autovacuum: 'off' };
    const bench = new Bench(await PrivateServer.start({ settings }), rounds, only);
    bench.client = await bench.connect();
    await bench.client.query('CREATE EXTENSION festival CASCADE');
    for (const name of ['cities', 'counties'] as const) await loadDataset(bench.client, name);
    await bench.client.query(fs.readFileSync('examples/configuration.sql', 'utf8'));
    await bench.client.query('VACUUM FREEZE ANALYZE');
    return bench;
  }

  async connect(): Promise<pg.Client> {
    const client = new pg.Client(this.server.connection);
    await client.connect();
    return client;
  }

  /** Starts over with an idle pool that holds no index. */
  async restart(settings = {}, mode: 'fast' | 'kill' = 'fast'): Promise<void> {
    await this.client.end();
    await this.server.restart(mode, settings);
    this.client = await this.connect();
    await this.client.query('SELECT FT_Parameters()');
  }

  /** Times `sql`, after running `before` untimed. */
  sql(sql: string, before = ''): Trial {
    return async () => {
      await this.client.query(before);
      return timed(() => this.client.query(sql))();
    };
  }

  /** As `sql`, with the processor time too. */
  costOf(sql: string, before = ''): () => Promise<Cost> {
    return async () => {
      await this.client.query(before);
      const pids = [Number(await this.value('SELECT pg_backend_pid()')), this.server.poolPid()];
      const cpu = (): number => pids.reduce<number>((sum, pid) => sum + processorTime(pid), 0);
      const began = cpu();
      const wall = await timed(() => this.client.query(sql))();
      return { wall, cpu: cpu() - began };
    };
  }

  async value(sql: string): Promise<unknown> {
    return Object.values([await this.client.query(sql)].flat().at(-1)!.rows[0])[0];
  }

  /** After one round to warm up, runs the trials in turn. Returns each one's times. */
  async alternate<T>(...trials: (() => Promise<T>)[]): Promise<T[][]> {
    const times = trials.map((): T[] => []);
    for (let round = 0; round <= this.rounds; round++) {
      for (const [i, trial] of trials.entries()) times[i].push(await trial());
    }
    return times.map((each) => each.slice(1));
  }

  /** The median times of both, and the median of the rounds' ratios. */
  async compare(ours: Trial, peer: Trial): Promise<[ours: number, peer: number, ratio: number]> {
    const [a, b] = await this.alternate(ours, peer);
    return [median(a), median(b), median(a.map((time, round) => time / b[round]))];
  }

  async stop(): Promise<void> {
    await this.client.end();
    await this.server.remove();
  }
}

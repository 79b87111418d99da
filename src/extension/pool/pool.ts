/**
 * Starts the workers, replaces dead ones, and knows which owns each index.
 *
 * A Piscina task per call would triple the round trip. So each worker runs one task for life, and
 * listens on a socket of its own; the pool only tells backends where to go.
 */
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { messageOf } from '../../engine/core/errors.js';
import { Limits } from '../../engine/core/limits.js';
import type { Call } from '../protocol/call.js';
import { listen } from '../protocol/listen.js';
import { Pulse } from '../protocol/pulse.js';
import { type Lane, describeLane, isPluginLane } from '../service/lanes.js';
import { resolveIndexOf } from '../service/paths.js';
import { leaveDeathNote } from './death-note.js';
import { Janitor } from './janitor.js';
import type { Assignment, PoolMessage, WorkerMessage } from './messages.js';
import { watch } from './watchdog.js';

/** How long a worker has to give way to a new one, before the next is asked. */
const RETIREMENT_MS = 500;
const REMEMBERED_HOMES = 1024;

interface PoolOptions {
  workerFile: string;
  socketDirectory: string;
  /** Of the ordinary lane. Those of the slow lane have the numbers after them, and then those of plug-ins. */
  workers: number;
  /** An ordinary worker could not be started again. */
  onFailure(error: unknown): void;
}

interface Slot {
  lane: Lane;
  port: MessagePort;
  ready: Promise<void>;
  ended: Promise<void>;
  /** Indices that wait for the worker to start. */
  awaited: number;
}

export class Pool {
  private readonly slots = new Map<number, Slot>();
  private readonly owners = new Map<string, number>();
  /** The ordinary worker that last had each path. */
  private readonly homes = new Map<string, number>();
  private readonly janitor = new Janitor((path) => this.discard(path));
  private turn = 0;
  private isStopping = false;
  private stopListening = async (): Promise<void> => {};

  constructor(private readonly options: PoolOptions) {}

  async start(): Promise<void> {
    const { socketDirectory, workers } = this.options;
    // An earlier pool's sockets and notes.
    for (const name of fs.readdirSync(socketDirectory)) {
      if (name.startsWith('worker-')) fs.rmSync(`${socketDirectory}/${name}`);
    }
    await Promise.all(
      Array.from({ length: workers }, (_, worker) => this.launch(worker, 'ordinary').ready),
    );
    this.stopListening = await listen(`${socketDirectory}/pool`, (call) => this.direct(call));
    this.janitor.start();
  }

  /** Lets each worker write out and close its indices. */
  async stop(): Promise<void> {
    this.isStopping = true;
    void this.stopListening();
    const slots = [...this.slots.values()];
    for (const { port } of slots) port.postMessage({ kind: 'stop' } satisfies PoolMessage);
    await Promise.all(slots.map(({ ended }) => ended));
  }

  /** Each worker has a Piscina of its own, so that it starts and ends without the others. */
  private launch(worker: number, lane: Lane): Slot {
    const { options } = this;
    const piscina = new Piscina<Assignment, void>({
      filename: options.workerFile,
      minThreads: 0,
      maxThreads: 1,
      idleTimeout: Infinity,
      // By default a worker that waits for a task cannot serve its sockets.
      atomics: 'disabled',
      recordTiming: false,
      // A thread that is terminated must leave no file open, and so none locked.
      trackUnmanagedFds: true,
    });
    piscina.on('error', (error) => console.error(`a worker failed: ${messageOf(error)}`));

    const { port1: port, port2 } = new MessageChannel();
    const socketPath = `${options.socketDirectory}/worker-${worker}`;
    const pulse = isPluginLane(lane) ? new Pulse() : undefined;
    const assignment = { socketPath, lane, port: port2, pulse: pulse?.buffer };
    const task = piscina.run(assignment, { transferList: [port2] as never });
    let hasServed = false;
    let endWatch = (): void => {};
    let termination: Promise<void> | undefined;
    const terminate = (): void => {
      console.error(`ending ${describeLane(lane)}, which does not return`);
      termination ??= piscina.destroy();
    };
    const ready = new Promise<void>((resolve, reject) => {
      task.catch(reject);
      port.on('message', (message: WorkerMessage) => {
        if (message.kind !== 'ready') return void this.heed(worker, port, message);
        hasServed = true;
        if (pulse) endWatch = watch(pulse, terminate);
        resolve();
      });
    });
    ready.catch((error) => {
      if (lane === 'ordinary') options.onFailure(error);
      else console.error(`worker ${worker} could not start: ${messageOf(error)}`);
    });

    const ended = task
      .catch((error) => hasServed && this.reportDeath(worker, socketPath, error))
      .then(async () => {
        endWatch();
        // Its files stay locked until the thread is gone.
        await (termination ??= piscina.destroy());
        port.removeAllListeners('message').close();
        for (const [path, owner] of this.owners) if (owner === worker) this.owners.delete(path);
        if (lane !== 'ordinary') this.slots.delete(worker);
        else if (hasServed && !this.isStopping) this.launch(worker, lane);
      });
    const slot = { lane, port, ready, ended, awaited: 0 };
    this.slots.set(worker, slot);
    return slot;
  }

  private reportDeath(worker: number, socketPath: string, error: NodeJS.ErrnoException): void {
    console.error(`worker ${worker} died: ${messageOf(error)}`);
    leaveDeathNote(socketPath, error);
  }

  private async heed(
    from: number,
    port: MessagePort,
    message: Exclude<WorkerMessage, { kind: 'ready' }>,
  ): Promise<void> {
    if (message.kind === 'announce') return this.janitor.examine(message.name);
    if (message.kind === 'misdirected') return this.discard(message.path);
    if (message.kind === 'release') {
      if (this.owners.get(message.path) === from) this.owners.delete(message.path);
      return;
    }
    const worker =
      message.kind === 'claim'
        ? this.claim(from, message.path)
        : await this.place(message.lane, message.path);
    port.postMessage({ kind: 'answer', id: message.id, worker } satisfies PoolMessage);
  }

  /** If the worker dies first, the entry stays, for the next start. */
  private discard(path: string): void {
    const slot = this.slots.get(this.owners.get(path) ?? 0);
    if (!this.isStopping) slot?.port.postMessage({ kind: 'discard', path } satisfies PoolMessage);
  }

  private claim(worker: number, path: string): number | null {
    const owner = this.owners.get(path) ?? worker;
    this.owners.set(path, owner);
    if (owner < this.options.workers) {
      if (this.homes.size > REMEMBERED_HOMES) this.homes.clear();
      this.homes.set(path, owner);
    }
    return owner === worker ? null : owner;
  }

  private async place(lane: Lane, path: string): Promise<number | null> {
    let worker = this.workerFor(lane, path);
    for (const slot of worker === undefined ? this.retirementOrder() : []) {
      slot.port.postMessage({ kind: 'retire' } satisfies PoolMessage);
      await Promise.race([slot.ended, sleep(RETIREMENT_MS)]);
      if ((worker = this.workerFor(lane, path)) !== undefined) break;
    }
    if (worker === undefined || this.isStopping) return null;
    try {
      const slot = this.slots.get(worker) ?? this.launch(worker, lane);
      slot.awaited++;
      await slot.ready;
      slot.awaited--;
      return worker;
    } catch {
      return null;
    }
  }

  private workerFor(lane: Lane, path: string): number | undefined {
    if (isPluginLane(lane)) return this.vacantPluginWorker(lane);
    if (lane === 'slow') return this.emptiestSlowWorker();
    // An experiment builds all its indices at one path. Its warm-up has warmed one worker only.
    return this.homes.get(path) ?? this.nextOrdinaryWorker();
  }

  private isVacant(worker: number): boolean {
    return this.slots.get(worker)!.awaited === 0 && ![...this.owners.values()].includes(worker);
  }

  /** One that has run these plug-ins before, and so has optimised them; or else a free number. */
  private vacantPluginWorker(lane: Lane): number | undefined {
    const first = this.options.workers + Limits.slowWorkers;
    const numbers = Array.from({ length: Limits.pluginWorkers }, (_, i) => first + i);
    return (
      numbers.find((worker) => this.slots.get(worker)?.lane === lane && this.isVacant(worker)) ??
      numbers.find((worker) => !this.slots.has(worker))
    );
  }

  /** The workers of plug-ins: the vacant ones first, and the oldest first. */
  private retirementOrder(): Slot[] {
    return [...this.slots]
      .filter(([, { lane, awaited }]) => isPluginLane(lane) && awaited === 0)
      .sort(([a], [b]) => Number(this.isVacant(b)) - Number(this.isVacant(a)))
      .map(([, slot]) => slot);
  }

  private nextOrdinaryWorker(): number {
    return this.turn++ % this.options.workers;
  }

  /**
   * The first of those with the fewest indices. An empty worker is kept and used again: a new one
   * runs its code unoptimised at first, which would show in the times of its index.
   */
  private emptiestSlowWorker(): number {
    const first = this.options.workers;
    const loads = Array.from(
      { length: Limits.slowWorkers },
      (_, i) => this.slots.get(first + i)?.awaited ?? 0,
    );
    for (const owner of this.owners.values()) {
      if (this.slots.get(owner)?.lane === 'slow') loads[owner - first]++;
    }
    return first + loads.indexOf(Math.min(...loads));
  }

  /** Sends a call to its index's owner. Indices that have none go to each ordinary worker in turn. */
  private async direct(call: Call): Promise<void> {
    let worker = 0;
    if (call.path !== null) {
      worker = this.owners.get(resolveIndexOf(call, call.path)) ?? this.nextOrdinaryWorker();
    }
    await this.slots.get(worker)!.ready;
    call.movedTo = worker;
  }
}

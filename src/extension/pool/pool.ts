/**
 * Starts the workers, replaces dead ones, and knows which owns each index.
 *
 * A Piscina task per call would triple the round trip. So each worker runs one task for life, and
 * listens on a socket of its own; the pool only tells backends where to go.
 */
import fs from 'node:fs';
import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { messageOf } from '../../engine/core/errors.js';
import { Limits } from '../../engine/core/limits.js';
import { bestEffort } from '../../engine/durability/errors.js';
import type { Call } from '../protocol/call.js';
import { listen } from '../protocol/link.js';
import type { Lane } from '../service/lanes.js';
import { resolveFile } from '../service/paths.js';
import type { Assignment, PoolMessage, WorkerMessage } from './messages.js';

/** How long the note of a worker's death stays for its backends to find. */
const NOTE_MS = 10_000;

interface PoolOptions {
  workerFile: string;
  socketDirectory: string;
  /** Of the ordinary lane. Those of the slow lane have the numbers after them. */
  workers: number;
  /** An ordinary worker could not be started again. */
  onFailure(error: unknown): void;
}

interface Slot {
  port: MessagePort;
  ready: Promise<void>;
  ended: Promise<void>;
  /** Indices that wait for the worker to start. */
  awaited: number;
}

export class Pool {
  private readonly slots = new Map<number, Slot>();
  private readonly owners = new Map<string, number>();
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
    await Promise.all(Array.from({ length: workers }, (_, worker) => this.launch(worker).ready));
    this.stopListening = await listen(`${socketDirectory}/pool`, (call) => this.direct(call));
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
  private launch(worker: number): Slot {
    const { options } = this;
    const piscina = new Piscina<Assignment, void>({
      filename: options.workerFile,
      minThreads: 0,
      maxThreads: 1,
      idleTimeout: Infinity,
      // By default a worker that waits for a task cannot serve its sockets.
      atomics: 'disabled',
      recordTiming: false,
    });
    piscina.on('error', (error) => console.error(`a worker failed: ${messageOf(error)}`));

    const { port1: port, port2 } = new MessageChannel();
    const socketPath = `${options.socketDirectory}/worker-${worker}`;
    const lane = worker < options.workers ? 'ordinary' : 'slow';
    const task = piscina.run({ socketPath, lane, port: port2 }, { transferList: [port2] as never });
    let hasServed = false;
    const ready = new Promise<void>((resolve, reject) => {
      task.catch(reject);
      port.on('message', (message: WorkerMessage) => {
        if (message.kind !== 'ready') return void this.heed(worker, port, message);
        hasServed = true;
        resolve();
      });
    });
    ready.catch((error) => {
      if (lane === 'ordinary') options.onFailure(error);
      else console.error(`worker ${worker} could not start: ${messageOf(error)}`);
    });

    const ended = task
      .catch((error) => hasServed && this.reportDeath(worker, socketPath, error))
      .then(() => {
        port.removeAllListeners('message').close();
        for (const [path, owner] of this.owners) if (owner === worker) this.owners.delete(path);
        if (lane === 'slow') this.slots.delete(worker);
        else if (hasServed && !this.isStopping) this.launch(worker);
        return piscina.destroy();
      });
    const slot = { port, ready, ended, awaited: 0 };
    this.slots.set(worker, slot);
    return slot;
  }

  /** A backend sees only that its socket has closed, so it looks for a note beside it. */
  private reportDeath(worker: number, socketPath: string, error: NodeJS.ErrnoException): void {
    console.error(`worker ${worker} died: ${messageOf(error)}`);
    const note = `${socketPath}.${error?.code === 'ERR_WORKER_OUT_OF_MEMORY' ? 'oom' : 'died'}`;
    bestEffort(() => fs.writeFileSync(note, ''));
    setTimeout(() => bestEffort(() => fs.rmSync(note)), NOTE_MS);
  }

  private async heed(
    from: number,
    port: MessagePort,
    message: Exclude<WorkerMessage, { kind: 'ready' }>,
  ): Promise<void> {
    if (message.kind === 'release') {
      if (this.owners.get(message.path) === from) this.owners.delete(message.path);
      return;
    }
    const worker =
      message.kind === 'claim' ? this.claim(from, message.path) : await this.place(message.lane);
    port.postMessage({ kind: 'answer', id: message.id, worker } satisfies PoolMessage);
  }

  private claim(worker: number, path: string): number | null {
    const owner = this.owners.get(path) ?? worker;
    this.owners.set(path, owner);
    return owner === worker ? null : owner;
  }

  private async place(lane: Lane): Promise<number | null> {
    if (this.isStopping) return null;
    const worker = lane === 'slow' ? this.emptiestSlowWorker() : this.nextOrdinaryWorker();
    try {
      const slot = this.slots.get(worker) ?? this.launch(worker);
      slot.awaited++;
      await slot.ready;
      slot.awaited--;
      return worker;
    } catch {
      return null;
    }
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
    for (const owner of this.owners.values()) if (owner >= first) loads[owner - first]++;
    return first + loads.indexOf(Math.min(...loads));
  }

  /** Sends a call to its index's owner. Indices that have none go to each ordinary worker in turn. */
  private async direct(call: Call): Promise<void> {
    let worker = 0;
    if (call.path !== null) {
      worker = this.owners.get(resolveFile(call.path, call.caller)) ?? this.nextOrdinaryWorker();
    }
    await this.slots.get(worker)!.ready;
    call.movedTo = worker;
  }
}

/**
 * Starts the workers, replaces dead ones, and knows which owns each index.
 *
 * A Piscina task per call would triple the round trip. So each worker runs one task for life, and
 * listens on a socket of its own; the pool only tells backends where to go.
 */
import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { messageOf } from '../core/errors.js';
import type { Call } from '../protocol/call.js';
import { listen } from '../protocol/link.js';
import { resolveFile } from '../service/paths.js';
import type { Assignment, PoolMessage, WorkerMessage } from './messages.js';

interface PoolOptions {
  workerFile: string;
  socketDirectory: string;
  workers: number;
  /** A worker could not be started again. */
  onFailure(error: unknown): void;
}

interface Slot {
  port: MessagePort;
  ready: Promise<void>;
  ended: Promise<void>;
}

export class Pool {
  private readonly piscina: Piscina<Assignment, void>;
  private readonly slots: Slot[] = [];
  private readonly owners = new Map<string, number>();
  private turn = 0;
  private isStopping = false;
  private stopListening = (): void => {};

  constructor(private readonly options: PoolOptions) {
    this.piscina = new Piscina({
      filename: options.workerFile,
      minThreads: options.workers,
      maxThreads: options.workers,
      idleTimeout: Infinity,
      // By default a worker that waits for a task cannot serve its sockets.
      atomics: 'disabled',
      recordTiming: false,
    });
    this.piscina.on('error', (error) => console.error(`a worker failed: ${messageOf(error)}`));
  }

  async start(): Promise<void> {
    for (let worker = 0; worker < this.options.workers; worker++) this.launch(worker);
    await Promise.all(this.slots.map(({ ready }) => ready));
    this.stopListening = await listen(`${this.options.socketDirectory}/pool`, (call) =>
      this.direct(call),
    );
  }

  /** Lets each worker write out and close its indices. */
  async stop(): Promise<void> {
    this.isStopping = true;
    this.stopListening();
    for (const { port } of this.slots) port.postMessage({ kind: 'stop' } satisfies PoolMessage);
    await Promise.all(this.slots.map(({ ended }) => ended));
    await this.piscina.destroy();
  }

  private launch(worker: number): void {
    const { port1: port, port2 } = new MessageChannel();
    const socketPath = `${this.options.socketDirectory}/worker-${worker}`;
    const task = this.piscina.run({ socketPath, port: port2 }, { transferList: [port2] as never });
    let hasServed = false;
    const ready = new Promise<void>((resolve, reject) => {
      task.catch(reject);
      port.on('message', (message: WorkerMessage) => {
        if (message.kind !== 'ready') return this.register(worker, message.kind, message.path);
        hasServed = true;
        resolve();
      });
    });
    ready.catch(this.options.onFailure);

    const ended = task
      .catch((error) => hasServed && console.error(`worker ${worker} died: ${messageOf(error)}`))
      .then(() => {
        port.removeAllListeners('message').close();
        for (const [path, owner] of this.owners) if (owner === worker) this.owners.delete(path);
        if (hasServed && !this.isStopping) this.launch(worker);
      });
    this.slots[worker] = { port, ready, ended };
  }

  private register(worker: number, kind: 'claim' | 'release', path: string): void {
    const owner = this.owners.get(path) ?? worker;
    if (kind === 'release') {
      if (owner === worker) this.owners.delete(path);
      return;
    }
    this.owners.set(path, owner);
    const answer: PoolMessage = { kind: 'owner', owner: owner === worker ? null : owner };
    this.slots[worker].port.postMessage(answer);
  }

  /** Sends a call to its index's owner. Indices that have none go to each worker in turn. */
  private async direct(call: Call): Promise<void> {
    let worker = 0;
    if (call.path !== null) {
      const owner = this.owners.get(resolveFile(call.path, call.caller));
      worker = owner ?? this.turn++ % this.slots.length;
    }
    await this.slots[worker].ready;
    call.movedTo = worker;
  }
}

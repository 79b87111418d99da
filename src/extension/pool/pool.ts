/**
 * Starts the workers, replaces dead ones, and answers their messages.
 *
 * A Piscina task per call would triple the round trip. So each worker runs one task for life, and
 * listens on a socket of its own; the pool only tells backends where to go.
 */
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { messageOf } from '../../engine/core/errors.js';
import type { Call } from '../protocol/call.js';
import { listen } from '../protocol/listen.js';
import { Pulse } from '../protocol/pulse.js';
import { type Lane, describeLane, isPluginLane } from '../service/lanes.js';
import { resolveIndexOf } from '../service/paths.js';
import { leaveDeathNote } from './death-note.js';
import { Janitor } from './janitor.js';
import type { Assignment, PoolMessage, WorkerMessage } from './messages.js';
import { Placement, type Seat } from './placement.js';
import { watch } from './watchdog.js';

/** How long a worker has to give way to a new one, before the next is asked. */
const RETIREMENT_MS = 500;

interface PoolOptions {
  workerFile: string;
  socketDirectory: string;
  /** Of the ordinary lane. Those of the slow lane have the numbers after them, and then those of plug-ins. */
  workers: number;
  /** An ordinary worker could not be started again. */
  onFailure(error: unknown): void;
}

interface Slot extends Seat {
  port: MessagePort;
  ready: Promise<void>;
  ended: Promise<void>;
}

export class Pool {
  private readonly slots = new Map<number, Slot>();
  private readonly placement: Placement<Slot>;
  private readonly janitor = new Janitor((path) => this.discard(path));
  private isStopping = false;
  private stopListening = async (): Promise<void> => {};

  constructor(private readonly options: PoolOptions) {
    this.placement = new Placement(options.workers, this.slots);
  }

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
        this.placement.releaseAll(worker);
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
    if (message.kind === 'release') return this.placement.release(from, message.path);
    const worker =
      message.kind === 'claim'
        ? this.placement.claim(from, message.path)
        : await this.place(message.lane, message.path);
    port.postMessage({ kind: 'answer', id: message.id, worker } satisfies PoolMessage);
  }

  /** If the worker dies first, the entry stays, for the next start. */
  private discard(path: string): void {
    const slot = this.slots.get(this.placement.ownerOf(path) ?? 0);
    if (!this.isStopping) slot?.port.postMessage({ kind: 'discard', path } satisfies PoolMessage);
  }

  private async place(lane: Lane, path: string): Promise<number | null> {
    let worker = this.placement.workerFor(lane, path);
    for (const slot of worker === undefined ? this.placement.retirementOrder() : []) {
      slot.port.postMessage({ kind: 'retire' } satisfies PoolMessage);
      await Promise.race([slot.ended, sleep(RETIREMENT_MS)]);
      if ((worker = this.placement.workerFor(lane, path)) !== undefined) break;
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

  private async direct(call: Call): Promise<void> {
    const worker =
      call.path === null ? 0 : this.placement.firstToAsk(resolveIndexOf(call, call.path));
    await this.slots.get(worker)!.ready;
    call.movedTo = worker;
  }
}

/** What the pool and a worker tell each other over their port. */
import type { MessagePort } from 'node:worker_threads';

/** A worker's one Piscina task, which lasts as long as the worker serves. */
export interface Assignment {
  socketPath: string;
  port: MessagePort;
}

export type WorkerMessage = { kind: 'ready' } | { kind: 'claim' | 'release'; path: string };

/** Claims are answered in the order they were made; a null owner grants the claim. */
export type PoolMessage = { kind: 'owner'; owner: number | null } | { kind: 'stop' };

/** What the pool and a worker tell each other over their port. */
import type { MessagePort } from 'node:worker_threads';
import type { Lane } from '../service/lanes.js';

/** A worker's one Piscina task, which lasts as long as the worker serves. */
export interface Assignment {
  socketPath: string;
  lane: Lane;
  port: MessagePort;
}

/**
 * A claim is answered with the path's owner, or null if it is granted. A request for a place is
 * answered with a worker of that lane, or null if none could be started.
 */
export type Question = { kind: 'claim'; path: string } | { kind: 'place'; lane: Lane };

export type WorkerMessage =
  { kind: 'ready' } | { kind: 'release'; path: string } | (Question & { id: number });

export type PoolMessage = { kind: 'answer'; id: number; worker: number | null } | { kind: 'stop' };

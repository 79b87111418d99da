/** What the pool and a worker tell each other over their port. */
import type { MessagePort } from 'node:worker_threads';
import type { Lane } from '../service/lanes.js';

/** A worker's one Piscina task, which lasts as long as the worker serves. */
export interface Assignment {
  socketPath: string;
  lane: Lane;
  port: MessagePort;
  /** The memory of its Pulse, in a plug-in lane. */
  pulse?: SharedArrayBuffer;
}

/**
 * A claim is answered with the path's owner, or null if it is granted. A request for a place is
 * answered with a worker of that lane, or null if none could be started.
 */
export type Question =
  { kind: 'claim'; path: string } | { kind: 'place'; lane: Lane; path: string };

export type WorkerMessage =
  | { kind: 'ready' }
  | { kind: 'release'; path: string }
  /** The register has a new or changed entry of this name. */
  | { kind: 'announce'; name: string }
  /** The worker was told to discard an index that another owns. */
  | { kind: 'misdirected'; path: string }
  | (Question & { id: number });

/** `retire` is a `stop` that a worker ignores if that would cost a call or an index. */
export type PoolMessage =
  | { kind: 'answer'; id: number; worker: number | null }
  | { kind: 'stop' }
  | { kind: 'retire' }
  | { kind: 'discard'; path: string };

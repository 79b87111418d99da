import type { Gauges } from '../core/counters.js';
import type { LogRegion } from '../device/flash/log-region.js';
import type { Node } from '../node/node.js';

/** Keeps a tree's nodes, over a page buffer. It never retains the nodes it is handed. */
export interface NodeStore<N extends Node = Node> {
  /** Tells the height-aware caches, here and below, the tree's height. */
  setTreeHeight(height: number): void;
  read(page: number, height: number, into: N): void;
  /** Reads the current version without counting and without disturbing any buffer. */
  peek(page: number, height: number, into: N): void;
  /** Stores a node whose page was just allocated. */
  create(node: N): void;
  /** Stores a changed node. Here and in `create`, the store empties the node's list of edits. */
  update(node: N): void;
  free(page: number, height: number): void;
  /** Writes out the whole write buffer, if there is one. */
  flush(): void;
  /** Flushes, then forgets the cached nodes and all that the policies remember. The log stays. */
  empty(): void;
  /** Gives the current image of each page that has changes in the write buffer, uncounted. */
  forEachBuffered(visit: (page: number, image: Uint8Array) => void): void;
  gauges(): Gauges;
  /** The store's own log, for FAST and eFIND with a `log_size`. */
  readonly log: RedoLog | null;
}

/** A place in a log. Each compaction starts a new generation. */
export interface LogPosition {
  generation: number;
  offset: number;
}

/**
 * What the index needs of a store's log in order to recover from it.
 *
 * A checkpoint keeps a LogPosition, and the journal can put the pages back as they were then. So
 * recovery honours the flush items before that position, ignores those after it, and stops at the
 * last commit. A compaction drops changes that only a later checkpoint makes safe: it therefore
 * writes `<log>.next`, and the log itself stays whole until `settle`.
 */
export interface RedoLog {
  /** On emulated flash, what is charged for the log's nominal bytes. */
  region: LogRegion | null;
  /**
   * Ends an acknowledged request: writes out what was appended, then a commit item carrying
   * `state`. Commit items are ours and not the method's, so no counter or gauge includes them.
   */
  commit(state: Uint8Array, sync: boolean): void;
  /** True after a compaction, until `settle`: a commit alone does not make the request safe. */
  readonly needsCheckpoint: boolean;
  /** Writes out what was appended and returns the end of the log, for a checkpoint. */
  position(sync: boolean): LogPosition;
  /** Called once a checkpoint holding `position()` is in place: `<log>.next` replaces the log. */
  settle(): void;
  /**
   * Replays the log into the empty write buffer, writing no page and changing no log. Returns the
   * states of the commits after `checkpoint`, oldest first.
   */
  recover(checkpoint: LogPosition): Uint8Array[];
  /** Starts an empty log, replacing any there is. The write buffer must be empty. */
  restart(): void;
  /** Follows a rename of the log's files. */
  movedTo(path: string): void;
  close(): void;
}

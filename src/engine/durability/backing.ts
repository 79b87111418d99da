import type { Change, ChangeSet } from '../assembly/change.js';
import type { Structure } from '../assembly/structure.js';
import type { Durability } from '../core/configuration.js';

/** Where an open index lives, and how its changes are kept safe there: a file or emulated flash. */
export interface Backing {
  readonly structure: Structure;
  /** An emulated device cannot be closed and opened again. */
  readonly isEmulated: boolean;
  /** The memory that it may come to hold. */
  readonly memoryBytes: number;
  /** Whether a write failed, so that the state in memory cannot be trusted. */
  readonly hasFailed: boolean;
  /** Why the latest write found no room, or null. */
  readonly refusal: unknown;

  /** Whether its files are still those it left. */
  verifyFiles(): boolean;
  /** The zeros that end the journal as room for appends. How many depends on timing. */
  reservedBytes(): number;
  /** Throws if there is no room for a change. Nothing is harmed by that. */
  requireRoom(): void;
  /** Precedes each change. */
  prepare(durability: Durability): void;
  /** Follows each change that happened. Undoes it if that leaves a `refusal`. */
  commit(change: Change | ChangeSet, durability: Durability): void;
  /** Keeps a change of the state that no Change describes. */
  saveState(durability: Durability): void;
  prepareFlush(durability: Durability): void;
  finishFlush(durability: Durability): void;
  /** Between the batches of a build. */
  pause(): void;
  /** Ends a build by giving it a header. */
  seal(durability: Durability): void;

  movedTo(path: string): void;
  wear(): ArrayLike<number> | null;
  /** Writes out what is buffered. Only `release` may follow. */
  writeOut(): void;
  /** Closes the files, writing nothing. */
  release(): void;
}

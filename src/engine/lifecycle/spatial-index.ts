import type { ItemBatch } from '../assembly/change.js';
import type { Space } from '../assembly/index-state.js';
import type { Durability, IndexDefinition } from '../core/configuration.js';
import type { Gauges } from '../core/counters.js';
import type { IntList } from '../core/lists.js';
import type { Steps } from '../core/steps.js';
import type { BoxTest } from '../geometry/box-test.js';
import type { Fault, NearestCursor, Tree } from '../tree/tree.js';

export type { ItemBatch, Space };

export interface IndexSummary {
  objects: number;
  /** Rows that the build left out, by reason. */
  skipped: Record<string, number>;
  height: number;
  pages: number;
  freePages: number;
  /** Of all its files. */
  bytes: number;
}

/** The parts of a tree that count nothing. */
export type TreeInspector = Pick<
  Tree,
  | 'itemLength'
  | 'leafLimits'
  | 'internalLimits'
  | 'admit'
  | 'round'
  | 'distance'
  | 'figures'
  | 'extent'
  | 'walk'
  | 'forEachObject'
  | 'extentInSteps'
  | 'walkInSteps'
  | 'forEachObjectInSteps'
>;

/**
 * An open index. All methods are synchronous and run their own index and filter timers. A change
 * happens wholly or not at all, and is as durable as asked when its method returns.
 *
 * Do not keep one across an `await`: it may be closed meanwhile. Ask the catalogue again.
 * Work in steps fails if the index is changed or closed between two of them.
 */
export interface SpatialIndex {
  readonly path: string;
  readonly definition: IndexDefinition;
  /** Tells this index from any other that was or will be at its path. */
  readonly identity: string;
  /** Changes whenever the tree does, and on reopening; cursors of another version are void. */
  readonly version: number;
  readonly space: Space | null;
  /** Rises with each change, and is as durable as it. Only an index of the access method has it. */
  readonly requests: number | undefined;
  readonly tree: TreeInspector;

  /** Must precede the first insertion. */
  fixSpace(space: Space, durability: Durability): void;
  insert(key: number, item: Float64Array, durability: Durability): void;
  delete(key: number, item: Float64Array, durability: Durability): boolean;
  update(
    oldKey: number,
    oldItem: Float64Array,
    newKey: number,
    newItem: Float64Array,
    durability: Durability,
  ): boolean;
  /**
   * Removes and then inserts many entries, as one change. False, with the content unchanged, if one
   * of `removed` is missing. With `reloadsRoot` each entry fetches the root, as in a build.
   */
  changeAll(
    removed: ItemBatch,
    added: ItemBatch,
    durability: Durability,
    reloadsRoot?: boolean,
  ): boolean;
  /** FT_ApplyAllModificationsForFAI. */
  flushWriteBuffer(durability: Durability): void;
  /** FT_ApplyAllModificationsFromBuffer. */
  flushPageBuffer(durability: Durability): void;
  /** FT_EmptyCaches: writes out both buffers and forgets all that they knew, counting nothing. */
  emptyCaches(durability: Durability): void;
  /** Makes the next operation fetch the root. */
  forgetRoot(): void;

  /** With `rectangles`, these give each key once, and may give more keys than pass `test`. */
  search(test: BoxTest, box: Float64Array, keys: IntList): void;
  searchInSteps(test: BoxTest, box: Float64Array, keys: IntList): Steps;
  nearest(box: Float64Array, horizon?: number): NearestCursor;
  nearestToVector(vector: Float64Array): NearestCursor;

  gauges(): Gauges;
  summary(): IndexSummary;
  check(): Fault[];
  checkInSteps(): Steps<Fault[]>;
  /** Erases of each block, or null if the index is not on emulated flash. */
  flashWear(): ArrayLike<number> | null;
}

/** An index being built beside its final place. Until `publish`, the previous one is untouched. */
export interface IndexBuild {
  /** Whether it packs its rows. If not, the tree depends on their order. */
  readonly isBulk: boolean;
  readonly tree: Pick<Tree, 'itemLength' | 'admit'>;
  /** Whether each row that is inserted fetches the root, as in FESTIval. At first false. */
  reloadsRoot: boolean;
  /** Ages an emulated device. What the caller leaves undone, `add` and `finish` do at once. */
  readonly preparation: Steps;
  /** Must precede the first row. */
  fixSpace(space: Space): void;
  /**
   * Inserts the rows in order or, in a bulk build, collects them. False if the turn ended first:
   * the next call must then bring the same batch.
   */
  add(batch: ItemBatch, turn?: { readonly isOver: boolean }): boolean;
  /** Completes the tree, yielding the share done every few milliseconds. */
  finish(): Iterable<number>;
  /** Atomically replaces whatever index is at the path. Buffers stay as the build left them. */
  publish(skipped: Record<string, number>, durability: Durability): SpatialIndex;
  /** Removes the build's files. Does nothing after `publish`. */
  abandon(): void;
}

/** The indices of one worker, by canonical absolute path. */
export interface IndexCatalogue {
  /** The open index, opening and recovering it first if need be. Cheap when it is open. */
  open(path: string): SpatialIndex;
  isOpen(path: string): boolean;
  /** Does the recovery that `open` would. The index is locked between the steps. */
  recoverInSteps(path: string): Steps;
  /** Lends the index to `look`. One that was not open is closed again, and displaces no other. */
  inspect<T>(path: string, look: (index: SpatialIndex) => T): T;
  /** Whether the index is open or being built here. */
  holds(path: string): boolean;
  /** Forgets the open index if its files were removed, replaced or cut behind our back. */
  revalidate(path: string): void;
  /** Whether anything of an index is there, sound or not. */
  exists(path: string): boolean;
  /** From the header alone, so it serves an index that cannot be opened. */
  definitionOf(path: string): IndexDefinition;
  /** While a build runs, changes to the previous index and other builds are refused. */
  build(path: string, definition: IndexDefinition, bulk: boolean): IndexBuild;
  rename(from: string, to: string): void;
  /** False if there was nothing to drop and `force` is set. */
  drop(path: string, force: boolean): boolean;
  /** The paths of the indices in a directory, sound or not, sorted. */
  list(directory: string): string[];
  /** Writes out and closes everything, uncounted. */
  closeAll(): void;
}

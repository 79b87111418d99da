import type { Files } from '../core/files.js';
import type { IntList } from '../core/lists.js';
import type { Steps } from '../core/steps.js';
import type { BoxTest } from '../geometry/box-test.js';
import type { Entries } from '../node/entries.js';

/**
 * Gives objects in ascending distance of what the tree stores (a box, or a vector) from a target.
 * It reads nodes as it goes, and is void once the tree changes. Several may be open at once.
 */
export interface NearestCursor {
  /** Moves to the next object if it is no farther than `limit`. A later call may raise `limit`. */
  advance(limit: number): boolean;
  readonly key: number;
  readonly distance: number;
  /** What the tree stores for the current object; overwritten by `advance`. */
  readonly item: Float64Array;
  /** Lets a later cursor have its memory. It may be called once, and last, or not at all. */
  close?(): void;
}

/** A node as snapshots see it. Trees that store no boxes give the boxes of what they do store. */
export interface NodeView {
  page: number;
  height: number;
  /** For an overflow node of the FOR-tree, its place in its group from 1; otherwise 0. */
  overflowPosition: number;
  /** Their boxes have only X and Y. Hilbert trees fill `values` in leaves too. */
  entries: Entries;
}

/** Receives a tree depth-first: `node`, then for each entry `entry` and that entry's subtree. */
export interface TreeVisitor {
  node(view: NodeView): void;
  entry?(view: NodeView, position: number): void;
}

export type ObjectVisitor = (key: number, item: Float64Array, page: number) => void;

export interface Fault {
  page: number | null;
  /** A key, in decimal if it may be beyond a number. */
  id: number | string | null;
  problem: string;
}

export interface FillLimits {
  /** Entries that fit a page. */
  capacity: number;
  maximum: number;
  minimum: number;
}

export interface BulkOptions {
  pctfree: number;
  /** Beyond this the loader sorts on disk. */
  memoryBytes: number;
  files: Files;
  /** Scratch files begin with this and are unlinked as soon as they are open. */
  scratchPath: string;
}

/** Packs a tree that has no root yet. */
export interface BulkLoader {
  add(key: number, item: Float64Array): void;
  /** Writes the tree, yielding the share done every few milliseconds so that it can be stopped. */
  finish(): Iterable<number>;
  dispose(): void;
}

/**
 * The methods of `Tree` that may read all of it, in steps of a node or a few. Between two steps the
 * tree may be read by others, but not changed.
 */
export interface Traversals {
  searchInSteps(test: BoxTest, box: Float64Array, keys: IntList): Steps;
  extentInSteps(): Steps<Float64Array | null>;
  walkInSteps(visitor: TreeVisitor): Steps;
  forEachObjectInSteps(visit: ObjectVisitor): Steps;
  checkInSteps(): Steps<Fault[]>;
}

/**
 * An index structure. An *item* is what it keeps of an object: a box (its lower corner, then its
 * upper one) or, in the M-tree, a vector. Of an 8-byte key, `key` is the low word, and the high one
 * ends the item. Items are finite, and trees do not retain the arrays.
 */
export interface Tree extends Traversals {
  readonly itemLength: number;
  readonly leafLimits: FillLimits;
  readonly internalLimits: FillLimits;
  /** Throws if `insert` could not take the item; `insert` itself then fails only on I/O. */
  admit?(item: Float64Array): void;
  /** Rounds an item, in place, to what the tree would store for it. */
  round?(item: Float64Array): void;
  /** The metric of a tree that has one, between two items as it would store them. */
  distance?(a: Float64Array, b: Float64Array): number;
  insert(key: number, item: Float64Array): void;
  /** Removes one entry with this key and item; false, with nothing written, if there is none. */
  delete(key: number, item: Float64Array): boolean;
  /** Appends the key of each object whose box passes `test`: if of 8 bytes, low word then high. */
  search(test: BoxTest, box: Float64Array, keys: IntList): void;
  /** Measures from `box`. A distance never exceeds the true one between the geometries. */
  nearest(box: Float64Array): NearestCursor;
  /** Measures from a vector, in a tree that has a metric. */
  nearestToVector?(vector: Float64Array): NearestCursor;
  /** Absent where a bulk build inserts row by row. */
  bulkLoader?(options: BulkOptions): BulkLoader;
  /** What must be kept besides pages, as JSON; the tree's constructor takes it back. */
  saveState?(): unknown;
  /** Changes with `saveState`. Needed over a store with a log, which does not record that state. */
  readonly stateVersion?: number;

  // The rest count nothing and disturb no buffer.

  /** Numbers that the method reports of itself, such as the size of a model. */
  figures?(): Record<string, number>;
  /** The box around all objects, or null if there are none or they have no boxes. */
  extent(): Float64Array | null;
  walk(visitor: TreeVisitor): void;
  /** Gives each indexed object once, skipping the pages that cannot be read. */
  forEachObject(visit: ObjectVisitor): void;
  /** Finds every structural fault, and never throws for a damaged page. */
  check(): Fault[];
}

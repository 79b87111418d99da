/**
 * The published way to write a tree. Its author says how to insert, how to delete and what a page
 * leads to. Searches, nearest neighbours, snapshots and the checker are derived from the last.
 */
import type { Declaration, Parameters, Values } from './method.js';

/** The lowest coordinate on each axis, then the highest. Boxes are closed. */
export type Box = Float64Array;

/**
 * The key of an object: a number in an index with `key_bytes=4`, a bigint with 8. A tree that only
 * stores keys, compares them and hands them back serves both.
 */
export type Key = number | bigint;

/** An Int32Array or a BigInt64Array. */
export interface Keys {
  readonly length: number;
  [position: number]: Key;
  subarray(from: number, to: number): Keys;
  keys(): Iterable<number>;
}

/** What a page holds. An entry is a reference (a key, or a page's id) and some doubles. */
export interface PageLayout {
  /** Doubles in each entry. */
  width: number;
  /** Doubles that belong to the page as a whole. */
  own?: number;
}

/**
 * A copy of a page, which lasts until the call in which it was read or created returns. Changes
 * are lost unless it is written.
 */
export interface Page {
  readonly id: number;
  /** 0 for a leaf. */
  readonly height: number;
  /** How many entries fit. */
  readonly capacity: number;
  count: number;
  /** Above the leaves, entry i leads to the page `refs[i]`. */
  readonly refs: Int32Array;
  /** In a leaf, entry i has the key `keys[i]`. It is the same array, under the type that fits. */
  readonly keys: Keys;
  /** The doubles of entry i begin at `values[width * i]`. */
  readonly values: Float64Array;
  /** The doubles of the page as a whole. A new page holds zeros throughout. */
  readonly own: Float64Array;
  /** The bytes beneath `refs` and `values`, for a page that is not a list of entries. */
  readonly body: DataView;
  /** Appends an entry, whose doubles begin at `values[at]`. */
  add(ref: Key, values: ArrayLike<number>, at?: number): void;
  /** Moves the last entry into the place of entry `i`. */
  remove(i: number): void;
}

/** A tree's only way to storage. Every call is counted, and goes through buffer and device. */
export interface Pages {
  readonly leafCapacity: number;
  readonly innerCapacity: number;
  /** The root stays in memory. That of a new index is an empty leaf. */
  root(): Page;
  /** Makes a page that has been written the root. */
  setRoot(page: Page): void;
  read(id: number, height: number): Page;
  /** An empty page with a new id. It must be written before the call returns. */
  create(height: number): Page;
  write(page: Page): void;
  free(id: number, height: number): void;
  /** The error to throw for a page that cannot be right. `problem` continues the words "page 7". */
  damaged(id: number, problem: string): Error;
}

/** What `open` tells of a page. In each method the coordinates begin at `values[at]`. */
export interface Contents {
  /** The window of a search: whatever does not meet it may be left out. Null if all is wanted. */
  readonly window: Box | null;
  /**
   * A page, and a box around all objects beneath it, whose sides may be infinite. The child is one
   * level lower, unless an unbalanced tree gives its `height`.
   */
  child(id: number, values: ArrayLike<number>, at?: number, height?: number): void;
  /** A further page of the same height and box, for what did not fit. */
  overflow(id: number): void;
  /** An object of a leaf, with its box. */
  object(key: Key, values: ArrayLike<number>, at?: number): void;
  /** An object of a leaf that is a point. */
  point(key: Key, values: ArrayLike<number>, at?: number): void;
}

/** A window or nearest-neighbour query, for a tree that finds its pages in a way of its own. */
export interface Query {
  /** Calls `follow` later, if and when the query needs the objects in this box. */
  region(box: ArrayLike<number>, follow: () => void): void;
  /**
   * Reads and opens a page. The query takes its objects and pursues its children and overflow
   * pages, so give it each page once. The result lasts until `follow` returns or reads another.
   */
  read(id: number, height: number): Page;
}

/** The objects of a bulk build, in ascending order of key. The tree may rearrange the arrays. */
export interface BulkObjects {
  readonly keys: Keys;
  /** A box for each key, or a point in a tree that takes only points. */
  readonly coordinates: Float64Array;
  /** The share of each page to fill, from `pctfree`. */
  readonly fill: number;
}

export interface PagedTree {
  /** Keys and boxes may repeat. The box is finite, and is overwritten after the call. */
  insert(key: Key, box: Box): void;
  /** Removes one object with this key and box. False, with nothing changed, if there is none. */
  delete(key: Key, box: Box): boolean;
  /** Tells what the page holds. It changes nothing. */
  open(page: Page, contents: Contents): void;
  /**
   * Packs one object or more into an index that has no root yet, and sets the root. It yields the
   * share done now and then, so that others get a turn. Declare it with `packsInBulk`.
   */
  build?(objects: BulkObjects): Iterable<number>;
  /** Replaces the descent from the root, in windows and nearest-neighbour queries alike. */
  search?(query: Query): void;
  /** The tree's own invariants: each page's problems, as words that continue "page 7". */
  check?(page: Page, box: Box): Iterable<string>;
  /** What the tree keeps in memory, as JSON. `create` gets it back when the index is opened. */
  save?(): unknown;
  /** Numbers to report of the index, such as the size of a model. */
  figures?(): Record<string, number>;
}

export interface PagedTreeParts<P extends Parameters = Parameters> {
  parameters: Values<P>;
  pages: Pages;
  /** 4 or 8, for a tree that lays out a leaf's `body` itself. */
  keyBytes: number;
  /** What `save` last returned; undefined for a new index. */
  saved: unknown;
  /** Uniform in [0, 1), from the index's seed, so that a run can be repeated. */
  random(): number;
  /** Runs `work`, and counts and times it as one split of a page of this height. */
  split<T>(height: number, work: () => T): T;
  /** Counts entries that an insertion or deletion compared. Those of queries are counted for you. */
  compared(entries: number): void;
}

export interface PagedTreeDeclaration<P extends Parameters = Parameters> extends Declaration<P> {
  /** Other geometries are then refused before they reach the tree. */
  pointsOnly?: boolean;
  /** Set if the tree needs its keys to be numbers. `key_bytes=8` is then refused. */
  smallKeysOnly?: boolean;
  /** Set if the tree has `build`. Otherwise a bulk build inserts each row. */
  packsInBulk?: boolean;
  leaf: PageLayout;
  inner: PageLayout;
  /** Called whenever an index is built or opened. It must not touch a page yet. */
  create(parts: PagedTreeParts<P>): PagedTree;
}

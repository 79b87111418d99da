import type { Box, Contents, Key } from '../../contracts/paged-tree.js';
import { IntList } from '../../core/lists.js';
import { splitKey } from '../../core/wide-keys.js';
import { EntryList, entryShape } from '../../node/entries.js';
import { Misuse } from './misuse.js';
import type { PagedNode } from './paged-node.js';

/** What a tree's `open` told of one page, checked as it was told. */
export class OpenedPage implements Contents {
  window: Box | null = null;
  page = -1;
  height = 0;
  /** The objects of a leaf, or the children of another page, less those that miss `window`. */
  readonly entries: EntryList;
  /** Of each child. */
  readonly heights = new IntList();
  readonly overflows = new IntList();
  /** How many objects or children were told. */
  told = 0;

  constructor(keyBytes: number) {
    this.entries = new EntryList(16, false, entryShape(2, keyBytes));
  }

  start({ page, height }: PagedNode, window: Box | null): void {
    this.page = page;
    this.height = height;
    this.window = window;
    this.told = this.entries.count = this.heights.length = this.overflows.length = 0;
  }

  child(id: number, values: ArrayLike<number>, at = 0, height = this.height - 1): void {
    if (!(Number.isInteger(height) && height >= 0 && height <= this.height && this.height > 0)) {
      throw new Misuse(`gave page ${this.page}, of height ${this.height}, a child of ${height}`);
    }
    if (this.keep(id, values[at], values[at + 1], values[at + 2], values[at + 3])) {
      this.heights.push(height);
    }
  }

  overflow(id: number): void {
    this.overflows.push(this.checked(id));
  }

  object(key: Key, values: ArrayLike<number>, at = 0): void {
    this.requireLeaf();
    this.keep(key, values[at], values[at + 1], values[at + 2], values[at + 3]);
  }

  point(key: Key, values: ArrayLike<number>, at = 0): void {
    this.requireLeaf();
    this.keep(key, values[at], values[at + 1], values[at], values[at + 1]);
  }

  private keep(ref: Key, minX: number, minY: number, maxX: number, maxY: number): boolean {
    const { window, entries } = this;
    if (!(minX <= maxX && minY <= maxY)) {
      const box = [minX, minY, maxX, maxY].map(String).join(' ');
      throw new Misuse(`gave an entry of page ${this.page} the impossible box '${box}'`);
    }
    this.told++;
    if (window && (minX > window[2] || maxX < window[0] || minY > window[3] || maxY < window[1])) {
      return false;
    }
    entries.reserve(entries.count + 1);
    const { refs, highs, boxes } = entries;
    const i = entries.count;
    if (highs === null || this.height > 0) refs[i] = this.checked(ref);
    else if (typeof ref === 'bigint' && BigInt.asIntN(64, ref) === ref)
      splitKey(ref, refs, highs, i);
    else throw new Misuse(`gave page ${this.page} the key ${ref}, which is no bigint of 8 bytes`);
    entries.count++;
    boxes[4 * i] = minX;
    boxes[4 * i + 1] = minY;
    boxes[4 * i + 2] = maxX;
    boxes[4 * i + 3] = maxY;
    return true;
  }

  private checked(ref: Key): number {
    if (typeof ref === 'number' && (ref | 0) === ref) return ref;
    throw new Misuse(`gave page ${this.page} the reference ${ref}`);
  }

  private requireLeaf(): void {
    if (this.height > 0) throw new Misuse(`put an object in page ${this.page}, which is no leaf`);
  }
}

import type { Box, Contents } from '../../contracts/paged-tree.js';
import { IntList } from '../../core/lists.js';
import { EntryList } from '../../node/entries.js';
import { Misuse } from './misuse.js';
import type { PagedNode } from './paged-node.js';

/** What a tree's `open` told of one page, checked as it was told. */
export class OpenedPage implements Contents {
  window: Box | null = null;
  page = -1;
  height = 0;
  /** The objects of a leaf, or the children of another page, less those that miss `window`. */
  readonly entries = new EntryList(16);
  /** Of each child. */
  readonly heights = new IntList();
  readonly overflows = new IntList();
  /** How many objects or children were told. */
  told = 0;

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
    this.requireReference(id);
    this.overflows.push(id);
  }

  object(key: number, values: ArrayLike<number>, at = 0): void {
    this.requireLeaf();
    this.keep(key, values[at], values[at + 1], values[at + 2], values[at + 3]);
  }

  point(key: number, values: ArrayLike<number>, at = 0): void {
    this.requireLeaf();
    this.keep(key, values[at], values[at + 1], values[at], values[at + 1]);
  }

  private keep(ref: number, minX: number, minY: number, maxX: number, maxY: number): boolean {
    const { window, entries } = this;
    if (!(minX <= maxX && minY <= maxY)) {
      const box = [minX, minY, maxX, maxY].map(String).join(' ');
      throw new Misuse(`gave an entry of page ${this.page} the impossible box '${box}'`);
    }
    this.told++;
    if (window && (minX > window[2] || maxX < window[0] || minY > window[3] || maxY < window[1])) {
      return false;
    }
    this.requireReference(ref);
    entries.reserve(entries.count + 1);
    const { refs, boxes } = entries;
    const i = entries.count++;
    refs[i] = ref;
    boxes[4 * i] = minX;
    boxes[4 * i + 1] = minY;
    boxes[4 * i + 2] = maxX;
    boxes[4 * i + 3] = maxY;
    return true;
  }

  private requireReference(ref: number): void {
    if ((ref | 0) !== ref) throw new Misuse(`gave page ${this.page} the reference ${ref}`);
  }

  private requireLeaf(): void {
    if (this.height > 0) throw new Misuse(`put an object in page ${this.page}, which is no leaf`);
  }
}

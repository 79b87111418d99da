import { COUNT_BITS, COUNT_MASK, DELETION_MARK } from '../device/device.js';
import { DamagedPageError } from '../core/errors.js';

/** Bytes at the start of every page: the entry count in 24 bits, then the height in 8. */
export const NODE_HEADER_BYTES = 4;

/**
 * One node of any tree, held as the image of its page. Subclasses lay typed views over `bytes`,
 * so nothing is decoded. Nodes are scratch space: a tree owns a few and reads pages into them.
 */
export abstract class Node {
  page = -1;
  /** Leaves have height 0. */
  height = 0;
  count = 0;
  readonly bytes: Uint8Array;
  private readonly header: Int32Array;

  constructor(pageSize: number) {
    this.bytes = new Uint8Array(pageSize);
    this.header = new Int32Array(this.bytes.buffer, 0, 1);
  }

  /** How many entries fit the page at this node's height. */
  abstract get capacity(): number;

  /** Makes this an empty node at `page`. */
  reset(page: number, height: number): void {
    this.page = page;
    this.height = height;
    this.count = 0;
  }

  /** Takes `bytes`, just read from `page`, as this node's content, distrusting them. */
  adopt(page: number, height: number): void {
    this.reset(page, height);
    const word = this.header[0];
    if (word === DELETION_MARK) throw new DamagedPageError(page, 'is in use but marked as freed');
    const storedHeight = word >>> COUNT_BITS;
    if (storedHeight !== height) {
      throw new DamagedPageError(page, `holds a node of height ${storedHeight}, not ${height}`);
    }
    const count = word & COUNT_MASK;
    if (count > this.capacity) {
      throw new DamagedPageError(page, `claims ${count} entries, but ${this.capacity} fit`);
    }
    this.count = count;
  }

  /** The page to store. */
  image(): Uint8Array {
    this.header[0] = (this.height << COUNT_BITS) | this.count;
    return this.bytes;
  }
}

/** The page that replaces a freed node. */
export function deletionPage(pageSize: number): Uint8Array {
  const bytes = new Uint8Array(pageSize);
  new Int32Array(bytes.buffer)[0] = DELETION_MARK;
  return bytes;
}

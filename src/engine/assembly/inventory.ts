import type { Tree } from '../tree/tree.js';

const MIXER = 0x9e3779b1;

/**
 * How many objects a tree should hold, and a digest of them that ignores their order. A tree made
 * of pages from different times can look sound, but will not match it.
 */
export class Inventory {
  private readonly stored: Float64Array;
  private readonly words: Int32Array;

  constructor(
    private readonly tree: Pick<Tree, 'itemLength' | 'round'>,
    public objects = 0,
    /** The sum of the objects' hashes, as a signed 32-bit integer. */
    public digest = 0,
  ) {
    this.stored = new Float64Array(tree.itemLength);
    this.words = new Int32Array(this.stored.buffer);
  }

  /** The item is the one that begins at `items[at]`. */
  add(key: number, items: Float64Array, at = 0): void {
    this.objects++;
    this.digest = (this.digest + this.hash(key, items, at)) | 0;
  }

  remove(key: number, item: Float64Array): void {
    this.objects--;
    this.digest = (this.digest - this.hash(key, item, 0)) | 0;
  }

  private hash(key: number, items: Float64Array, at: number): number {
    const { stored, words } = this;
    for (let i = 0; i < stored.length; i++) stored[i] = items[at + i];
    this.tree.round?.(stored);
    // Trees take −0 for 0, and so must we.
    for (let i = 0; i < stored.length; i++) stored[i] += 0;
    let hash = Math.imul(key, MIXER);
    for (let i = 0; i < words.length; i++) hash = Math.imul(hash ^ (hash >>> 15) ^ words[i], MIXER);
    return hash ^ (hash >>> 15);
  }
}

import type { BulkObjects, Keys } from '../../contracts/paged-tree.js';
import { limitExceeded } from '../../core/errors.js';
import { DoubleList, IntList } from '../../core/lists.js';
import { RadixSorter } from '../bulk/radix-sort.js';
import type { BulkLoader, BulkOptions } from '../tree.js';

/** Gathers the objects of a bulk build in memory, and hands them to `build` all at once. */
export class Collector implements BulkLoader {
  /** A word for each key, or the low one and the high one. */
  private keys = new IntList();
  private coordinates = new DoubleList();

  /** `width` is how many of an item's coordinates are kept. */
  constructor(
    private readonly width: number,
    private readonly keyBytes: number,
    private readonly options: BulkOptions,
    private readonly build: (objects: BulkObjects) => Iterable<number>,
  ) {}

  add(key: number, item: Float64Array): void {
    const { keys, coordinates, width, keyBytes } = this;
    const count = coordinates.length / width;
    // They are held twice while they are put in order.
    if (2 * (count + 1) * (keyBytes + 8 * width) > this.options.memoryBytes) {
      throw limitExceeded(`this type packs in memory, and max_mem_mb holds ${count} objects`, {
        hint: 'Raise max_mem_mb, or use build=insert.',
      });
    }
    keys.push(key);
    if (keyBytes === 8) keys.push(item[4]);
    for (let k = 0; k < width; k++) coordinates.push(item[k]);
  }

  *finish(): Iterable<number> {
    const objects = this.inKeyOrder();
    this.dispose();
    yield 0;
    yield* this.build(objects);
  }

  dispose(): void {
    this.keys = new IntList();
    this.coordinates = new DoubleList();
  }

  /** So that the tree does not depend on the order in which rows arrive. */
  private inKeyOrder(): BulkObjects {
    const { width } = this;
    const fill = 1 - this.options.pctfree / 100;
    const [words, coordinates] = [this.keys.view(), this.coordinates.view()];
    const isWide = this.keyBytes === 8;
    const keys = isWide ? new BigInt64Array(words.buffer, 0, words.length / 2) : words;
    let inOrder = 1;
    while (inOrder < keys.length && keys[inOrder - 1] <= keys[inOrder]) inOrder++;
    if (inOrder >= keys.length) return { keys, coordinates, fill };
    const sortKeys = new Uint32Array(2 * keys.length);
    for (let i = 0; i < keys.length; i++) {
      sortKeys[2 * i] = words[isWide ? 2 * i + 1 : i] + 2 ** 31;
      if (isWide) sortKeys[2 * i + 1] = words[2 * i];
    }
    const order = new RadixSorter().sort(sortKeys, keys.length);
    const sorted = new Float64Array(coordinates.length);
    const sortedKeys: Keys = keys.slice();
    for (let i = 0; i < keys.length; i++) {
      sortedKeys[i] = keys[order[i]];
      for (let k = 0; k < width; k++) sorted[width * i + k] = coordinates[width * order[i] + k];
    }
    return { keys: sortedKeys, coordinates: sorted, fill };
  }
}

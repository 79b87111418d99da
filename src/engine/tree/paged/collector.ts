import type { BulkObjects } from '../../contracts/paged-tree.js';
import { limitExceeded } from '../../core/errors.js';
import { DoubleList, IntList } from '../../core/lists.js';
import { RadixSorter } from '../bulk/radix-sort.js';
import type { BulkLoader, BulkOptions } from '../tree.js';

/** Gathers the objects of a bulk build in memory, and hands them to `build` all at once. */
export class Collector implements BulkLoader {
  private keys = new IntList();
  private coordinates = new DoubleList();

  /** `width` is how many of an item's coordinates are kept. */
  constructor(
    private readonly width: number,
    private readonly options: BulkOptions,
    private readonly build: (objects: BulkObjects) => Iterable<number>,
  ) {}

  add(key: number, item: Float64Array): void {
    const { keys, coordinates, width } = this;
    // They are held twice while they are put in order.
    if (2 * (keys.length + 1) * (4 + 8 * width) > this.options.memoryBytes) {
      throw limitExceeded(
        `this type packs in memory, and max_mem_mb holds ${keys.length} objects`,
        {
          hint: 'Raise max_mem_mb, or use build=insert.',
        },
      );
    }
    keys.push(key);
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
    const [keys, coordinates] = [this.keys.view(), this.coordinates.view()];
    if (keys.every((key, i) => i === 0 || keys[i - 1] <= key)) return { keys, coordinates, fill };
    const sortKeys = new Uint32Array(2 * keys.length);
    keys.forEach((key, i) => (sortKeys[2 * i] = key + 2 ** 31));
    const order = new RadixSorter().sort(sortKeys, keys.length);
    const sorted = new Float64Array(coordinates.length);
    for (let i = 0; i < keys.length; i++) {
      for (let k = 0; k < width; k++) sorted[width * i + k] = coordinates[width * order[i] + k];
    }
    return { keys: keys.map((_, i) => keys[order[i]]), coordinates: sorted, fill };
  }
}

import type { ItemBatch } from '../../engine/lifecycle/spatial-index.js';

/** Entries on their way into an index, or out of it. The arrays are replaced when it grows. */
export class EntryList implements ItemBatch {
  count = 0;
  keys: Int32Array;
  items: Float64Array;

  constructor(
    private readonly itemLength: number,
    capacity = 4,
  ) {
    this.keys = new Int32Array(capacity);
    this.items = new Float64Array(capacity * itemLength);
  }

  push(key: number, item: Float64Array): void {
    if (this.count === this.keys.length) this.grow();
    const { items, itemLength } = this;
    const at = this.count * itemLength;
    for (let i = 0; i < itemLength; i++) items[at + i] = item[i];
    this.keys[this.count++] = key;
  }

  /** A view of some entries, valid until the list changes. */
  slice(start: number, end: number): ItemBatch {
    const { keys, items, itemLength } = this;
    return {
      count: end - start,
      keys: keys.subarray(start, end),
      items: items.subarray(start * itemLength, end * itemLength),
    };
  }

  private grow(): void {
    const { keys, items } = this;
    this.keys = new Int32Array(2 * keys.length);
    this.items = new Float64Array(2 * items.length);
    this.keys.set(keys);
    this.items.set(items);
  }
}

/** One acknowledged request: a removal, an insertion, or both. A null item leaves out its half. */
export interface Change {
  oldKey: number;
  oldItem: Float64Array | null;
  newKey: number;
  newItem: Float64Array | null;
}

/** Entries in a row: `items` holds `itemLength` doubles for each key. */
export interface ItemBatch {
  count: number;
  keys: Int32Array;
  items: Float64Array;
}

export const NO_ITEMS: ItemBatch = { count: 0, keys: new Int32Array(), items: new Float64Array() };

/** One acknowledged request of many entries: the removals, and then the insertions. */
export class ChangeSet {
  private readonly item: Float64Array;
  private readonly change: Change = { oldKey: 0, oldItem: null, newKey: 0, newItem: null };

  constructor(
    readonly removed: ItemBatch,
    readonly added: ItemBatch,
    itemLength: number,
  ) {
    this.item = new Float64Array(itemLength);
  }

  get count(): number {
    return this.removed.count + this.added.count;
  }

  /** The result is valid until the next call. */
  at(position: number): Change {
    const { change, item, removed } = this;
    const removes = position < removed.count;
    const { keys, items } = removes ? removed : this.added;
    const row = removes ? position : position - removed.count;
    for (let i = 0; i < item.length; i++) item[i] = items[row * item.length + i];
    change.oldKey = removes ? keys[row] : 0;
    change.oldItem = removes ? item : null;
    change.newKey = removes ? 0 : keys[row];
    change.newItem = removes ? null : item;
    return change;
  }
}

import { ExternalSorter, type SortOptions } from '../../../engine/tree/bulk/external-sorter.js';
import { keyOfDouble } from '../../../engine/tree/bulk/radix-sort.js';
import { type TileEntries, compareEntries, looseEntries } from './tile-node.js';

/** A record has an entry's fields in the order that they are compared: code, key, box, high word. */
const BOX = 2;
/** The records of 4-byte keys end before it. */
const HIGH = 6;
/** The most entries that are ordered in memory after tying on a field. */
const GROUP_CAPACITY = 4096;
const ENTRIES_PER_YIELD = 8192;

/**
 * Sorts leaf entries in bounded memory. The external sorter orders them by one field. Those that
 * tie are ordered in memory or, if there are too many, by another such sorter on the next field.
 */
export class EntrySorter {
  private readonly sorter: ExternalSorter;
  private readonly key = new Uint32Array(2);
  private readonly record: Float64Array;
  /** The entries that tie with the last one read: the latest in `group`, earlier ones in `finer`. */
  private readonly group: TileEntries;
  private grouped = 0;
  private finer: EntrySorter | null = null;

  constructor(
    private readonly options: SortOptions,
    private readonly keyBytes: number,
    private readonly field = 0,
  ) {
    this.record = new Float64Array(keyBytes === 8 ? HIGH + 1 : HIGH);
    this.group = looseEntries(GROUP_CAPACITY, keyBytes);
    // Each field has half the memory of the one before, so together they stay within the budget.
    const memoryBytes = options.memoryBytes / 2 ** (field + 1);
    this.sorter = new ExternalSorter(this.record.length, { ...options, memoryBytes });
  }

  get count(): number {
    return this.sorter.count;
  }

  /** The entry has box `i` of `boxes`. */
  add(code: number, key: number, high: number, boxes: Float64Array, i: number): void {
    const { record } = this;
    record[0] = code;
    record[1] = key;
    if (record.length > HIGH) record[HIGH] = high;
    for (let side = 0; side < 4; side++) record[BOX + side] = boxes[4 * i + side];
    keyOfDouble(record[this.field], this.key, 0);
    this.sorter.add(this.key, record);
  }

  /** Gives every entry to `take` in order, yielding now and then. */
  *drain(take: (entries: TileEntries, i: number) => void): Generator<void> {
    const { sorter, group, field } = this;
    const { record } = sorter;
    for (let read = 1, more = sorter.next(); more; read++) {
      const value = record[field];
      group.codes[this.grouped] = record[0];
      group.keys[this.grouped] = record[1];
      if (group.highs !== null) group.highs[this.grouped] = record[HIGH];
      for (let side = 0; side < 4; side++)
        group.boxes[4 * this.grouped + side] = record[BOX + side];
      this.grouped++;
      more = sorter.next();
      // A tie on the last field is between equal entries, whose order does not matter.
      if (more && record[field] === value && field < this.record.length - 1) {
        if (this.grouped === GROUP_CAPACITY) this.passGroupOn();
      } else if (this.finer === null) {
        this.orderGroup(take);
      } else {
        this.passGroupOn();
        yield* this.finer.drain(take);
        this.finer.dispose();
        this.finer = null;
      }
      if (read % ENTRIES_PER_YIELD === 0) yield;
    }
  }

  dispose(): void {
    this.sorter.dispose();
    this.finer?.dispose();
  }

  private passGroupOn(): void {
    const { codes, keys, highs, boxes } = this.group;
    this.finer ??= new EntrySorter(this.options, this.keyBytes, this.field + 1);
    for (let i = 0; i < this.grouped; i++)
      this.finer.add(codes[i], keys[i], highs?.[i] ?? 0, boxes, i);
    this.grouped = 0;
  }

  private orderGroup(take: (entries: TileEntries, i: number) => void): void {
    const { group, grouped } = this;
    this.grouped = 0;
    let inOrder = 1;
    while (inOrder < grouped && compareEntries(group, inOrder - 1, group, inOrder) <= 0) inOrder++;
    if (inOrder === grouped) {
      for (let i = 0; i < grouped; i++) take(group, i);
    } else {
      const order = Array.from({ length: grouped }, (_, i) => i);
      for (const i of order.sort((a, b) => compareEntries(group, a, group, b))) take(group, i);
    }
  }
}

/** Packs a tree level by level from the leaves, in the order that a packing gives. */
import { clear, copy, extend } from '../../geometry/box.js';
import type { BoxNode } from '../../node/box-node.js';
import { type Entries, EntryList } from '../../node/entries.js';
import type { BoxStructure } from '../box/structure.js';
import type { BulkLoader, BulkOptions } from '../tree.js';
import { ExternalSorter } from './external-sorter.js';
import { LevelPlan, evenStart } from './level-plan.js';
import type { PackingOrder } from './packing-order.js';
import { RadixSorter, keyOfDouble } from './radix-sort.js';

/** A sorted record is a box, then a key or child page. */
const REF = 4;
const RECORD_WIDTH = 5;
/** A level is read while the next is written, so each sorter has part of the memory. */
const LEAF_MEMORY = 3 / 4;
const UPPER_MEMORY = 1 / 4;
const ENTRIES_PER_YIELD = 8192;
const NODES_PER_YIELD = 32;

export class BoxLoader implements BulkLoader {
  /** The entries of the level being packed, and those of the next. */
  private level: ExternalSorter;
  private above: ExternalSorter | null = null;
  /** Where the objects wait if the order needs their extent. It is gone before `above` is made. */
  private readonly waiting: ExternalSorter | null;
  private readonly key = new Uint32Array(2);
  private readonly record = new Float64Array(RECORD_WIDTH);
  /** One slice of the level; its `values` are the keys it is sorted by. */
  private readonly slice = new EntryList(0, true);
  private readonly radix = new RadixSorter();
  private readonly node: BoxNode;

  /** `store` stores a full node, and returns what its parent records of it as entry 0. */
  constructor(
    private readonly tree: BoxStructure,
    private readonly options: BulkOptions,
    private readonly order: PackingOrder,
    private readonly store: (node: BoxNode) => Entries,
  ) {
    this.level = this.newSorter(LEAF_MEMORY);
    this.waiting = order.extent && this.newSorter(UPPER_MEMORY);
    if (order.extent) clear(order.extent, 0);
    this.node = tree.nodes.newNode();
  }

  add(key: number, item: Float64Array): void {
    const { record, waiting } = this;
    copy(item, 0, record, 0);
    record[REF] = key;
    if (waiting === null) return this.addObject(record);
    extend(this.order.extent!, 0, item, 0);
    waiting.add(this.key, record);
  }

  *finish(): Iterable<number> {
    const { tree, waiting } = this;
    if (waiting !== null) {
      while (waiting.next()) {
        this.addObject(waiting.record);
        if (this.level.count % ENTRIES_PER_YIELD === 0) yield 0;
      }
      waiting.dispose();
    }
    if (this.level.count === 0) return tree.nodes.plant();
    // Each level is at most half the one below, so the upper ones total under twice the leaves.
    const firstPlan = this.planOf(0);
    const work = firstPlan.entries + 2 * firstPlan.nodes;
    let done = 0;
    for (let height = 0; ; height++) {
      const plan = this.planOf(height);
      const above = (this.above = this.newSorter(UPPER_MEMORY));
      for (const packed of this.packLevel(plan, height, above)) yield (done + packed) / work;
      done += plan.entries;
      this.level.dispose();
      this.level = above;
      if (plan.nodes === 1) return tree.nodes.promote(this.node);
    }
  }

  dispose(): void {
    this.level.dispose();
    this.above?.dispose();
    this.waiting?.dispose();
  }

  private addObject(record: Float64Array): void {
    this.order.locate(record, 0, this.key, 0);
    this.level.add(this.key, record);
  }

  private newSorter(share: number): ExternalSorter {
    const memoryBytes = this.options.memoryBytes * share;
    // Ties go by key, so that the tree does not depend on the order in which rows arrive.
    return new ExternalSorter(RECORD_WIDTH, { ...this.options, memoryBytes }, REF);
  }

  private planOf(height: number): LevelPlan {
    return new LevelPlan(this.level.count, this.tree.limitsAt(height), this.options.pctfree);
  }

  /** Yields how many entries are in nodes so far. Unless it is tiled, a slice is a single node. */
  private *packLevel(plan: LevelPlan, height: number, above: ExternalSorter): Iterable<number> {
    const { slice, node } = this;
    const isTiled = this.order.locateInSlice !== undefined;
    const slices = isTiled ? Math.ceil(Math.sqrt(plan.nodes)) : plan.nodes;
    for (let s = 0; s < slices; s++) {
      const firstNode = evenStart(plan.nodes, slices, s);
      const endNode = evenStart(plan.nodes, slices, s + 1);
      const start = plan.startOf(firstNode);
      const size = plan.startOf(endNode) - start;
      slice.count = 0;
      slice.reserve(size);
      for (; size - slice.count > ENTRIES_PER_YIELD; yield start) this.take(ENTRIES_PER_YIELD);
      this.take(size - slice.count);

      const order = isTiled ? this.sortSlice() : null;
      for (let n = firstNode; n < endNode; n++) {
        this.tree.nodes.allocate(height, node);
        node.rewrite(slice, order, plan.startOf(n) - start, plan.startOf(n + 1) - start);
        this.pass(this.store(node), above);
        if (n % NODES_PER_YIELD === 0) yield plan.startOf(n + 1);
      }
    }
  }

  /** Moves the level's next entries to the slice. */
  private take(count: number): void {
    const { level, slice } = this;
    const { key, record } = level;
    const { refs, boxes } = slice;
    const values = slice.values!;
    const start = slice.count;
    slice.count += count;
    for (let i = start; i < start + count; i++) {
      level.next();
      copy(record, 0, boxes, i);
      refs[i] = record[REF];
      values[2 * i] = key[0];
      values[2 * i + 1] = key[1];
    }
  }

  private sortSlice(): Int32Array {
    const { boxes, count } = this.slice;
    const keys = this.slice.values!;
    for (let i = 0; i < count; i++) this.order.locateInSlice!(boxes, i, keys, i);
    return this.radix.sort(keys, count);
  }

  /** Hands a node's entry to the level above, which keeps this one's order unless it is tiled. */
  private pass({ refs, boxes, values }: Entries, above: ExternalSorter): void {
    const { key, record } = this;
    if (this.order.locateInSlice) this.order.locate(boxes, 0, key, 0);
    else keyOfDouble(above.count, key, 0);
    copy(boxes, 0, record, 0);
    record[REF] = refs[0];
    above.add(this.order.isStored ? values! : key, record);
  }
}

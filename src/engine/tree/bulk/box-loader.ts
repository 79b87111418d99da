/** Packs a tree level by level from the leaves, in the order that a packing gives. */
import type { BoxSpace } from '../../geometry/box-space.js';
import type { BoxNode } from '../../node/box-node.js';
import { type Entries, EntryList, getItem, itemLengthOf } from '../../node/entries.js';
import type { BoxStructure } from '../box/structure.js';
import type { BulkLoader, BulkOptions } from '../tree.js';
import { ExternalSorter } from './external-sorter.js';
import { LevelPlan, evenStart } from './level-plan.js';
import type { Locate, PackingOrder } from './packing-order.js';
import { RadixSorter, compareKeys, keyOfDouble } from './radix-sort.js';

/** A level is read while the next is written, so each sorter has part of the memory. */
const LEAF_MEMORY = 3 / 4;
const UPPER_MEMORY = 1 / 4;
const ENTRIES_PER_YIELD = 8192;
const NODES_PER_YIELD = 32;

/** How many slices the first of `keys` sort keys makes: that root of `nodes`, rounded up. */
function sliceCount(nodes: number, keys: number): number {
  let slices = Math.max(1, Math.floor(nodes ** (1 / keys)));
  while (slices ** keys < nodes) slices++;
  return slices;
}

export class BoxLoader implements BulkLoader {
  /** The entries of the level being packed, and those of the next. */
  private level: ExternalSorter;
  private above: ExternalSorter | null = null;
  /** Where the objects wait if the order needs their extent. It is gone before `above` is made. */
  private readonly waiting: ExternalSorter | null;
  private readonly key = new Uint32Array(2);
  private readonly space: BoxSpace;
  /** What is sorted: an item and then, at `refAt`, a key or child page. */
  private readonly record: Float64Array;
  private readonly refAt: number;
  /**
   * Those of `order.inSlices` that gave all objects so far one value, with that value. They are
   * skipped: to cut flat data along its flat axis would only leave fewer cuts to the other axes.
   */
  private readonly idle = new Map<Locate, Uint32Array>();
  /** One slice of the level; its `values` are the keys it is sorted by. */
  private readonly slice: EntryList;
  private readonly radix = new RadixSorter();
  private readonly node: BoxNode;

  /** `store` stores a full node, and returns what its parent records of it as entry 0. */
  constructor(
    private readonly tree: BoxStructure,
    private readonly options: BulkOptions,
    private readonly order: PackingOrder,
    private readonly store: (node: BoxNode) => Entries,
  ) {
    this.space = tree.shape.space;
    this.refAt = itemLengthOf(tree.shape);
    this.record = new Float64Array(this.refAt + 1);
    this.slice = new EntryList(0, true, tree.shape);
    this.level = this.newSorter(LEAF_MEMORY);
    this.waiting = order.extent && this.newSorter(UPPER_MEMORY);
    if (order.extent) this.space.clear(order.extent, 0);
    this.node = tree.nodes.newNode();
  }

  add(key: number, item: Float64Array): void {
    const { record, refAt, waiting } = this;
    this.space.copy(item, 0, record, 0);
    // The high word of an 8-byte key, or else the box's last side again.
    record[refAt - 1] = item[refAt - 1];
    record[refAt] = key;
    if (waiting === null) return this.addObject(record);
    this.space.extend(this.order.extent!, 0, item, 0);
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
    if (this.order.inSlices.length > 1) this.watchKeys(record);
    this.order.locate(record, 0, this.key, 0);
    this.level.add(this.key, record);
  }

  private watchKeys(record: Float64Array): void {
    const { idle, key } = this;
    const isFirst = this.level.count === 0;
    for (const locate of isFirst ? this.order.inSlices : idle.keys()) {
      locate(record, 0, key, 0);
      if (isFirst) idle.set(locate, key.slice());
      else if (compareKeys(key, 0, idle.get(locate)!, 0) !== 0) idle.delete(locate);
    }
  }

  private newSorter(share: number): ExternalSorter {
    const memoryBytes = this.options.memoryBytes * share;
    // Ties go by key, so that the tree does not depend on the order in which rows arrive.
    const words = this.tree.shape.keyBytes === 8 ? [this.refAt, this.refAt - 1] : [this.refAt];
    return new ExternalSorter(this.record.length, { ...this.options, memoryBytes }, words);
  }

  private planOf(height: number): LevelPlan {
    return new LevelPlan(this.level.count, this.tree.limitsAt(height), this.options.pctfree);
  }

  /** Yields how many entries are in nodes so far. Unless it is tiled, a slice is a single node. */
  private *packLevel(plan: LevelPlan, height: number, above: ExternalSorter): Iterable<number> {
    const { slice, node } = this;
    const inSlices = this.order.inSlices.filter((locate) => !this.idle.has(locate));
    const slices = sliceCount(plan.nodes, 1 + inSlices.length);
    for (let s = 0; s < slices; s++) {
      const firstNode = evenStart(plan.nodes, slices, s);
      const endNode = evenStart(plan.nodes, slices, s + 1);
      const start = plan.startOf(firstNode);
      const size = plan.startOf(endNode) - start;
      slice.count = 0;
      slice.reserve(size);
      for (; size - slice.count > ENTRIES_PER_YIELD; yield start) this.take(ENTRIES_PER_YIELD);
      this.take(size - slice.count);

      const order = inSlices.length > 0 ? this.tile(inSlices, plan, firstNode, endNode) : null;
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
    const { level, slice, space, refAt } = this;
    const { refs, highs, boxes } = slice;
    const { key, record } = level;
    const values = slice.values!;
    const start = slice.count;
    slice.count += count;
    for (let i = start; i < start + count; i++) {
      level.next();
      space.copy(record, 0, boxes, i);
      refs[i] = record[refAt];
      if (highs !== null) highs[i] = record[refAt - 1];
      values[2 * i] = key[0];
      values[2 * i + 1] = key[1];
    }
  }

  /** The order in which the slice's entries fill its nodes, from `firstNode` up to `endNode`. */
  private tile(
    keys: readonly Locate[],
    plan: LevelPlan,
    firstNode: number,
    endNode: number,
  ): Int32Array {
    const start = plan.startOf(firstNode);
    const ranked = this.rank(keys[0], null, this.slice.count);
    if (keys.length === 1) return ranked;
    const order = ranked.slice(0, this.slice.count);
    const cut = (depth: number, first: number, end: number): void => {
      const slices = sliceCount(end - first, keys.length - depth + 1);
      for (let s = 0; s < slices; s++) {
        const [from, to] = [s, s + 1].map((each) => first + evenStart(end - first, slices, each));
        const part = order.subarray(plan.startOf(from) - start, plan.startOf(to) - start);
        const ranks = this.rank(keys[depth], part, part.length);
        part.set(part.map((_, i) => part[ranks[i]]));
        if (depth + 1 < keys.length) cut(depth + 1, from, to);
      }
    };
    cut(1, firstNode, endNode);
    return order;
  }

  /** Orders the slice's entries, or those at the positions in `part`. Valid until the next call. */
  private rank(locate: Locate, part: Int32Array | null, count: number): Int32Array {
    const { boxes } = this.slice;
    const places = this.slice.values!;
    for (let i = 0; i < count; i++) locate(boxes, part === null ? i : part[i], places, i);
    return this.radix.sort(places, count);
  }

  /** Hands a node's entry to the level above, which keeps this one's order unless it is tiled. */
  private pass(entry: Entries, above: ExternalSorter): void {
    const { refs, boxes, values } = entry;
    const { key, record } = this;
    if (this.order.inSlices.length > 0) this.order.locate(boxes, 0, key, 0);
    else keyOfDouble(above.count, key, 0);
    getItem(entry, 0, record);
    record[this.refAt] = refs[0];
    above.add(this.order.isStored ? values! : key, record);
  }
}

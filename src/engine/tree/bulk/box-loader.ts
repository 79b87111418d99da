/**
 * Packs a tree level by level from the leaves: by sort-tile-recursive (Leutenegger, Lopez and
 * Edgington, ICDE 1997), or in Hilbert order (Kamel and Faloutsos, "On packing R-trees", 1993).
 */
import { centre, copy } from '../../geometry/box.js';
import type { HilbertCurve } from '../../geometry/hilbert-curve.js';
import type { BoxNode } from '../../node/box-node.js';
import { type Entries, EntryList } from '../../node/entries.js';
import type { BoxStructure } from '../box/structure.js';
import type { BulkLoader, BulkOptions } from '../tree.js';
import { ExternalSorter } from './external-sorter.js';
import { LevelPlan, evenStart } from './level-plan.js';
import { RadixSorter, keyOfDouble } from './radix-sort.js';

/** A sorted record is a box, then a key or child page. */
const REF = 4;
const RECORD_WIDTH = 5;
/** A level is read while the next is written, so each sorter has part of the memory. */
const LEAF_MEMORY = 3 / 4;
const UPPER_MEMORY = 1 / 4;
const ENTRIES_PER_YIELD = 8192;
const NODES_PER_YIELD = 32;

interface Packing {
  /** Null for sort-tile-recursive. */
  curve: HilbertCurve | null;
  /** Stores a full node, and returns what its parent records of it as entry 0. */
  store(node: BoxNode): Entries;
}

export class BoxLoader implements BulkLoader {
  /** The entries of the level being packed, and those of the next. */
  private level: ExternalSorter;
  private above: ExternalSorter | null = null;
  private readonly key = new Uint32Array(2);
  private readonly record = new Float64Array(RECORD_WIDTH);
  /** One vertical slice of the level; its `values` are the keys it is sorted by. */
  private readonly slice = new EntryList(0, true);
  private readonly radix = new RadixSorter();
  private readonly node: BoxNode;

  constructor(
    private readonly tree: BoxStructure,
    private readonly options: BulkOptions,
    private readonly packing: Packing,
  ) {
    this.level = this.newSorter(LEAF_MEMORY);
    this.node = tree.nodes.newNode();
  }

  add(key: number, item: Float64Array): void {
    const { curve } = this.packing;
    if (curve) curve.locate(item, 0, this.key, 0);
    else keyOfDouble(centre(item, 0, 0), this.key, 0);
    copy(item, 0, this.record, 0);
    this.record[REF] = key;
    this.level.add(this.key, this.record);
  }

  *finish(): Iterable<number> {
    const { tree } = this;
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
  }

  private newSorter(share: number): ExternalSorter {
    const memoryBytes = this.options.memoryBytes * share;
    // Ties go by key, so that the tree does not depend on the order in which rows arrive.
    return new ExternalSorter(RECORD_WIDTH, { ...this.options, memoryBytes }, REF);
  }

  private planOf(height: number): LevelPlan {
    return new LevelPlan(this.level.count, this.tree.limitsAt(height), this.options.pctfree);
  }

  /** Yields how many entries are in nodes so far. In Hilbert order a slice is a single node. */
  private *packLevel(plan: LevelPlan, height: number, above: ExternalSorter): Iterable<number> {
    const { slice, node } = this;
    const isTiled = this.packing.curve === null;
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

      const order = isTiled ? this.orderByY() : null;
      for (let n = firstNode; n < endNode; n++) {
        this.tree.nodes.allocate(height, node);
        node.rewrite(slice, order, plan.startOf(n) - start, plan.startOf(n + 1) - start);
        this.pass(this.packing.store(node), above);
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

  private orderByY(): Int32Array {
    const { boxes, count } = this.slice;
    const keys = this.slice.values!;
    for (let i = 0; i < count; i++) keyOfDouble(centre(boxes, i, 1), keys, i);
    return this.radix.sort(keys, count);
  }

  /** Hands a node's entry to the level above. */
  private pass({ refs, boxes, values }: Entries, above: ExternalSorter): void {
    const { key, record } = this;
    keyOfDouble(centre(boxes, 0, 0), key, 0);
    copy(boxes, 0, record, 0);
    record[REF] = refs[0];
    above.add(this.packing.curve ? values! : key, record);
  }
}

import { Counter } from '../../core/counters.js';
import { IntList } from '../../core/lists.js';
import { MinHeap } from '../../core/min-heap.js';
import type { Spares } from '../../core/spares.js';
import type { BoxNode } from '../../node/box-node.js';
import { EntryList, copyEntry, getItem, itemLengthOf } from '../../node/entries.js';
import type { NearestCursor } from '../tree.js';
import type { BoxStructure } from './structure.js';

/** A cursor that has held more entries than this is not worth the memory it would keep. */
const MOST_KEPT = 4096;

/**
 * Best-first search (Hjaltason and Samet, "Distance browsing in spatial databases", 1999).
 * At equal distance objects come before nodes, so no node is read sooner than it must be.
 *
 * This is not a QueuedCursor, for two reasons. That one's rows of any width cost a tenth more CPU
 * time for ten neighbours. And equally near subtrees are read oldest first here, on which the
 * counts depend.
 */
export class BoxCursor implements NearestCursor {
  key = 0;
  distance = 0;
  readonly item: Float64Array;
  private readonly target: Float64Array;
  /** Holds places in `subtrees`, where each has its page and then its height. */
  private readonly subtreeQueue = new MinHeap();
  private readonly subtrees = new IntList(256);
  /** Holds places in `objects`. Those of objects already given are used again. */
  private readonly objectQueue = new MinHeap();
  private readonly objects: EntryList;
  private readonly vacant = new IntList();
  private horizon = Infinity;

  /** `scratch` holds nothing between calls, so cursors may share it. */
  constructor(
    private readonly tree: BoxStructure,
    private readonly scratch: BoxNode,
    private readonly spares: Spares<BoxCursor>,
  ) {
    const { shape } = tree;
    this.item = new Float64Array(itemLengthOf(shape));
    this.objects = new EntryList(256, false, shape);
    this.target = new Float64Array(shape.space.width);
  }

  open(target: Float64Array, horizon = Infinity): this {
    this.tree.shape.space.copy(target, 0, this.target, 0);
    this.horizon = horizon;
    this.subtreeQueue.size = this.objectQueue.size = 0;
    this.subtrees.length = this.vacant.length = this.objects.count = 0;
    this.enterGroup(this.tree.nodes.root);
    return this;
  }

  close(): void {
    if (this.objects.count + this.subtrees.length <= MOST_KEPT) this.spares.give(this);
  }

  advance(limit: number): boolean {
    const { subtreeQueue, objectQueue, subtrees, scratch } = this;
    while (
      subtreeQueue.size > 0 &&
      subtreeQueue.least <= limit &&
      (objectQueue.size === 0 || subtreeQueue.least < objectQueue.least)
    ) {
      const place = subtreeQueue.pop();
      this.tree.nodes.fetch(subtrees.items[place], subtrees.items[place + 1], scratch);
      this.enterGroup(scratch);
    }
    if (objectQueue.size === 0 || objectQueue.least > limit) return false;
    this.distance = objectQueue.least;
    const place = objectQueue.pop();
    this.key = this.objects.refs[place];
    getItem(this.objects, place, this.item);
    this.vacant.push(place);
    return true;
  }

  private enterGroup(primary: BoxNode): void {
    const { nodes, overflow } = this.tree;
    const { page, height } = primary;
    this.enter(primary);
    const overflowPages = overflow.pagesOf(page);
    if (overflowPages.length > 0) overflow.noteRead(page);
    for (const overflowPage of overflowPages) {
      nodes.fetch(overflowPage, height, this.scratch);
      this.enter(this.scratch);
    }
  }

  private enter(node: BoxNode): void {
    const { objects, subtrees, vacant } = this;
    const { space } = node.shape;
    this.tree.meter.count(Counter.processed_entries_num, node.count);
    if (node.height === 0) objects.reserve(this.objectQueue.size + node.count);
    for (let i = 0; i < node.count; i++) {
      const distance = space.gap(node.boxes, i, this.target, 0);
      if (distance > this.horizon) continue;
      if (node.height === 0) {
        const place = vacant.length > 0 ? vacant.pop() : objects.count++;
        copyEntry(node, i, objects, place);
        this.objectQueue.push(distance, place);
      } else {
        this.subtreeQueue.push(distance, subtrees.length);
        subtrees.push(node.refs[i]);
        subtrees.push(node.height - 1);
      }
    }
  }
}

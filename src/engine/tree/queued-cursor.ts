import { IntList } from '../core/lists.js';
import { MinHeap } from '../core/min-heap.js';
import type { NearestCursor } from './tree.js';

/** A priority queue of rows of doubles. The room of a row that left is used again. */
class RowQueue {
  /** Replaced when the queue grows, so read it after `push`. */
  rows: Float64Array;
  private readonly heap = new MinHeap();
  private readonly vacant = new IntList();

  constructor(private readonly width: number) {
    this.rows = new Float64Array(16 * width);
  }

  get size(): number {
    return this.heap.size;
  }

  get least(): number {
    return this.heap.least;
  }

  /** Returns the offset in `rows` of a row for the caller to fill. */
  push(priority: number): number {
    const row = this.vacant.length > 0 ? this.vacant.pop() : this.heap.size;
    if (row * this.width === this.rows.length) {
      const larger = new Float64Array(2 * this.rows.length);
      larger.set(this.rows);
      this.rows = larger;
    }
    this.heap.push(priority, row);
    return row * this.width;
  }

  /** Returns the offset of the row with the least priority, which lasts until the next `push`. */
  pop(): number {
    const row = this.heap.pop();
    this.vacant.push(row);
    return row * this.width;
  }
}

/**
 * Best-first search (Hjaltason and Samet, "Distance browsing in spatial databases", 1999). A
 * subclass queues *leads* under a lower bound on the distance of whatever they lead to.
 */
export abstract class QueuedCursor implements NearestCursor {
  key = 0;
  distance = 0;
  readonly item: Float64Array;
  protected readonly leads: RowQueue;
  /** Each row is an item, then its key. */
  private readonly objects: RowQueue;

  /** An item has `width` coordinates, and with 8-byte keys the high word. */
  constructor(
    private readonly width: number,
    keyBytes: number,
    leadWidth: number,
  ) {
    const itemLength = width + (keyBytes === 8 ? 1 : 0);
    this.item = new Float64Array(itemLength);
    this.objects = new RowQueue(itemLength + 1);
    this.leads = new RowQueue(leadWidth);
  }

  advance(limit: number): boolean {
    const { leads, objects, item } = this;
    while (leads.size > 0 && (objects.size === 0 || leads.least < objects.least)) {
      const bound = leads.least;
      if (bound > limit) return false;
      this.follow(leads.pop(), bound);
    }
    if (objects.size === 0 || objects.least > limit) return false;
    this.distance = objects.least;
    const row = objects.pop();
    for (let d = 0; d < item.length; d++) item[d] = objects.rows[row + d];
    this.key = objects.rows[row + item.length];
    return true;
  }

  /** Replaces the lead at offset `row` of `leads.rows` by further leads, or by objects. */
  protected abstract follow(row: number, bound: number): void;

  /** Queues the object whose coordinates begin at `items[offset]`. `high` is for an 8-byte key. */
  protected found(
    key: number,
    distance: number,
    items: Float64Array,
    offset: number,
    high: number,
  ): void {
    const row = this.objects.push(distance);
    const { rows } = this.objects;
    for (let d = 0; d < this.width; d++) rows[row + d] = items[offset + d];
    // With 4-byte keys an item has no high word, and the key then overwrites this.
    rows[row + this.width] = high;
    rows[row + this.item.length] = key;
  }
}

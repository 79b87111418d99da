import { Counter } from '../../core/counters.js';
import { IntList } from '../../core/lists.js';
import type { Steps } from '../../core/steps.js';
import { met } from '../../geometry/box-scan.js';
import { BoxTest, passes } from '../../geometry/box-test.js';
import type { BoxNode } from '../../node/box-node.js';
import { NODES_PER_STEP } from '../stepwise-tree.js';
import type { BoxStructure } from './structure.js';

/** Depth-first search in entry order. A group's overflow nodes follow its primary's subtrees. */
export class BoxSearch {
  /** Page, then height, of each node that the running search has still to enter, the next on top. */
  private pending = new IntList(256);
  private spareStack: IntList | null = null;

  constructor(
    private readonly tree: BoxStructure,
    private readonly scratch: BoxNode,
  ) {}

  /** As `run`. A join searches for each row, and a generator would cost as much as many do. */
  runAtOnce(test: BoxTest, box: Float64Array, keys: IntList): void {
    this.begin(test, box, keys);
    while (this.pending.length > 0) this.enterNext(test, box, keys);
  }

  *run(test: BoxTest, box: Float64Array, keys: IntList): Steps {
    const { pending } = this;
    this.begin(test, box, keys);
    for (let entered = 1; pending.length > 0; entered++) {
      if (entered % NODES_PER_STEP === 0) {
        // Searches that run meanwhile need a stack of their own.
        this.pending = this.spareStack ?? new IntList(256);
        this.spareStack = null;
        yield;
        this.spareStack = this.pending;
        this.pending = pending;
      }
      this.enterNext(test, box, keys);
    }
  }

  private begin(test: BoxTest, box: Float64Array, keys: IntList): void {
    this.pending.length = 0;
    this.enter(this.tree.nodes.root, test, box, keys);
  }

  private enterNext(test: BoxTest, box: Float64Array, keys: IntList): void {
    const { pending, scratch } = this;
    const height = pending.pop();
    this.tree.nodes.fetch(pending.pop(), height, scratch);
    this.enter(scratch, test, box, keys);
  }

  private enter(node: BoxNode, test: BoxTest, box: Float64Array, keys: IntList): void {
    const { meter, overflow } = this.tree;
    const { count, refs, highs, boxes, height } = node;
    const { space } = node.shape;
    meter.count(Counter.processed_entries_num, count);

    const overflowPages = overflow.pagesOf(node.page);
    if (overflowPages.length > 0) overflow.noteRead(node.page);
    for (let i = overflowPages.length - 1; i >= 0; i--) this.postpone(overflowPages[i], height);

    // Every test requires that the boxes meet.
    const found = space.findMeeting(boxes, count, box);
    if (height === 0) {
      for (let k = 0; k < found; k++) {
        if (test !== BoxTest.meets && !passes(test, boxes, met[k], box, space)) continue;
        keys.push(refs[met[k]]);
        if (highs !== null) keys.push(highs[met[k]]);
      }
      return;
    }
    for (let k = found - 1; k >= 0; k--) {
      if (test !== BoxTest.encloses || passes(test, boxes, met[k], box, space)) {
        this.postpone(refs[met[k]], height - 1);
      }
    }
  }

  private postpone(page: number, height: number): void {
    this.pending.push(page);
    this.pending.push(height);
  }
}

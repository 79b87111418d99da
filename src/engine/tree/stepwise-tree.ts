import type { IntList } from '../core/lists.js';
import { type Steps, atOnce } from '../core/steps.js';
import type { BoxTest } from '../geometry/box-test.js';
import type { Fault, ObjectVisitor, Traversals, TreeVisitor } from './tree.js';

/** A search yields after this many nodes, so that most never do. */
export const NODES_PER_STEP = 32;

/** A tree writes its traversals in steps, and gets from here those that run without a break. */
export abstract class StepwiseTree implements Traversals {
  abstract searchInSteps(test: BoxTest, box: Float64Array, keys: IntList): Steps;
  abstract extentInSteps(): Steps<Float64Array | null>;
  abstract walkInSteps(visitor: TreeVisitor): Steps;
  abstract forEachObjectInSteps(visit: ObjectVisitor): Steps;
  abstract checkInSteps(): Steps<Fault[]>;

  search(test: BoxTest, box: Float64Array, keys: IntList): void {
    atOnce(this.searchInSteps(test, box, keys));
  }

  extent(): Float64Array | null {
    return atOnce(this.extentInSteps());
  }

  walk(visitor: TreeVisitor): void {
    atOnce(this.walkInSteps(visitor));
  }

  forEachObject(visit: ObjectVisitor): void {
    atOnce(this.forEachObjectInSteps(visit));
  }

  check(): Fault[] {
    return atOnce(this.checkInSteps());
  }
}

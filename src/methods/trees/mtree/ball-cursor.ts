import { Counter } from '../../../engine/core/counters.js';
import type { Meter } from '../../../engine/core/meter.js';
import type { NodeKeeper } from '../../../engine/tree/node-keeper.js';
import { QueuedCursor } from '../../../engine/tree/queued-cursor.js';
import type { BallNode } from './ball-node.js';
import type { MetricSpace } from './metric-space.js';
import type { Target } from './targets.js';

/** A lead is a copy of an entry. */
enum Lead {
  /** Of the node that holds the entry. */
  height,
  ref,
  /** Of a ball. An object has none, and keeps the high word of an 8-byte key here. */
  radius,
  /** From the target; UNMEASURED at first. */
  distance,
  vector,
}

const UNMEASURED = -1;

/**
 * The search of section 3.2 of the paper, made incremental. An entry first waits under the bound
 * that its parent distance gives, and its own distance is computed only if that bound comes up.
 */
export class BallCursor extends QueuedCursor {
  /** `scratch` is used only within a call, so cursors may share it. */
  constructor(
    private readonly nodes: NodeKeeper<BallNode>,
    private readonly scratch: BallNode,
    private readonly space: MetricSpace,
    private readonly meter: Meter,
    private readonly target: Target,
    keyBytes: number,
  ) {
    super(space.dims, keyBytes, Lead.vector + space.dims);
    // The root has no routing object, and an infinite distance to one proves nothing.
    this.enter(nodes.root, Infinity, 0);
  }

  protected follow(row: number, bound: number): void {
    const { leads, target } = this;
    const { rows } = leads;
    const height = rows[row + Lead.height];
    const ref = rows[row + Lead.ref];
    const vector = row + Lead.vector;
    if (height === 0) {
      this.found(ref, target.toObject(rows, vector), rows, vector, rows[row + Lead.radius]);
    } else if (rows[row + Lead.distance] === UNMEASURED) {
      const distance = target.toRoutingObject(rows, vector);
      const ballBound = this.space.boundBeyond(distance, rows[row + Lead.radius]);
      const measured = leads.push(Math.max(bound, this.space.reportedBound(ballBound)));
      leads.rows[measured + Lead.height] = height;
      leads.rows[measured + Lead.ref] = ref;
      leads.rows[measured + Lead.distance] = distance;
    } else {
      this.nodes.fetch(ref, height - 1, this.scratch);
      this.enter(this.scratch, rows[row + Lead.distance], bound);
    }
  }

  private enter(node: BallNode, toParent: number, bound: number): void {
    const { leads, space, target } = this;
    const { dims, vectors, radii, parentDistances, highs } = node;
    this.meter.count(Counter.processed_entries_num, node.count);
    for (let i = 0; i < node.count; i++) {
      const own = space.reportedBound(
        space.boundByParent(toParent, target.spread, parentDistances[i], radii[i]),
      );
      const row = leads.push(own > bound ? own : bound);
      const { rows } = leads;
      rows[row + Lead.height] = node.height;
      rows[row + Lead.ref] = node.refs[i];
      rows[row + Lead.radius] = highs === null ? radii[i] : highs[i];
      rows[row + Lead.distance] = UNMEASURED;
      for (let d = 0; d < dims; d++) rows[row + Lead.vector + d] = vectors[i * dims + d];
    }
  }
}

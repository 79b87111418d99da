/** Kamel and Faloutsos, "Hilbert R-tree: an improved R-tree using fractals", VLDB 1994. */
import type { Parameters } from '../../../engine/contracts/method.js';
import type { Setup } from '../../../engine/contracts/parts.js';
import { type TreeParts, defineFullTree } from '../../../engine/contracts/tree.js';
import { Counter, Timer } from '../../../engine/core/counters.js';
import { invalidParameter } from '../../../engine/core/errors.js';
import type { Steps } from '../../../engine/core/steps.js';
import { covers, equals } from '../../../engine/geometry/box.js';
import { BoxNode } from '../../../engine/node/box-node.js';
import {
  type Entries,
  EntryList,
  copyEntry,
  positionOfObject,
  shiftEntries,
} from '../../../engine/node/entries.js';
import { BoxTree } from '../../../engine/tree/box/box-tree.js';
import { check } from '../../../engine/tree/box/check.js';
import { type BoxLimits, boxLimits, layoutOf } from '../../../engine/tree/box/structure.js';
import { walk } from '../../../engine/tree/box/walk.js';
import { evenStart } from '../../../engine/tree/bulk/level-plan.js';
import { type PackingOrder, orderOfCurve } from '../../../engine/tree/bulk/packing-order.js';
import { compareKeys } from '../../../engine/tree/bulk/radix-sort.js';
import { OCCUPANCY } from '../../../engine/tree/fill-limits.js';
import { integer } from '../../../engine/parameters/value-kinds.js';
import type { Fault, TreeVisitor } from '../../../engine/tree/tree.js';
import { HILBERT_PACKING } from '../../packings/parameter.js';
import { HilbertOrder } from './hilbert-order.js';

const PARAMETERS = {
  ...OCCUPANCY,
  order_splitting_policy: {
    kind: integer(1),
    default: 2,
    actsOn: 'changes',
    meaning: 'How many full siblings are split into one more.',
  },
  packing: HILBERT_PACKING,
} satisfies Parameters;

interface HilbertState {
  mayInterleave: boolean;
}

class HilbertTree extends BoxTree {
  /** s: how many full nodes become s + 1. */
  private readonly splittingOrder: number;
  private readonly order: HilbertOrder;
  /** The cooperating siblings, left to right, and their entries. */
  private readonly run: BoxNode[] = [];
  private readonly pool = new EntryList(0, true, this.shape);
  private readonly siblings: BoxNode[] = [];

  constructor(parts: TreeParts<typeof PARAMETERS, BoxNode>) {
    super(parts, limits(parts));
    this.splittingOrder = parts.parameters.order_splitting_policy;
    const state = parts.state as HilbertState | undefined;
    this.order = new HilbertOrder(parts.curve, state?.mayInterleave === true, this.shape);
  }

  insert(key: number, item: Float64Array): void {
    const { path, nodes, pool, run } = this;
    let entry = this.objectEntry(key, item);
    let node = this.chooseLeaf(nodes.root, entry.values!);
    let position = this.order.positionFor(node, entry.values!);

    // HandleOverflow: the cooperating siblings share the entries, and split only if all are full.
    while (node.count >= this.limitsAt(node.height).maximum) {
      if (node.height === nodes.height) return this.splitRoot(node, position, entry);
      const parent = path.at(node.height + 1);
      const first = this.gatherRun(node, this.splittingOrder);
      for (let i = 0; run[i] !== node; i++) position += run[i].count;
      this.addToPool(position, entry);
      this.meter.count(Counter.processed_entries_num, pool.count - 1);

      const fits = pool.count <= run.length * this.limitsAt(node.height).maximum;
      if (fits) this.deal(node.height);
      else this.splitRun(node.height);
      this.writeRun(parent, first);
      if (fits) return this.adjustTree(parent);
      entry = this.storeNew(this.spare);
      position = first + run.length;
      node = parent;
    }
    node.insert(position, entry, 0);
    this.adjustTree(node);
  }

  delete(key: number, item: Float64Array): boolean {
    const { path, nodes, pool, run } = this;
    if (!this.findLeaf(key, item)) return false;
    let node = path.at(0);
    node.remove(path.positions[0]);

    // An underfull node borrows from s siblings. If they have none to spare, s + 1 nodes become s.
    while (node.height < nodes.height && node.count < this.limitsAt(node.height).minimum) {
      const { height } = node;
      const parent = path.at(height + 1);
      const first = this.gatherRun(node, this.splittingOrder + 1);
      this.meter.count(Counter.processed_entries_num, pool.count);
      if (pool.count < run.length * this.limitsAt(height).minimum) {
        nodes.free(run.shift()!.page, height);
        parent.remove(first);
      }
      this.deal(height);
      this.writeRun(parent, first);
      node = parent;
    }
    if (node.height > 0 && node.count === 1) this.shrinkRoot();
    else this.adjustTree(node);
    return true;
  }

  protected override packingOrder(): PackingOrder {
    return orderOfCurve(this.order.curve);
  }

  saveState(): HilbertState {
    return { mayInterleave: this.order.mayInterleave };
  }

  get stateVersion(): number {
    return Number(this.order.mayInterleave);
  }

  override walkInSteps(visitor: TreeVisitor): Steps {
    return walk(this, visitor, (node) => (node.height === 0 ? this.order.withValues(node) : node));
  }

  override checkInSteps(): Steps<Fault[]> {
    return check(this, this.order.rule());
  }

  protected override objectEntry(key: number, item: Float64Array): Entries {
    const entry = super.objectEntry(key, item);
    this.order.curve.locate(item, 0, entry.values!, 0);
    return entry;
  }

  protected override parentEntry(node: BoxNode): Entries {
    const entry = super.parentEntry(node);
    this.order.largest(node, entry.values!);
    return entry;
  }

  protected override storeNew(node: BoxNode): Entries {
    this.order.settle(node);
    return super.storeNew(node);
  }

  private update(node: BoxNode): void {
    this.order.settle(node);
    this.nodes.update(node);
  }

  /** ChooseLeaf: descends by the largest Hilbert values, not by the boxes. */
  private chooseLeaf(from: BoxNode, value: Uint32Array): BoxNode {
    let node = from;
    while (node.height > 0) {
      const position = this.order.entryFor(node, value);
      this.meter.count(Counter.processed_entries_num, position + 1);
      node = this.path.descend(node, position);
    }
    return node;
  }

  /** Leaves the path at the object's entry, if there is one. */
  private findLeaf(key: number, box: Float64Array): boolean {
    const { path, nodes } = this;
    const value = this.objectEntry(key, box).values!;
    for (let from: BoxNode | null = nodes.root; from; from = this.nextSubtree(value, box)) {
      const leaf = this.chooseLeaf(from, value);
      path.positions[0] = positionOfObject(leaf, key, box);
      if (path.positions[0] < leaf.count) return true;
    }
    return false;
  }

  /** Moves the path on to the next subtree that can hold an object; null if there is none. */
  private nextSubtree(value: Uint32Array, box: Float64Array): BoxNode | null {
    const { path, nodes } = this;
    for (let height = 1; height <= nodes.height; height++) {
      const node = path.at(height);
      const current = path.positions[height];
      let next = current + 1;
      if (compareKeys(node.values!, current, value, 0) !== 0) {
        // A larger value ends the search, unless a later subtree may reach below it.
        if (!this.order.mayInterleave) return null;
        while (next < node.count && !covers(node.boxes, next, box, 0)) next++;
      }
      if (next === node.count) continue;
      this.meter.count(Counter.processed_entries_num, next - current);
      return path.descend(node, next);
    }
    return null;
  }

  /** Reads up to `size` siblings around `node` into `run` and `pool`. Returns the first's position. */
  private gatherRun(node: BoxNode, size: number): number {
    const { run, pool, nodes } = this;
    const parent = this.path.at(node.height + 1);
    const position = this.path.positions[parent.height];
    const length = Math.min(size, parent.count);
    const first = Math.max(0, Math.min(position - ((size - 1) >> 1), parent.count - length));
    run.length = pool.count = 0;
    for (let i = 0; i < length; i++) {
      const sibling = (this.siblings[i] ??= nodes.newNode());
      if (first + i !== position) nodes.fetch(parent.refs[first + i], node.height, sibling);
      run.push(first + i === position ? node : sibling);
      pool.pushAll(run[i]);
    }
    return first;
  }

  private addToPool(position: number, entry: Entries): void {
    this.pool.reserve(this.pool.count + 1);
    shiftEntries(this.pool, position, 1);
    copyEntry(entry, 0, this.pool, position);
  }

  /** Shares the pool evenly among the run. */
  private deal(height: number): void {
    const { run, pool } = this;
    const order = this.order.ofPool(pool, height);
    for (let i = 0; i < run.length; i++) {
      const start = evenStart(pool.count, run.length, i);
      run[i].rewrite(pool, order, start, evenStart(pool.count, run.length, i + 1));
    }
  }

  /** Shares the pool among the run and `spare`, a new node at its right end. */
  private splitRun(height: number): void {
    const { meter, run, spare } = this;
    this.nodes.allocate(height, spare);
    meter.nodeSplit(height);
    meter.start(Timer.split);
    run.push(spare);
    this.deal(height);
    run.pop();
    meter.stop(Timer.split);
  }

  private writeRun(parent: BoxNode, first: number): void {
    this.run.forEach((node, i) => {
      this.update(node);
      this.refresh(parent, first + i, node);
    });
  }

  private splitRoot(root: BoxNode, position: number, entry: Entries): void {
    const { pool, meter, spare: lower } = this;
    this.nodes.allocate(root.height, lower);
    meter.nodeSplit(root.height);
    meter.start(Timer.split);
    pool.count = 0;
    pool.pushAll(root);
    this.addToPool(position, entry);
    const order = this.order.ofPool(pool, root.height);
    lower.rewrite(pool, order, 0, pool.count >> 1);
    root.rewrite(pool, order, pool.count >> 1, pool.count);
    meter.stop(Timer.split);
    this.update(root);
    this.storeNew(lower);
    this.growRoot(lower, root);
  }

  /** Brings a parent's box and largest value for `child` up to date. */
  private refresh(parent: BoxNode, position: number, child: BoxNode): void {
    const entry = this.parentEntry(child);
    const isCurrent =
      equals(parent.boxes, position, entry.boxes, 0) &&
      compareKeys(parent.values!, position, entry.values!, 0) === 0;
    if (!isCurrent) parent.adjust(position, entry, 0);
  }

  /** AdjustTree: writes a node of the path if it has changed, and then its ancestors likewise. */
  private adjustTree(from: BoxNode): void {
    const { path, nodes } = this;
    for (let node = from; node.edits.count > 0;) {
      this.update(node);
      if (node.height === nodes.height) return;
      const parent = path.at(node.height + 1);
      this.refresh(parent, path.positions[parent.height], node);
      node = parent;
    }
  }
}

function limits(setup: Setup<typeof PARAMETERS>): BoxLimits {
  const { parameters } = setup;
  const { leaf, internal } = boxLimits(parameters, layoutOf(setup, true));
  const minimum = Math.min(leaf.minimum, internal.minimum);
  if (parameters.order_splitting_policy <= minimum) return { leaf, internal };
  throw invalidParameter(
    `fds.HilbertRTreeConfiguration.order_splitting_policy is ${parameters.order_splitting_policy}, ` +
      `but must not exceed ${minimum}, the fewest entries of a node`,
    { hint: 'Lower it, or raise page_size or the minimum fills.' },
  );
}

export default defineFullTree({
  name: 'hilbert',
  version: 1,
  paper: 'Kamel and Faloutsos, VLDB 1994',
  parameters: PARAMETERS,
  capabilities: {
    needsExtent: true,
    oneSrid: true,
    packsInBulk: true,
    boxNodes: { hilbert: true },
    keyBits: [32, 64],
  },
  packedAs: 'boxes with Hilbert values',
  limits,
  newNode: (setup) => new BoxNode(layoutOf(setup, true)),
  create: (parts) => new HilbertTree(parts),
});

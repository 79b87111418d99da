import type { Parameter } from '../../contracts/method.js';
import type { Setup } from '../../contracts/parts.js';
import type { IntList } from '../../core/lists.js';
import type { Meter } from '../../core/meter.js';
import { Spares } from '../../core/spares.js';
import type { Steps } from '../../core/steps.js';
import { type BoxSpace, PLANE } from '../../geometry/box-space.js';
import type { BoxTest } from '../../geometry/box-test.js';
import type { BoxNode } from '../../node/box-node.js';
import {
  type Entries,
  EntryList,
  type EntryShape,
  itemLengthOf,
  setObject,
} from '../../node/entries.js';
import { BoxLoader } from '../bulk/box-loader.js';
import { type PackingOrder, orderOfPacking } from '../bulk/packing-order.js';
import type { NodeKeeper } from '../node-keeper.js';
import { NodePath } from '../node-path.js';
import { StepwiseTree } from '../stepwise-tree.js';
import type {
  BulkLoader,
  BulkOptions,
  Fault,
  FillLimits,
  NearestCursor,
  ObjectVisitor,
  Tree,
  TreeVisitor,
} from '../tree.js';
import { check } from './check.js';
import { BoxCursor } from './nearest.js';
import { BoxSearch } from './search.js';
import {
  type BoxLimits,
  type BoxStructure,
  NO_OVERFLOW,
  type OverflowGroups,
} from './structure.js';
import { extent, forEachObject, shadowOf, walk } from './walk.js';

export type BoxTreeParts = Pick<BoxStructure, 'nodes' | 'meter'> &
  Pick<Setup<{ packing: Parameter }>, 'part'>;

/** What the R-tree family has in common: everything but insertion and deletion. */
export abstract class BoxTree extends StepwiseTree implements Tree, BoxStructure {
  readonly itemLength: number;
  readonly shape: EntryShape;
  readonly nodes: NodeKeeper<BoxNode>;
  readonly meter: Meter;
  readonly leafLimits: FillLimits;
  readonly internalLimits: FillLimits;
  protected readonly space: BoxSpace;
  protected readonly path: NodePath<BoxNode>;
  /** Holds nothing from one step of an operation to the next. */
  protected readonly spare: BoxNode;
  private readonly searcher: BoxSearch;
  private readonly cursors: Spares<BoxCursor> = new Spares(
    () => new BoxCursor(this, this.spare, this.cursors),
  );
  private readonly object: EntryList;
  private readonly summary: EntryList;

  constructor(
    private readonly parts: BoxTreeParts,
    limits: BoxLimits,
    readonly overflow: OverflowGroups = NO_OVERFLOW,
  ) {
    super();
    const { nodes, meter } = parts;
    this.nodes = nodes;
    this.meter = meter;
    this.leafLimits = limits.leaf;
    this.internalLimits = limits.internal;
    this.path = new NodePath(nodes);
    this.spare = nodes.newNode();
    this.shape = this.spare.shape;
    this.space = this.shape.space;
    this.itemLength = itemLengthOf(this.shape);
    this.object = new EntryList(1, true, this.shape);
    this.summary = new EntryList(1, true, this.shape);
    this.searcher = new BoxSearch(this, this.spare);
  }

  abstract insert(key: number, item: Float64Array): void;
  abstract delete(key: number, item: Float64Array): boolean;

  limitsAt(height: number): FillLimits {
    return height === 0 ? this.leafLimits : this.internalLimits;
  }

  override search(test: BoxTest, box: Float64Array, keys: IntList): void {
    this.searcher.runAtOnce(test, box, keys);
  }

  searchInSteps(test: BoxTest, box: Float64Array, keys: IntList): Steps {
    return this.searcher.run(test, box, keys);
  }

  nearest(box: Float64Array, horizon?: number): NearestCursor {
    return this.cursors.take().open(box, horizon);
  }

  bulkLoader(options: BulkOptions): BulkLoader {
    return new BoxLoader(this, options, this.packingOrder(), (node) => this.storeNew(node));
  }

  extentInSteps(): Steps<Float64Array | null> {
    return extent(this, this.spare);
  }

  walkInSteps(visitor: TreeVisitor): Steps {
    return walk(this, visitor, this.space === PLANE ? (node) => node : shadowOf);
  }

  forEachObjectInSteps(visit: ObjectVisitor): Steps {
    return forEachObject(this, visit);
  }

  checkInSteps(): Steps<Fault[]> {
    return check(this, null);
  }

  protected packingOrder(): PackingOrder {
    return orderOfPacking(this.parts.part('packing', 'packing'), this.space);
  }

  /** An empty list for entries of this tree. */
  protected newList(capacity: number): EntryList {
    return new EntryList(capacity, false, this.shape);
  }

  /** An object as entry 0 of a list that the next call overwrites. */
  protected objectEntry(key: number, item: Float64Array): Entries {
    setObject(this.object, 0, key, item);
    return this.object;
  }

  /** What a parent records of `node`, as entry 0 of a list that the next call overwrites. */
  protected parentEntry(node: BoxNode): Entries {
    this.summary.refs[0] = node.page;
    this.space.enclose(this.summary.boxes, 0, node.boxes, node.count);
    return this.summary;
  }

  /** Stores a node on a fresh page, and returns what its parent records of it. */
  protected storeNew(node: BoxNode): Entries {
    this.nodes.create(node);
    return this.parentEntry(node);
  }

  /** Puts a new root above two stored nodes. */
  protected growRoot(first: BoxNode, second: BoxNode): void {
    const root = this.nodes.newNode();
    this.nodes.allocate(first.height + 1, root);
    root.append(this.parentEntry(first), 0);
    root.append(this.parentEntry(second), 0);
    this.storeNew(root);
    this.nodes.promote(root);
  }

  /** Replaces the root by its only child. */
  protected shrinkRoot(): void {
    const { page, height, refs } = this.nodes.root;
    this.nodes.fetch(refs[0], height - 1, this.spare);
    this.nodes.free(page, height);
    this.nodes.promote(this.spare);
  }
}

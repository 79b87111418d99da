import type { Meter } from '../core/meter.js';
import { type Steps, atOnce } from '../core/steps.js';
import { treeSetupOf } from '../parameters/index-config.js';
import { NodeKeeper } from '../tree/node-keeper.js';
import type { Fault, Tree } from '../tree/tree.js';
import { type Change, ChangeSet } from './change.js';
import { WatchedAllocator } from './commit-state.js';
import type { IndexFacts } from './facts.js';
import type { IndexState, Space } from './index-state.js';
import { Inventory } from './inventory.js';
import type { Storage } from './storage.js';

/** A tree over its storage, with the rest of an index's state. */
export class Structure {
  readonly allocator: WatchedAllocator;
  readonly nodes: NodeKeeper;
  readonly tree: Tree;
  readonly inventory: Inventory;
  space: Space | null = null;
  requests: number | undefined;

  /** `state` is null for a new index, which has no root yet. */
  constructor(
    readonly storage: Storage,
    facts: IndexFacts,
    meter: Meter,
    state: IndexState | null,
  ) {
    const { config } = facts.definition;
    const { tree, setup } = treeSetupOf(config);
    if (state?.space) this.fixSpace(state.space);
    this.allocator = new WatchedAllocator(state?.highestPage, state?.freePages);
    const root = state && { page: state.root, height: state.height };
    const newNode = tree.newNode.bind(tree, setup);
    this.nodes = new NodeKeeper(newNode, storage.store, this.allocator, meter, root);
    const { curve } = storage;
    const { nodes } = this;
    this.tree = tree.create({
      ...setup,
      nodes,
      meter,
      seed: config.seed,
      curve,
      state: state?.tree,
    });
    this.inventory = new Inventory(this.tree, state?.objects, state?.digest);
    this.requests = state?.requests ?? (facts.definition.accessMethod && 1);
  }

  countRequests(count = 1): void {
    if (this.requests !== undefined) this.requests += count;
  }

  fixSpace({ srid, extent }: Space): void {
    this.space = { srid, extent: extent?.every(Number.isFinite) ? extent : null };
    this.storage.curve.cover(srid, this.space.extent);
  }

  /** False, with nothing changed, if what is to be removed is not there. */
  apply({ oldKey, oldItem, newKey, newItem }: Change): boolean {
    if (oldItem !== null) {
      if (!this.tree.delete(oldKey, oldItem)) return false;
      this.inventory.remove(oldKey, oldItem);
    }
    if (newItem !== null) {
      this.tree.insert(newKey, newItem);
      this.inventory.add(newKey, newItem);
    }
    return true;
  }

  /**
   * Returns what was done: `changes` itself or, if an entry to be removed is not there, the removal
   * and return of those before it. That leaves the same content, but perhaps in other pages.
   */
  applyAll(changes: ChangeSet, reloadsRoot = false): ChangeSet {
    for (let i = 0; i < changes.count; i++) {
      if (reloadsRoot) this.nodes.forgetRoot();
      if (this.apply(changes.at(i))) continue;
      const taken = { ...changes.removed, count: i };
      const undone = new ChangeSet(taken, taken, this.tree.itemLength);
      for (let back = i; back < undone.count; back++) this.apply(undone.at(back));
      return undone;
    }
    return changes;
  }

  state(): IndexState {
    return {
      root: this.nodes.rootPage,
      height: this.nodes.height,
      highestPage: this.allocator.highestPage,
      freePages: this.allocator.freePages(),
      objects: this.inventory.objects,
      digest: this.inventory.digest,
      space: this.space,
      requests: this.requests,
      tree: this.tree.saveState?.(),
    };
  }

  check(): Fault[] {
    return atOnce(this.checkInSteps());
  }

  *checkInSteps(): Steps<Fault[]> {
    const faults = yield* this.tree.checkInSteps();
    if (faults.length > 0) return faults;
    const { objects, digest } = this.inventory;
    // These items are rounded already.
    const found = new Inventory({ itemLength: this.tree.itemLength });
    yield* this.tree.forEachObjectInSteps((key, item) => found.add(key, item));
    if (found.objects === objects && found.digest === digest) return [];
    const problem =
      found.objects === objects
        ? 'the tree holds other objects than it was given'
        : `the tree holds ${found.objects} objects, but the header says ${objects}`;
    return [{ page: null, id: null, problem }];
  }
}

/** Jin, Xie, Wang and Yue, "Optimizing R-tree for flash memory", 2015. */
import type { Parameters, Values } from '../../../engine/contracts/method.js';
import { defineFullTree } from '../../../engine/contracts/tree.js';
import { Counter } from '../../../engine/core/counters.js';
import type { Steps } from '../../../engine/core/steps.js';
import { covers } from '../../../engine/geometry/box.js';
import { type Entries, type EntryList, positionOfObject } from '../../../engine/node/entries.js';
import { BoxTree, type BoxTreeParts } from '../../../engine/tree/box/box-tree.js';
import { check } from '../../../engine/tree/box/check.js';
import { type BoxLimits, PLAIN_BOXES } from '../../../engine/tree/box/structure.js';
import { ANY_PACKING } from '../../packings/parameter.js';
import { leastEnlarged } from '../rtree/choose-subtree.js';
import { OCCUPANCY } from '../../../engine/tree/fill-limits.js';
import { numberKind } from '../../../engine/parameters/value-kinds.js';
import type { Fault } from '../../../engine/tree/tree.js';
import { Group } from './group.js';
import { OverflowTable } from './overflow-table.js';

/**
 * A group with this many overflow nodes is merged back whatever its counter. Where 2y/x exceeds a
 * node's entries, insertions alone never catch up with the threshold, and would grow one chain.
 */
const LONGEST_CHAIN = 64;

const POSITIVE = numberKind('a number above 0', (value) => value > 0);

const PARAMETERS = {
  ...OCCUPANCY,
  x: { kind: POSITIVE, default: 1, actsOn: 'changes', meaning: 'The cost of a flash read.' },
  y: {
    kind: POSITIVE,
    default: 10,
    actsOn: 'changes',
    meaning: 'The cost of a flash write. The higher y/x, the later overflow nodes are merged back.',
  },
  packing: ANY_PACKING,
} satisfies Parameters;

/** An R-tree that never splits: a full node gains overflow nodes, until reading them costs more. */
class ForTree extends BoxTree {
  /** The groups of the current descent, by height. */
  private readonly groups: Group[] = [];
  /** The entries on their way into a group. */
  private readonly arrivals = this.newList(1);
  /** The best entry of each member of a group, and its position in that member. */
  private readonly finalists = this.newList(1);
  private readonly finalistPositions: number[] = [];

  constructor(
    parts: BoxTreeParts,
    limits: BoxLimits,
    private readonly config: Values<typeof PARAMETERS>,
    private readonly table: OverflowTable,
  ) {
    super(parts, limits, table);
  }

  saveState(): unknown {
    return this.table.save();
  }

  insert(key: number, item: Float64Array): void {
    this.insertEntry(this.objectEntry(key, item), 0, 0);
  }

  delete(key: number, item: Float64Array): boolean {
    if (!this.findLeaf(key, item)) return false;
    this.condenseTree();
    const { root } = this.nodes;
    const hasOverflow = this.table.pagesOf(root.page).length > 0;
    if (root.height > 0 && root.count === 1 && !hasOverflow) this.shrinkRoot();
    return true;
  }

  override *checkInSteps(): Steps<Fault[]> {
    const strays = new Set(this.table.primaries());
    const faults = yield* check(this, (census, node, parent, position) => {
      const primary = parent === null ? this.nodes.rootPage : parent.refs[position];
      strays.delete(primary);
      if (node.page !== primary && node.count === 0) {
        census.report(node.page, 'is an overflow node without entries');
      }
    });
    // Another fault may have kept the check from a primary.
    if (faults.length > 0) return faults;
    return Array.from(strays, (page) => ({
      page,
      id: null,
      problem: `page ${page} has overflow nodes but is not a primary node of the tree`,
    }));
  }

  /** Inserts entry `i` of `from` into a group of the given height. */
  private insertEntry(from: Entries, i: number, height: number): void {
    const { nodes, arrivals } = this;
    let group = this.enterRoot();
    while (group.height > height) {
      this.chooseSubtree(group, from.boxes, i);
      group = this.descend(group);
    }

    arrivals.count = 0;
    arrivals.push(from, i);
    while (this.addArrivals(group)) group = this.mergeBack(group);
    group.store();
    if (group.height > nodes.height) return nodes.promote(group.primary);
    for (let above = group.height + 1; above <= nodes.height; above++) {
      if (!this.groups[above].widen(from.boxes, i)) return;
      this.groups[above].store();
    }
  }

  /** Points `group` at its entry that needs the least enlargement, then has the least area. */
  private chooseSubtree(group: Group, boxes: Float64Array, i: number): void {
    const { finalists, finalistPositions } = this;
    group.readOverflow();
    finalists.count = 0;
    for (const node of group.members) {
      this.meter.count(Counter.processed_entries_num, node.count);
      const position = leastEnlarged(node, boxes, i);
      finalistPositions[finalists.count] = position;
      finalists.push(node, position);
    }
    group.member = leastEnlarged(finalists, boxes, i);
    group.position = finalistPositions[group.member];
  }

  /**
   * Adds the arrivals to the group, and returns whether it is due for a merge-back: with k overflow
   * nodes, once it has been searched ⌊(5k − 1) / 2⌋ · y / x times.
   */
  private addArrivals(group: Group): boolean {
    const { arrivals } = this;
    let searched = false;
    for (let i = 0; i < arrivals.count; i++) searched = group.add(arrivals, i) || searched;
    if (!searched) return false;
    const k = group.overflowCount;
    const threshold = (Math.floor((5 * k - 1) / 2) * this.config.y) / this.config.x;
    return this.table.searchesOf(group.primary.page) >= threshold || k >= LONGEST_CHAIN;
  }

  /** Makes primaries of the overflow nodes. Returns the parent, whose arrivals they now are. */
  private mergeBack(group: Group): Group {
    const { arrivals } = this;
    this.repack(group);
    this.table.reset(group.primary.page, []);
    group.store();

    const parent = this.groupAt(group.height + 1);
    const isTop = group.height >= this.nodes.height;
    if (isTop) parent.enterNew();
    else parent.tighten([group.primary]);
    arrivals.count = 0;
    for (const node of group.members.slice(isTop ? 0 : 1)) arrivals.push(this.parentEntry(node), 0);
    return parent;
  }

  private repack(group: Group): void {
    this.meter.count(Counter.merge_back_num);
    group.repack();
  }

  /** Leaves the groups of the descent at the object's entry, if there is one. */
  private findLeaf(key: number, box: Float64Array): boolean {
    let group = this.enterRoot();
    for (;;) {
      if (this.advance(group, key, box)) {
        if (group.height === 0) return true;
        group = this.descend(group);
      } else {
        if (group.height === this.nodes.height) return false;
        group = this.groups[group.height + 1];
        group.position++;
      }
    }
  }

  /** Moves on to the group's next entry that is, or may lead to, the object's. */
  private advance(group: Group, key: number, box: Float64Array): boolean {
    group.readOverflow();
    for (; group.member < group.members.length; group.member++, group.position = 0) {
      const node = group.followed;
      let i = group.position;
      if (group.height === 0) i = positionOfObject(node, key, box);
      else while (i < node.count && !covers(node.boxes, i, box, 0)) i++;
      this.meter.count(Counter.processed_entries_num, Math.min(i + 1, node.count) - group.position);
      group.position = i;
      if (i < node.count) return true;
    }
    return false;
  }

  /** Removes the entry that was found, and mends the groups of the descent from the leaf up. */
  private condenseTree(): void {
    const { nodes, groups } = this;
    const orphans: EntryList[] = [];
    let group = groups[0];
    for (; ; group = groups[group.height + 1]) {
      const { primary, followed, limits } = group;
      const minimum = group.height === nodes.height ? 1 : limits.minimum;
      followed.remove(group.position);
      if (group.members.length > 1) {
        if (followed.count < (followed === primary ? minimum : 1)) this.repack(group);
        break;
      }
      if (primary.count >= minimum || group.height === nodes.height) break;
      orphans.push(this.newList(primary.count));
      orphans[group.height].pushAll(primary);
      nodes.free(primary.page, group.height);
    }

    group.store();
    while (group.height < nodes.height && groups[group.height + 1].tighten(group.members)) {
      group = groups[group.height + 1];
      group.store();
    }
    for (let height = orphans.length - 1; height >= 0; height--) {
      for (let i = 0; i < orphans[height].count; i++) this.insertEntry(orphans[height], i, height);
    }
  }

  private enterRoot(): Group {
    const group = this.groupAt(this.nodes.height);
    group.enter(this.nodes.rootPage);
    return group;
  }

  private descend(parent: Group): Group {
    const child = this.groupAt(parent.height - 1);
    child.enter(parent.followed.refs[parent.position]);
    return child;
  }

  private groupAt(height: number): Group {
    const { groups } = this;
    while (groups.length <= height) {
      groups.push(
        new Group(
          groups.length,
          this.limitsAt(groups.length),
          this.nodes,
          this.table,
          this.newList(0),
        ),
      );
    }
    return groups[height];
  }
}

export default defineFullTree({
  name: 'fortree',
  version: 1,
  paper: 'Jin, Xie, Wang and Yue, 2015',
  parameters: PARAMETERS,
  capabilities: { packsInBulk: true, store: 'for', keyBits: [32, 64] },
  ...PLAIN_BOXES,
  create: (parts) =>
    new ForTree(parts, PLAIN_BOXES.limits(parts), parts.parameters, new OverflowTable(parts.state)),
});

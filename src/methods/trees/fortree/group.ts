import { clear, copy, equals, extend } from '../../../engine/geometry/box.js';
import type { BoxNode } from '../../../engine/node/box-node.js';
import { type Entries, EntryList } from '../../../engine/node/entries.js';
import { evenStart } from '../../../engine/tree/bulk/level-plan.js';
import type { NodeKeeper } from '../../../engine/tree/node-keeper.js';
import type { FillLimits } from '../../../engine/tree/tree.js';
import { divideEvenly } from './divide.js';
import type { OverflowTable } from './overflow-table.js';

/**
 * The group that an operation is at on one level: a primary node and, once they are read, its
 * overflow nodes. Changes stay in memory until `store`, so a node is written once for them all.
 */
export class Group {
  /** The primary first. */
  readonly members: BoxNode[] = [];
  /** The entry that the descent followed, or that a deletion found. */
  member = 0;
  position = 0;
  /** Members from this one on have no stored version yet. */
  private firstNew = Infinity;
  private readonly scratch: BoxNode[] = [];
  private readonly summary = new EntryList(1);

  constructor(
    readonly height: number,
    readonly limits: FillLimits,
    private readonly nodes: NodeKeeper<BoxNode>,
    private readonly table: OverflowTable,
    private readonly pool: EntryList,
  ) {}

  get primary(): BoxNode {
    return this.members[0];
  }

  get overflowCount(): number {
    return this.table.pagesOf(this.primary.page).length;
  }

  get followed(): BoxNode {
    return this.members[this.member];
  }

  /** Moves to the group of the primary at `page`, and reads only that. */
  enter(page: number): void {
    const isRoot = this.height === this.nodes.height;
    this.begin(isRoot ? this.nodes.root : this.scratchNode(0));
    if (!isRoot) this.nodes.fetch(page, this.height, this.primary);
  }

  /** Moves to a new, empty primary. */
  enterNew(): void {
    this.begin(this.scratchNode(0));
    this.nodes.allocate(this.height, this.primary);
    this.firstNew = 0;
  }

  /** Reads the overflow nodes, unless that is done, which counts as a search of the group. */
  readOverflow(): void {
    const { members, primary } = this;
    const pages = this.table.pagesOf(primary.page);
    if (members.length > pages.length) return;
    this.table.noteRead(primary.page);
    for (const page of pages) {
      const node = this.scratchNode(members.length);
      this.nodes.fetch(page, this.height, node);
      members.push(node);
    }
  }

  /** Adds an entry. True if that took a search of the overflow nodes, so a merge-back may be due. */
  add(from: Entries, i: number): boolean {
    const { primary, members } = this;
    const { maximum } = this.limits;
    if (primary.count < maximum) {
      primary.append(from, i);
      return false;
    }
    const hadOverflow = this.overflowCount > 0;
    this.readOverflow();
    (members.find((node) => node.count < maximum) ?? this.addOverflowNode()).append(from, i);
    return hadOverflow;
  }

  /** Divides the entries spatially and evenly over as few of the members as hold them. */
  repack(): void {
    const { members, pool, nodes } = this;
    pool.count = 0;
    for (const node of members) pool.pushAll(node);
    const shares = Math.max(1, Math.ceil(pool.count / this.limits.maximum));
    const order = divideEvenly(pool.boxes, pool.count, shares);
    for (const node of members.splice(shares)) nodes.free(node.page, this.height);
    members.forEach((node, share) => {
      while (node.count > 0) node.remove(node.count - 1);
      const end = evenStart(pool.count, shares, share + 1);
      for (let i = evenStart(pool.count, shares, share); i < end; i++) node.append(pool, order[i]);
    });
    this.table.reset(
      this.primary.page,
      members.slice(1).map((node) => node.page),
    );
  }

  /** Writes the members that are new or changed. */
  store(): void {
    const { members, nodes } = this;
    for (let i = 0; i < members.length; i++) {
      if (i >= this.firstNew) nodes.create(members[i]);
      else if (members[i].edits.count > 0) nodes.update(members[i]);
    }
    this.firstNew = Infinity;
  }

  /** Gives the followed entry the exact box of these nodes; false if it had that already. */
  tighten(children: readonly BoxNode[]): boolean {
    const box = this.summary.boxes;
    clear(box, 0);
    for (const { boxes, count } of children) {
      for (let i = 0; i < count; i++) extend(box, 0, boxes, i);
    }
    return this.adjustFollowed();
  }

  /** Makes the followed entry cover box `i` of `boxes`; false if it did already. */
  widen(boxes: Float64Array, i: number): boolean {
    copy(this.followed.boxes, this.position, this.summary.boxes, 0);
    extend(this.summary.boxes, 0, boxes, i);
    return this.adjustFollowed();
  }

  private adjustFollowed(): boolean {
    const { followed, position, summary } = this;
    if (equals(followed.boxes, position, summary.boxes, 0)) return false;
    summary.refs[0] = followed.refs[position];
    followed.adjust(position, summary, 0);
    return true;
  }

  private begin(primary: BoxNode): void {
    this.members.length = 1;
    this.members[0] = primary;
    this.member = this.position = 0;
    this.firstNew = Infinity;
  }

  private addOverflowNode(): BoxNode {
    const node = this.scratchNode(this.members.length);
    this.nodes.allocate(this.height, node);
    this.table.addPage(this.primary.page, node.page);
    this.firstNew = Math.min(this.firstNew, this.members.length);
    this.members.push(node);
    return node;
  }

  private scratchNode(member: number): BoxNode {
    return (this.scratch[member] ??= this.nodes.newNode());
  }
}

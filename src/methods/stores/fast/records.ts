/** FAST's tree modifications table: a new node whole, and for a stored one its edits by position. */
import type { PageBuffer } from '../../../engine/buffer/page-buffer.js';
import type { BoxLayout, BoxNode } from '../../../engine/node/box-node.js';
import {
  type Entries,
  type EntryList,
  hasReference,
  highOf,
} from '../../../engine/node/entries.js';
import { Change, type ChangeList } from '../../../engine/store/changes.js';
import { copyEntries } from '../../../engine/store/copy-entries.js';
import { EditScript, addPositionalEdits, applyEdit } from '../../../engine/store/edit-script.js';
import { type EntryPool, EntryPools } from '../../../engine/store/entry-pool.js';
import { PageRecord, type RecordFormat, misfit } from '../../../engine/store/page-record.js';
import { readStored } from '../../../engine/store/write-buffer.js';
import type { Member } from './units.js';

export class FastRecord extends PageRecord {
  /** The whole node, if it is new. */
  node: EntryList | null = null;
  /** Its edits, if it is edited. */
  script: EditScript | null = null;
  /** Set with its first change. */
  member: Member | null = null;
  /** Where `node` is from. A page may be freed and used again at another height. */
  private pool: EntryPool | null = null;

  constructor(
    page: number,
    private readonly pools: EntryPools,
  ) {
    super(page);
  }

  take(changes: ChangeList, i: number): void {
    const kind = changes.kind(i);
    if (kind === Change.create || kind === Change.delete) this.clear();
    if (kind === Change.create) {
      const first = changes.first(i);
      const size = changes.size(i);
      this.pool = this.pools.at(this.height);
      this.node = this.pool.take(size);
      for (let entry = first; entry < first + size; entry++) {
        this.node.push(changes.entries, entry);
      }
    } else if (this.node !== null) {
      this.editInPlace(this.node, this.pool!, changes, i);
    } else if (kind !== Change.delete) {
      (this.script ??= new EditScript(this.pools.at(this.height))).add(changes, i);
    }
  }

  clear(): void {
    if (this.node !== null) this.pool!.give(this.node);
    this.script?.dispose();
    this.node = this.script = null;
  }

  describe(changes: ChangeList): void {
    if (this.node !== null) changes.entries.pushAll(this.node);
    this.script?.addTo(changes);
  }

  protected entries(): Entries | undefined {
    return this.node ?? this.script?.entries;
  }

  private editInPlace(node: EntryList, pool: EntryPool, changes: ChangeList, i: number): void {
    const kind = changes.kind(i);
    if (kind === Change.append || kind === Change.insert) {
      node = this.node = pool.withRoom(node, node.count + 1);
    }
    const fits = applyEdit(node, kind, changes.target(i), changes.entries, changes.first(i));
    if (!fits || node.count > pool.full) throw misfit(changes.page);
  }
}

export class FastFormat implements RecordFormat<FastRecord> {
  private readonly pools: EntryPools;

  constructor(
    layout: BoxLayout,
    private readonly pages: PageBuffer,
  ) {
    this.pools = new EntryPools(layout);
  }

  start(page: number): FastRecord {
    return new FastRecord(page, this.pools);
  }

  addCreation(node: BoxNode, changes: ChangeList): void {
    changes.add(Change.create);
    changes.entries.pushAll(node);
  }

  addEdits(node: BoxNode, changes: ChangeList): void {
    addPositionalEdits(node, changes);
  }

  /** Overwrites the positions that differ, then removes the surplus, last first. */
  addThinning(node: BoxNode, changes: ChangeList): void {
    const before = node.beforeThinning;
    for (let i = 0; i < node.count; i++) {
      if (i >= before.count) {
        changes.addWithEntry(Change.append, i, node, i);
      } else if (
        !hasReference(before, i, node.refs[i], highOf(node, i)) ||
        !node.shape.space.equals(node.boxes, i, before.boxes, i)
      ) {
        changes.addWithEntry(Change.replace, i, node, i);
      }
    }
    for (let i = before.count - 1; i >= node.count; i--) changes.add(Change.remove, i);
  }

  assemble(record: FastRecord | undefined, into: BoxNode, counted: boolean): void {
    if (record?.node) {
      copyEntries(record.node, into);
    } else {
      readStored(this.pages, into, into, counted);
      record?.script!.replayOver(into);
    }
  }
}

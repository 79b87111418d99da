/** FAST's tree modifications table: a new node whole, and for a stored one its edits by position. */
import type { PageBuffer } from '../../../engine/buffer/page-buffer.js';
import {
  type BoxLayout,
  type BoxNode,
  boxCapacity,
  shapeAt,
} from '../../../engine/node/box-node.js';
import { type Entries, EntryList, hasReference, highOf } from '../../../engine/node/entries.js';
import { Change, type ChangeList } from '../../../engine/store/changes.js';
import { copyEntries } from '../../../engine/store/copy-entries.js';
import { EditScript, addPositionalEdits, applyEdit } from '../../../engine/store/edit-script.js';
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

  constructor(
    page: number,
    private readonly layout: BoxLayout,
  ) {
    super(page);
  }

  take(changes: ChangeList, i: number): void {
    const kind = changes.kind(i);
    const hasValues = this.layout.hilbert && this.height > 0;
    const shape = shapeAt(this.layout, this.height);
    if (kind === Change.create || kind === Change.delete) this.node = this.script = null;
    if (kind === Change.create) {
      const first = changes.first(i);
      const size = changes.size(i);
      const room = Math.min(2 * size + 2, boxCapacity(this.layout, this.height));
      this.node = new EntryList(room, hasValues, shape);
      for (let entry = first; entry < first + size; entry++) {
        this.node.push(changes.entries, entry);
      }
    } else if (this.node !== null) {
      this.editInPlace(this.node, changes, i);
    } else if (kind !== Change.delete) {
      (this.script ??= new EditScript(hasValues, shape)).add(changes, i);
    }
  }

  describe(changes: ChangeList): void {
    if (this.node !== null) changes.entries.pushAll(this.node);
    this.script?.addTo(changes);
  }

  protected entries(): Entries | undefined {
    return this.node ?? this.script?.entries;
  }

  private editInPlace(node: EntryList, changes: ChangeList, i: number): void {
    const kind = changes.kind(i);
    if (kind === Change.append || kind === Change.insert) node.reserve(node.count + 1);
    const fits = applyEdit(node, kind, changes.target(i), changes.entries, changes.first(i));
    if (!fits || node.count > boxCapacity(this.layout, changes.height)) throw misfit(changes.page);
  }
}

export class FastFormat implements RecordFormat<FastRecord> {
  constructor(
    private readonly layout: BoxLayout,
    private readonly pages: PageBuffer,
  ) {}

  start(page: number): FastRecord {
    return new FastRecord(page, this.layout);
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

/** The FOR-tree's buffered edits by position, and what they are charged. */
import type { PageBuffer } from '../../../engine/buffer/page-buffer.js';
import { type BoxLayout, entryBytes } from '../../../engine/node/box-node.js';
import type { Entries } from '../../../engine/node/entries.js';
import { Change, type ChangeList } from '../../../engine/store/changes.js';
import type { Charges } from '../../../engine/store/charges.js';
import { EditScript, addPositionalEdits } from '../../../engine/store/edit-script.js';
import { EntryPools } from '../../../engine/store/entry-pool.js';
import { PageRecord, type RecordFormat, State } from '../../../engine/store/page-record.js';
import { readStored } from '../../../engine/store/write-buffer.js';

const RECORD_BYTES = 9;
/** A removal is charged this, and another change the entry too. */
const POSITION_BYTES = 4;

export class ForRecord extends PageRecord {
  script: EditScript | null = null;

  constructor(
    page: number,
    private readonly pools: EntryPools,
  ) {
    super(page);
  }

  take(changes: ChangeList, i: number): void {
    const kind = changes.kind(i);
    if (kind === Change.create || kind === Change.delete) this.clear();
    else (this.script ??= new EditScript(this.pools.at(this.height))).add(changes, i);
  }

  clear(): void {
    this.script?.dispose();
    this.script = null;
  }

  describe(changes: ChangeList): void {
    this.script?.addTo(changes);
  }

  protected entries(): Entries | undefined {
    return this.script?.entries;
  }
}

export function forFormat(layout: BoxLayout, pages: PageBuffer): RecordFormat<ForRecord> {
  const pools = new EntryPools(layout);
  return {
    start: (page) => new ForRecord(page, pools),
    addCreation(node, changes) {
      changes.add(Change.create);
      for (let i = 0; i < node.count; i++) changes.addWithEntry(Change.append, i, node, i);
    },
    addEdits: addPositionalEdits,
    assemble(record, into, counted) {
      if (record?.state !== State.new) readStored(pages, into, into, counted);
      record?.script?.replayOver(into);
    },
  };
}

export function forCharges(layout: BoxLayout): Charges<ForRecord> {
  function cost(changes: ChangeList, i: number): number {
    const kind = changes.kind(i);
    if (kind === Change.create || kind === Change.delete) return 0;
    return POSITION_BYTES + (kind === Change.remove ? 0 : entryBytes(layout, changes.height));
  }
  return { recordBytes: RECORD_BYTES, weight: () => 1, cost, growth: cost, logBytes: () => 0 };
}

/** The FOR-tree's buffered edits by position, and what they are charged. */
import type { PageBuffer } from '../../../engine/buffer/page-buffer.js';
import type { Entries } from '../../../engine/node/entries.js';
import { Change, type ChangeList } from '../../../engine/store/changes.js';
import type { Charges } from '../../../engine/store/charges.js';
import { EditScript, addPositionalEdits } from '../../../engine/store/edit-script.js';
import { PageRecord, type RecordFormat, State } from '../../../engine/store/page-record.js';
import { readStored } from '../../../engine/store/write-buffer.js';

const RECORD_BYTES = 9;
const ENTRY_CHANGE_BYTES = 40;
const REMOVAL_BYTES = 4;

export class ForRecord extends PageRecord {
  script: EditScript | null = null;

  take(changes: ChangeList, i: number): void {
    const kind = changes.kind(i);
    if (kind === Change.create || kind === Change.delete) this.script = null;
    else (this.script ??= new EditScript(false)).add(changes, i);
  }

  describe(changes: ChangeList): void {
    this.script?.addTo(changes);
  }

  protected entries(): Entries | undefined {
    return this.script?.entries;
  }
}

export function forFormat(pages: PageBuffer): RecordFormat<ForRecord> {
  return {
    start: (page) => new ForRecord(page),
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

function cost(changes: ChangeList, i: number): number {
  const kind = changes.kind(i);
  if (kind === Change.create || kind === Change.delete) return 0;
  return kind === Change.remove ? REMOVAL_BYTES : ENTRY_CHANGE_BYTES;
}

export const FOR_CHARGES: Charges<ForRecord> = {
  recordBytes: RECORD_BYTES,
  weight: () => 1,
  cost,
  growth: cost,
  logBytes: () => 0,
};

import type { ForBufferConfig } from '../../../engine/core/configuration.js';
import type { BoxNode } from '../../../engine/node/box-node.js';
import { Change, type ChangeList } from '../../../engine/store/changes.js';
import { EditScript, addPositionalEdits } from '../../../engine/store/edit-script.js';
import { PageOrder, bestUnit } from '../../../engine/store/page-order.js';
import {
  type BufferParts,
  PageRecord,
  State,
  WriteBuffer,
} from '../../../engine/store/write-buffer.js';

const RECORD_BYTES = 9;
const ENTRY_CHANGE_BYTES = 40;
const REMOVAL_BYTES = 4;

class ForRecord extends PageRecord {
  script: EditScript | null = null;
}

/** The FOR-tree's write buffer: edits by position, flushed by units that are not in use. */
export class ForStore extends WriteBuffer<ForRecord> {
  readonly log = null;
  private readonly order = new PageOrder<ForRecord>();
  /** Numbers the edits and deletions. */
  private touches = 0;
  /** By page, since a page stays warm through a flush. */
  private readonly lastTouch: number[] = [];

  constructor(
    private readonly config: ForBufferConfig,
    parts: BufferParts,
  ) {
    super(parts, config.buffer_size, RECORD_BYTES);
  }

  protected addCreation(node: BoxNode, changes: ChangeList): void {
    changes.add(Change.create);
    for (let i = 0; i < node.count; i++) changes.addWithEntry(Change.append, i, node, i);
  }

  protected addEdits(node: BoxNode, changes: ChangeList): void {
    addPositionalEdits(node, changes);
  }

  protected cost(changes: ChangeList, i: number): number {
    const kind = changes.kind(i);
    if (kind === Change.create || kind === Change.delete) return 0;
    return kind === Change.remove ? REMOVAL_BYTES : ENTRY_CHANGE_BYTES;
  }

  protected startRecord(page: number): ForRecord {
    const record = new ForRecord(page);
    this.order.add(record);
    return record;
  }

  protected edit(record: ForRecord, changes: ChangeList, i: number): number {
    const kind = changes.kind(i);
    if (kind === Change.create || kind === Change.delete) record.script = null;
    else (record.script ??= new EditScript(false)).add(changes, i);
    if (kind !== Change.create) this.lastTouch[record.page] = ++this.touches;
    return this.cost(changes, i);
  }

  protected assemble(record: ForRecord | undefined, into: BoxNode, counted: boolean): void {
    if (record?.state !== State.new) this.readStored(into, into, counted);
    record?.script?.replayOver(into);
  }

  protected dropped(): void {
    this.order.noteDrop();
  }

  /** A warm page rules its unit out. If that leaves none, the first unit goes. */
  protected chooseUnit(): ForRecord[] {
    const { flushing_unit_size, ratio_flushing } = this.config;
    const lastCold = this.touches - Math.floor((this.records.size * ratio_flushing) / 100);
    return bestUnit(this.order.records(), flushing_unit_size, ({ page, changeCount }) =>
      this.lastTouch[page] > lastCold ? -Infinity : changeCount,
    );
  }

  protected chooseAll(): readonly ForRecord[] {
    return this.order.records();
  }

  protected startAfresh(): void {
    this.touches = this.lastTouch.length = 0;
  }
}

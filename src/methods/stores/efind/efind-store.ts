import type { EfindConfig } from '../../../engine/core/configuration.js';
import { Counter, type Gauges } from '../../../engine/core/counters.js';
import type { HilbertCurve } from '../../../engine/geometry/hilbert-curve.js';
import { BoxNode, boxCapacity } from '../../../engine/node/box-node.js';
import type { Entries } from '../../../engine/node/entries.js';
import { Change, ChangeList } from '../../../engine/store/changes.js';
import { copyEntries } from '../../../engine/store/copy-entries.js';
import { ChangeLog, type LogFiles, type LogOwner } from '../../../engine/store/log/change-log.js';
import { PageOrder, bestUnit } from '../../../engine/store/page-order.js';
import {
  type BufferParts,
  type NodeAddress,
  State,
  WriteBuffer,
  entryBytes,
  misfit,
} from '../../../engine/store/write-buffer.js';
import { addEditPuts } from './edit-puts.js';
import { ChangeOrder, EfindRecord } from './efind-record.js';
import { SCORES } from './flush-scores.js';
import { LatestEntries, Order, addPuts } from './latest-entries.js';
import { type CachedNode, ReadBuffer, readBudget } from './read-buffer.js';
import { WriteControl } from './write-control.js';

const RECORD_BYTES = 25;
const MARK_BYTES = 36;
/** A buffered entry is charged this much besides its own size. */
const PUT_BYTES = 32;
const NODE_ITEM_BYTES = 17;
const MARK_ITEM_BYTES = 22;
/** Likewise in the log. */
const PUT_ITEM_BYTES = 18;

/**
 * eFIND (Carniel, Ciferri and Ciferri 2019) buffers the latest version of each changed entry,
 * caches stored nodes, and steers its flushes by recent reads and writes.
 */
export class EfindStore extends WriteBuffer<EfindRecord> implements LogOwner {
  readonly log: ChangeLog | null = null;
  private readBuffer: ReadBuffer | null = null;
  private writeControl: WriteControl | null = null;
  private readonly byPage = new PageOrder<EfindRecord>();
  private readonly byChange = new ChangeOrder();
  private readonly stored: BoxNode;
  /** The entries of `stored` with the Hilbert values of a leaf. */
  private readonly located: Entries;

  constructor(
    private readonly config: EfindConfig,
    private readonly curve: HilbertCurve,
    parts: BufferParts & LogFiles,
  ) {
    super(parts, config.buffer_size - readBudget(config), RECORD_BYTES);
    const { layout, meter } = parts;
    const { refs, boxes } = (this.stored = new BoxNode(layout));
    this.located = { count: 0, refs, boxes, values: new Uint32Array(2 * refs.length) };
    this.startAfresh();
    if (config.log_size > 0) {
      this.log = new ChangeLog(config.log_size, parts, layout, meter, this);
      this.log.flushItemsAwaited = 1;
    }
  }

  override setTreeHeight(height: number): void {
    super.setTreeHeight(height);
    if (this.readBuffer) this.readBuffer.treeHeight = height;
  }

  override gauges(): Gauges {
    const gauges = super.gauges();
    gauges.cur_read_buffer_size = this.readBuffer?.bytes ?? 0;
    gauges.cur_buffer_size += gauges.cur_read_buffer_size;
    return gauges;
  }

  logCharge(changes: ChangeList, i: number): number {
    if (changes.kind(i) !== Change.put) return NODE_ITEM_BYTES;
    const itemBytes = PUT_ITEM_BYTES + entryBytes(this.layout, changes.height);
    return changes.size(i) * itemBytes || MARK_ITEM_BYTES;
  }

  /** Each compaction that leaves the log too large makes the next one wait for one more flush. */
  makeLogRoom(log: ChangeLog): void {
    this.meter.count(Counter.compaction_log_num);
    log.compact();
    log.flushItemsAwaited = log.size > log.limit ? log.flushItemsAwaited + 1 : 1;
  }

  describe(visit: (changes: ChangeList) => void): void {
    const changes = new ChangeList();
    for (const { page, height, state, latest } of this.records.values()) {
      changes.reset(page, height);
      if (state !== State.edited) changes.add(state === State.new ? Change.create : Change.delete);
      latest?.addTo(changes);
      visit(changes);
    }
  }

  protected addCreation(node: BoxNode, changes: ChangeList): void {
    changes.add(Change.create);
    addPuts(node, changes);
    if (this.isHilbertLeaf(node)) this.locate(changes.entries);
  }

  protected addEdits(node: BoxNode, changes: ChangeList): void {
    addEditPuts(node, changes);
    if (this.isHilbertLeaf(node)) this.locate(changes.entries);
  }

  protected override weight(changes: ChangeList, i: number): number {
    return changes.size(i) || 1;
  }

  protected cost(changes: ChangeList, i: number): number {
    if (changes.kind(i) !== Change.put) return 0;
    return changes.size(i) * this.putBytes(changes.height) || MARK_BYTES;
  }

  protected startRecord(page: number): EfindRecord {
    const record = new EfindRecord(page);
    this.byPage.add(record);
    return record;
  }

  protected edit(record: EfindRecord, changes: ChangeList, i: number): number {
    this.byChange.touch(record);
    const kind = changes.kind(i);
    if (kind === Change.create || kind === Change.delete) {
      record.latest = null;
      return 0;
    }
    if (kind !== Change.put) throw misfit(record.page);
    const latest = (record.latest ??= new LatestEntries(this.orderAt(record.height)));
    latest.put(changes.target(i), changes.entries, changes.first(i), changes.size(i));
    if (latest.entries.count > boxCapacity(this.layout, record.height)) throw misfit(record.page);
    const bytes = latest.entries.count * this.putBytes(record.height) + latest.marks * MARK_BYTES;
    return RECORD_BYTES + bytes - record.bytes;
  }

  protected assemble(record: EfindRecord | undefined, into: BoxNode, counted: boolean): void {
    if (record === undefined) {
      const cached = this.fetch(into, into, counted);
      if (cached) copyEntries(cached, into);
      return;
    }
    const { latest, state } = record;
    if (state === State.edited) latest!.overlay(this.storedEntries(record, counted), into);
    else if (latest !== null) copyEntries(latest.entries, into);
    if (into.count > into.capacity) throw misfit(record.page);
  }

  protected chooseUnit(): EfindRecord[] {
    const { flushing_policy, flushing_unit_size, timestamp_percentage } = this.config;
    const all = this.byPage.records();
    let candidates = all;
    if (flushing_policy !== 'EFIND FLUSH MOD') {
      const share = Math.floor((all.length * timestamp_percentage) / 100);
      const end = this.byChange.endOfOldest(
        Math.min(all.length, Math.max(flushing_unit_size, share)),
      );
      candidates = all.filter((record) => record.changedAt <= end);
    }
    if (this.writeControl) candidates = this.writeControl.narrow(candidates);
    return bestUnit(candidates, flushing_unit_size, SCORES[flushing_policy](all));
  }

  protected chooseAll(): readonly EfindRecord[] {
    return this.byPage.records();
  }

  protected override written({ page, height }: NodeAddress, image: Uint8Array | null): void {
    this.writeControl?.written(page);
    if (this.readBuffer === null) return;
    if (image === null) return this.readBuffer.drop(page);
    this.stored.bytes.set(image);
    this.stored.adopt(page, height);
    this.readBuffer.flushed(this.stored);
  }

  protected dropped(record: EfindRecord): void {
    this.byPage.noteDrop();
    this.byChange.remove(record);
  }

  protected startAfresh(): void {
    const { config, layout, meter } = this;
    if (config.readBuffer.policy !== 'NONE') {
      this.readBuffer = new ReadBuffer(config, layout, meter, this.records);
      this.readBuffer.treeHeight = this.pages.treeHeight;
    }
    if (config.writeControl) this.writeControl = new WriteControl(config, meter);
  }

  /** Returns the cached copy of a stored node or, if there is none, reads the node into `into`. */
  private fetch(node: NodeAddress, into: BoxNode, counted: boolean): CachedNode | undefined {
    const cache = counted ? this.readBuffer : null;
    const cached = cache?.lookUp(node);
    if (cached) return cached;
    this.readStored(node, into, counted);
    cache?.missed(into);
    return undefined;
  }

  /** With Hilbert values wherever the order needs them. */
  private storedEntries(node: NodeAddress, counted: boolean): Entries {
    const cached = this.fetch(node, this.stored, counted);
    if (!this.isHilbertLeaf(node)) return cached ?? this.stored;
    if (cached === undefined) {
      this.located.count = this.stored.count;
      return this.locate(this.located);
    }
    if (!cached.isLocated) this.locate(cached);
    cached.isLocated = true;
    return cached;
  }

  private locate(entries: Entries): Entries {
    for (let i = 0; i < entries.count; i++) this.curve.locate(entries.boxes, i, entries.values!, i);
    return entries;
  }

  private isHilbertLeaf({ height }: NodeAddress): boolean {
    return this.layout.hilbert && height === 0;
  }

  private orderAt(height: number): Order {
    if (!this.layout.hilbert) return Order.byRef;
    return height === 0 ? Order.byValueThenRef : Order.byValue;
  }

  private putBytes(height: number): number {
    return PUT_BYTES + entryBytes(this.layout, height);
  }
}

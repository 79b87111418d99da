import type { PageBuffer } from '../buffer/page-buffer.js';
import type { StoreParts } from '../contracts/node-store.js';
import { Counter, type Gauges, NO_GAUGES, Timer } from '../core/counters.js';
import { DamagedPageError } from '../core/errors.js';
import type { Meter } from '../core/meter.js';
import { BoxNode, Edit, shapeAt } from '../node/box-node.js';
import { deletionPage } from '../node/node.js';
import { Change, ChangeList } from './changes.js';
import type { Charges } from './charges.js';
import type { ChangeLog } from './log/change-log.js';
import type { NodeStore } from './node-store.js';
import { type NodeAddress, type PageRecord, type RecordFormat, State } from './page-record.js';

/** Page images kept for the next flush, in bytes. A larger flush allocates the rest. */
const KEPT_IMAGE_BYTES = 2 ** 20;

/** Reads a node as it is stored, without its buffered changes. */
export function readStored(
  pages: PageBuffer,
  { page, height }: NodeAddress,
  into: BoxNode,
  counted: boolean,
): void {
  if (counted) pages.read(page, height, into.bytes);
  else pages.peek(page, into.bytes);
  into.adopt(page, height);
}

/**
 * What FAST, eFIND and the FOR-tree's buffer share: changes wait in a record for each page until a
 * flush writes the page. A method brings the format of its records and its charges, and is itself
 * the flushing algorithm, made of `write` and `release`.
 */
export abstract class WriteBuffer<R extends PageRecord> implements NodeStore<BoxNode> {
  abstract readonly log: ChangeLog | null;
  protected readonly records = new Map<number, R>();
  protected readonly pages: PageBuffer;
  protected readonly meter: Meter;
  private usage = 0;
  /** Counts the changes, as the method does. */
  private clock = 0;
  private readonly changes: ChangeList;
  private readonly scratch: BoxNode;
  private readonly deletionPage: Uint8Array;
  private readonly keptImages: Uint8Array[] = [];

  constructor(
    { layout, pages, meter }: StoreParts,
    private readonly budget: number,
    private readonly format: RecordFormat<R>,
    private readonly charges: Charges<R>,
  ) {
    this.pages = pages;
    this.meter = meter;
    this.scratch = new BoxNode(layout);
    this.changes = new ChangeList(shapeAt(layout, 0));
    this.deletionPage = deletionPage(layout.pageSize);
  }

  /** One ordinary flush. Some record is buffered. */
  protected abstract flushSome(): void;
  protected abstract flushAll(): void;
  /** Called after a record has taken a change, which the method counts as `weight`. */
  protected abstract changed(record: R, kind: Change, weight: number): void;
  /** Called when a record has left the buffer. */
  protected abstract dropped(record: R): void;
  /** Forgets the past. No record is buffered. */
  protected abstract startAfresh(): void;

  setTreeHeight(height: number): void {
    this.pages.treeHeight = height;
  }

  read(page: number, height: number, into: BoxNode): void {
    this.meter.start(Timer.ret_node_from_buf);
    this.load(page, height, into, true);
    this.meter.stop(Timer.ret_node_from_buf);
  }

  peek(page: number, height: number, into: BoxNode): void {
    this.load(page, height, into, false);
  }

  create(node: BoxNode): void {
    this.changes.reset(node.page, node.height);
    this.format.addCreation(node, this.changes);
    node.edits.clear();
    this.absorb(this.changes);
  }

  update(node: BoxNode): void {
    if (node.edits.count === 0) return;
    this.changes.reset(node.page, node.height);
    const first = node.edits.kinds.items[0];
    if (first === Edit.thin && this.format.addThinning) {
      this.format.addThinning(node, this.changes);
    } else if (first === Edit.thin || first === Edit.rewrite) {
      this.changes.add(Change.delete);
      this.format.addCreation(node, this.changes);
    } else {
      this.format.addEdits(node, this.changes);
    }
    node.edits.clear();
    this.absorb(this.changes);
  }

  free(page: number, height: number): void {
    this.changes.reset(page, height);
    this.changes.add(Change.delete);
    this.absorb(this.changes);
  }

  flush(): void {
    this.meter.start(Timer.flushing);
    this.flushAll();
    this.meter.stop(Timer.flushing);
  }

  empty(): void {
    // Even a flush of nothing is logged, and so would bring the next compaction nearer.
    if (this.records.size > 0) this.flush();
    this.clock = 0;
    this.startAfresh();
  }

  /** Flushes what the policy chooses, if anything is buffered. */
  flushUnit(): void {
    if (this.records.size === 0) return;
    this.meter.start(Timer.flushing);
    this.flushSome();
    this.meter.stop(Timer.flushing);
  }

  forEachBuffered(visit: (page: number, image: Uint8Array) => void): void {
    for (const record of this.records.values()) visit(record.page, this.imageOf(record, false));
  }

  gauges(): Gauges {
    const gauges = { ...NO_GAUGES, cur_log_size: this.log?.size ?? 0 };
    for (const { state, editCount, bytes } of this.records.values()) {
      if (state === State.new) gauges.cur_new_node_buffer_num++;
      if (state === State.deleted) gauges.cur_del_node_buffer_num++;
      gauges.cur_mod_node_buffer_num += editCount;
      gauges.cur_buffer_size += bytes;
    }
    return gauges;
  }

  /** Gives, page by page, changes that would rebuild the buffer as it is. */
  describe(visit: (changes: ChangeList) => void): void {
    const changes = new ChangeList(this.changes.entries.shape);
    for (const record of this.records.values()) {
      changes.reset(record.page, record.height);
      if (record.state !== State.edited)
        changes.add(record.isDeleted ? Change.delete : Change.create);
      record.describe(changes);
      visit(changes);
    }
  }

  /** Takes changes from the log: nothing is counted or flushed. */
  replay(changes: ChangeList): void {
    for (let i = 0; i < changes.count; i++) {
      this.apply(this.records.get(changes.page), changes, i, this.charges.logBytes(changes, i));
    }
  }

  /** Drops the record of a page that is written. */
  forget(page: number): void {
    const record = this.records.get(page);
    if (record === undefined) return;
    this.records.delete(page);
    record.isBuffered = false;
    this.usage -= record.bytes;
    this.log?.release(record.changes, record.logBytes);
    this.dropped(record);
    record.clear();
  }

  /** Writes the current version of each node, as one batch. The images last until the next. */
  protected write(nodes: readonly NodeAddress[]): Uint8Array[] {
    const pages = nodes.map((node) => node.page);
    const heights = nodes.map((node) => node.height);
    const contents = nodes.map((node, slot) => this.copyOf(this.imageOf(node, true), slot));
    if (nodes.length > 0) this.pages.writeBatch({ pages, contents }, heights);
    this.meter.count(Counter.flushing_num);
    this.meter.count(Counter.flushed_nodes_num, nodes.length);
    return contents;
  }

  /** Drops the records of nodes that are written, and logs the flush. */
  protected release(nodes: readonly NodeAddress[]): void {
    const pages = nodes.map((node) => node.page);
    for (const page of pages) this.forget(page);
    this.log?.flushed(pages);
  }

  private load(page: number, height: number, into: BoxNode, counted: boolean): void {
    const record = this.records.get(page);
    if (record?.state === State.deleted) {
      throw new DamagedPageError(page, 'is in use but marked as freed');
    }
    if (record !== undefined && record.height !== height) {
      throw new DamagedPageError(page, `holds a node of height ${record.height}, not ${height}`);
    }
    into.reset(page, height);
    this.format.assemble(record, into, counted);
  }

  /** Changes are logged in runs, since each append reads the clock, but always before a flush. */
  private absorb(changes: ChangeList): void {
    const { log, records, meter } = this;
    let logged = 0;
    for (let i = 0; i < changes.count; i++) {
      const logBytes = log === null ? 0 : this.charges.logBytes(changes, i);
      let record = records.get(changes.page);
      if (log?.wantsRoom(logBytes) || this.lacksRoom(changes, i, record)) {
        log?.append(changes, logged, i);
        logged = i;
        if (log?.wantsRoom(logBytes)) log.makeRoom();
        while (this.lacksRoom(changes, i, records.get(changes.page))) this.flushUnit();
        record = records.get(changes.page);
      }
      const kind = changes.kind(i);
      const weight = this.apply(record, changes, i, logBytes);
      if (log !== null) meter.count(Counter.writes_log_num, weight);
      if (kind === Change.create) meter.count(Counter.new_node_buffer_num);
      else if (kind === Change.delete) meter.count(Counter.del_node_buffer_num);
      else meter.count(Counter.mod_node_buffer_num, editsIn(kind, weight));
    }
    log?.append(changes, logged, changes.count);
  }

  /** The flush trigger. An empty buffer takes any change, however large. */
  private lacksRoom(changes: ChangeList, i: number, record: R | undefined): boolean {
    const { charges } = this;
    const cost =
      charges.cost(changes, i, record) + (record === undefined ? charges.recordBytes : 0);
    return cost > 0 && this.usage + cost > this.budget && this.records.size > 0;
  }

  /** Returns the change's weight. */
  private apply(existing: R | undefined, changes: ChangeList, i: number, logBytes: number): number {
    const { charges } = this;
    const weight = charges.weight(changes, i);
    const { page, height } = changes;
    const kind = changes.kind(i);
    const record = existing ?? this.format.start(page);
    const bytesBefore = record.bytes;
    if (existing === undefined) {
      this.records.set(page, record);
      record.height = height;
      record.bytes = charges.recordBytes;
    }
    if (kind === Change.create || kind === Change.delete) {
      record.state = kind === Change.create ? State.new : State.deleted;
      record.height = height;
      record.bytes = charges.recordBytes;
    } else if (record.state === State.deleted || record.height !== height) {
      throw new DamagedPageError(page, `is changed but holds no node of height ${height}`);
    } else {
      record.editCount += editsIn(kind, weight);
    }
    record.take(changes, i);
    record.bytes += charges.growth(changes, i, record);
    record.changes += weight;
    this.clock += weight;
    record.lastChange = this.clock;
    record.logBytes += logBytes;
    this.usage += record.bytes - bytesBefore;
    this.log?.account(weight, logBytes);
    this.changed(record, kind, weight);
    return weight;
  }

  /** Valid until the next call. */
  private imageOf({ page, height }: NodeAddress, counted: boolean): Uint8Array {
    if (this.records.get(page)?.state === State.deleted) return this.deletionPage;
    this.load(page, height, this.scratch, counted);
    return this.scratch.image();
  }

  private copyOf(image: Uint8Array, slot: number): Uint8Array {
    if (image === this.deletionPage) return image;
    if (slot * image.length > KEPT_IMAGE_BYTES) return image.slice();
    const copy = (this.keptImages[slot] ??= new Uint8Array(image.length));
    copy.set(image);
    return copy;
  }
}

/** An insertion weighs one more than its edits: the method counts making room as a change. */
function editsIn(kind: Change, weight: number): number {
  return kind === Change.insert ? weight - 1 : weight;
}

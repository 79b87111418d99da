import type { PageBuffer } from '../buffer/page-buffer.js';
import { Counter, type Gauges, NO_GAUGES, Timer } from '../core/counters.js';
import { DamagedPageError } from '../core/errors.js';
import type { Meter } from '../core/meter.js';
import {
  type BoxLayout,
  BoxNode,
  ENTRY_BYTES,
  Edit,
  HILBERT_ENTRY_BYTES,
  HILBERT_HEADER_BYTES,
} from '../node/box-node.js';
import { NODE_HEADER_BYTES, deletionPage } from '../node/node.js';
import { Change, ChangeList } from './changes.js';
import type { ChangeLog } from './log/change-log.js';
import type { NodeStore } from './node-store.js';

/** Page images kept for the next flush, in bytes. A larger flush allocates the rest. */
const KEPT_IMAGE_BYTES = 2 ** 20;

export enum State {
  new,
  edited,
  deleted,
}

export interface NodeAddress {
  readonly page: number;
  readonly height: number;
}

/** What every write buffer keeps of a changed node. Sizes are the method's nominal charges. */
export class PageRecord implements NodeAddress {
  height = 0;
  state = State.edited;
  /** Creations, edits and deletions received. Each is also a pending item of the log. */
  changeCount = 0;
  editCount = 0;
  bytes = 0;
  logBytes = 0;
  /** False once it is flushed. A later change starts another record. */
  isBuffered = true;

  constructor(readonly page: number) {}
}

export interface BufferParts {
  layout: BoxLayout;
  pages: PageBuffer;
  meter: Meter;
}

export function misfit(page: number): DamagedPageError {
  return new DamagedPageError(page, 'does not match the changes buffered for it');
}

export function entryBytes({ hilbert }: BoxLayout, height: number): number {
  return hilbert && height > 0 ? HILBERT_ENTRY_BYTES : ENTRY_BYTES;
}

export function nodeBytes(layout: BoxLayout, height: number, count: number): number {
  const header = layout.hilbert ? HILBERT_HEADER_BYTES : NODE_HEADER_BYTES;
  return header + count * entryBytes(layout, height);
}

/**
 * What FAST, eFIND and the FOR-tree's buffer share: changes wait in a record for each page until a
 * flush writes the page. A method says what the changes are, what they cost and which pages go.
 */
export abstract class WriteBuffer<R extends PageRecord> implements NodeStore<BoxNode> {
  abstract readonly log: ChangeLog | null;
  protected readonly records = new Map<number, R>();
  protected readonly layout: BoxLayout;
  protected readonly pages: PageBuffer;
  protected readonly meter: Meter;
  private usage = 0;
  private readonly changes = new ChangeList();
  private readonly scratch: BoxNode;
  private readonly deletionPage: Uint8Array;
  private readonly keptImages: Uint8Array[] = [];

  /** `recordBytes` is the charge for starting a record. */
  constructor(
    parts: BufferParts,
    private readonly budget: number,
    private readonly recordBytes: number,
  ) {
    ({ layout: this.layout, pages: this.pages, meter: this.meter } = parts);
    this.scratch = new BoxNode(this.layout);
    this.deletionPage = deletionPage(this.layout.pageSize);
  }

  /** Adds the changes that create `node` with its entries. */
  protected abstract addCreation(node: BoxNode, changes: ChangeList): void;
  /** Adds the changes for edits of single entries, of which `node` has at least one. */
  protected abstract addEdits(node: BoxNode, changes: ChangeList): void;
  /** Adds the changes for a forced reinsertion. Without this, it is a rewrite like any other. */
  protected addThinning?(node: BoxNode, changes: ChangeList): void;
  /** The bytes that the flush trigger tests for change `i`, apart from starting a record. */
  protected abstract cost(changes: ChangeList, i: number, record: R | undefined): number;
  protected abstract startRecord(page: number): R;
  /**
   * Makes change `i` to the record's content, and returns by how many bytes it grew. A creation or
   * deletion replaces the content, and the old one is refunded already.
   */
  protected abstract edit(record: R, changes: ChangeList, i: number): number;
  /** Puts the current version of a node that is not deleted into `into`, which is reset to it. */
  protected abstract assemble(record: R | undefined, into: BoxNode, counted: boolean): void;
  /** The nodes of one ordinary flush, in the order of writing. At least one has a record. */
  protected abstract chooseUnit(): readonly NodeAddress[];
  /** The nodes of a flush of everything. */
  protected abstract chooseAll(): readonly NodeAddress[];
  /** Forgets the past. No record is buffered. */
  protected abstract startAfresh(): void;
  /** Called after a record has received a change, which the method counts as `weight`. */
  protected changed?(record: R, weight: number): void;
  /** Called when a record has left the buffer. */
  protected abstract dropped(record: R): void;
  /** How many of the method's changes make up change `i`; one, unless this says otherwise. */
  protected weight?(changes: ChangeList, i: number): number;
  /** Called for each node of a flush, after the batch is written and before records are dropped. */
  protected written?(node: NodeAddress, image: Uint8Array | null): void;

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
    this.addCreation(node, this.changes);
    node.edits.clear();
    this.absorb(this.changes);
  }

  update(node: BoxNode): void {
    if (node.edits.count === 0) return;
    this.changes.reset(node.page, node.height);
    const first = node.edits.kinds.items[0];
    if (first === Edit.thin && this.addThinning) {
      this.addThinning(node, this.changes);
    } else if (first === Edit.thin || first === Edit.rewrite) {
      this.changes.add(Change.delete);
      this.addCreation(node, this.changes);
    } else {
      this.addEdits(node, this.changes);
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
    this.writeOut(this.chooseAll());
    this.meter.stop(Timer.flushing);
  }

  empty(): void {
    // Even a flush of nothing is logged, and so would bring the next compaction nearer.
    if (this.records.size > 0) this.flush();
    this.startAfresh();
  }

  /** Flushes what the policy chooses, if anything is buffered. */
  flushUnit(): void {
    if (this.records.size === 0) return;
    this.meter.start(Timer.flushing);
    this.writeOut(this.chooseUnit());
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

  /** Takes changes from the log: nothing is counted or flushed. */
  replay(changes: ChangeList): void {
    for (let i = 0; i < changes.count; i++) {
      this.apply(this.records.get(changes.page), changes, i, this.log!.charge(changes, i));
    }
  }

  /** Drops the record of a page that is written. */
  forget(page: number): void {
    const record = this.records.get(page);
    if (record === undefined) return;
    this.records.delete(page);
    record.isBuffered = false;
    this.usage -= record.bytes;
    this.log?.release(record.changeCount, record.logBytes);
    this.dropped(record);
  }

  /** Reads a node as it is stored, without its buffered changes. */
  protected readStored({ page, height }: NodeAddress, into: BoxNode, counted: boolean): void {
    if (counted) this.pages.read(page, height, into.bytes);
    else this.pages.peek(page, into.bytes);
    into.adopt(page, height);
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
    this.assemble(record, into, counted);
  }

  /** Changes are logged in runs, to spare the clock, but always before anything is flushed. */
  private absorb(changes: ChangeList): void {
    const { log, records, meter } = this;
    let logged = 0;
    for (let i = 0; i < changes.count; i++) {
      const logBytes = log?.charge(changes, i) ?? 0;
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
    const cost = this.cost(changes, i, record) + (record === undefined ? this.recordBytes : 0);
    return cost > 0 && this.usage + cost > this.budget && this.records.size > 0;
  }

  /** Returns the change's weight. */
  private apply(existing: R | undefined, changes: ChangeList, i: number, logBytes: number): number {
    const weight = this.weight?.(changes, i) ?? 1;
    const { page, height } = changes;
    const kind = changes.kind(i);
    const record = existing ?? this.startRecord(page);
    const bytesBefore = record.bytes;
    if (existing === undefined) {
      this.records.set(page, record);
      record.height = height;
      record.bytes = this.recordBytes;
    }
    if (kind === Change.create || kind === Change.delete) {
      record.state = kind === Change.create ? State.new : State.deleted;
      record.height = height;
      record.bytes = this.recordBytes;
    } else if (record.state === State.deleted || record.height !== height) {
      throw new DamagedPageError(page, `is changed but holds no node of height ${height}`);
    } else {
      record.editCount += editsIn(kind, weight);
    }
    record.bytes += this.edit(record, changes, i);
    record.changeCount += weight;
    record.logBytes += logBytes;
    this.usage += record.bytes - bytesBefore;
    this.log?.account(weight, logBytes);
    this.changed?.(record, weight);
    return weight;
  }

  private writeOut(nodes: readonly NodeAddress[]): void {
    const pages = nodes.map((node) => node.page);
    const heights = nodes.map((node) => node.height);
    const contents = nodes.map((node, slot) => this.copyOf(this.imageOf(node, true), slot));
    if (nodes.length > 0) this.pages.writeBatch({ pages, contents }, heights);
    this.meter.count(Counter.flushing_num);
    this.meter.count(Counter.flushed_nodes_num, nodes.length);
    nodes.forEach((node, slot) => {
      if (!this.records.has(node.page)) this.meter.count(Counter.nof_unnecessary_flushed_nodes);
      this.written?.(node, contents[slot] === this.deletionPage ? null : contents[slot]);
    });
    for (const page of pages) this.forget(page);
    this.log?.flushed(pages);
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

/** The gap that an insertion opens is a change, but not an edit. */
function editsIn(kind: Change, weight: number): number {
  return kind === Change.insert ? weight - 1 : weight;
}

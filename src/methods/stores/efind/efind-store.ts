import type { FlushingMethod } from '../../../engine/contracts/flushing.js';
import type { Values } from '../../../engine/contracts/method.js';
import { type StoreParts, defineNodeStore } from '../../../engine/contracts/node-store.js';
import type { Part } from '../../../engine/contracts/parts.js';
import { Counter, type Gauges } from '../../../engine/core/counters.js';
import { BoxNode } from '../../../engine/node/box-node.js';
import type { Change } from '../../../engine/store/changes.js';
import { CheckedFlushing } from '../../../engine/store/checked-flushing.js';
import { ChangeLog, type LogOwner } from '../../../engine/store/log/change-log.js';
import { PageOrder } from '../../../engine/store/page-order.js';
import { WriteBuffer } from '../../../engine/store/write-buffer.js';
import { ChangeOrder } from './change-order.js';
import { EfindCharges } from './charges.js';
import { type EfindConfig, PARAMETERS, configOf, readBudget, validate } from './parameters.js';
import { ReadBuffer } from './read-buffer.js';
import { EfindFormat, type EfindRecord } from './records.js';
import { cutIntoUnits } from './units.js';
import { WriteControl } from './write-control.js';

/**
 * eFIND buffers the latest version of each changed entry, caches stored nodes, and steers its
 * flushes by recent reads and writes.
 */
class EfindStore extends WriteBuffer<EfindRecord> implements LogOwner {
  readonly log: ChangeLog | null = null;
  private readonly config: EfindConfig;
  private readonly reader: EfindFormat;
  private policy!: CheckedFlushing;
  private writeControl: WriteControl | null = null;
  private readonly byPage = new PageOrder<EfindRecord>();
  private readonly byChange = new ChangeOrder();
  private readonly written: BoxNode;

  constructor(
    private readonly values: Values<typeof PARAMETERS>,
    private readonly flushing: Part<FlushingMethod>,
    private readonly parts: StoreParts,
  ) {
    const { layout, meter } = parts;
    const config = configOf(values);
    const format = new EfindFormat(parts);
    super(parts, config.buffer_size - readBudget(config), format, new EfindCharges(layout));
    this.config = config;
    this.reader = format;
    this.written = new BoxNode(layout);
    this.startAfresh();
    if (config.log_size > 0) {
      this.log = new ChangeLog(config.log_size, parts, layout, meter, this);
      this.log.flushItemsAwaited = 1;
    }
  }

  /** eFIND's flushing algorithm. */
  protected flushSome(): void {
    // 1. The candidates are the least recently changed nodes, in the order of their pages.
    const buffered = this.byPage.records();
    const oldest = this.flushing.method.ignoresAge ? buffered : this.oldestOf(buffered);

    // 2. The temporal control of writes keeps those near, or far from, the pages last written.
    const candidates = this.writeControl?.narrow(oldest) ?? oldest;

    // 3. They are cut into flushing units, and the policy chooses.
    const size = this.config.flushing_unit_size;
    const units = cutIntoUnits(candidates, size);
    const chosen = this.policy.choose(units, () => [...buffered]);
    this.flushNodes(chosen.flatMap(({ slot }) => candidates.slice(slot * size, (slot + 1) * size)));
  }

  private flushNodes(nodes: readonly EfindRecord[]): void {
    // 4. Each node's buffered entries are merged with its stored ones, and all are written.
    const images = this.write(nodes);

    // 5. Both temporal controls learn of the writes.
    nodes.forEach((node, i) => {
      this.writeControl?.written(node.page);
      this.updateReadBuffer(node, images[i]);
    });

    // 6. Their records leave the buffer, and the log notes the flush.
    this.release(nodes);
  }

  protected flushAll(): void {
    this.flushNodes(this.byPage.records());
  }

  /** Each compaction that leaves the log too large makes the next one wait for one more flush. */
  makeLogRoom(log: ChangeLog): void {
    this.meter.count(Counter.compaction_log_num);
    log.compact();
    log.flushItemsAwaited = log.size > log.limit ? log.flushItemsAwaited + 1 : 1;
  }

  override setTreeHeight(height: number): void {
    super.setTreeHeight(height);
    if (this.reader.readBuffer) this.reader.readBuffer.treeHeight = height;
  }

  override gauges(): Gauges {
    const gauges = super.gauges();
    gauges.cur_read_buffer_size = this.reader.readBuffer?.bytes ?? 0;
    gauges.cur_buffer_size += gauges.cur_read_buffer_size;
    return gauges;
  }

  protected changed(record: EfindRecord, _kind: Change, weight: number): void {
    // True only at the record's first change.
    if (record.changes === weight) this.byPage.add(record);
    this.byChange.touch(record);
  }

  protected dropped(record: EfindRecord): void {
    this.byPage.noteDrop();
    this.byChange.remove(record);
  }

  protected startAfresh(): void {
    const { config, meter, reader } = this;
    this.policy = new CheckedFlushing(this.flushing, this.values, this.parts);
    if (config.readBuffer.policy !== 'NONE') {
      reader.readBuffer = new ReadBuffer(config, this.parts.layout, meter, this.records);
      reader.readBuffer.treeHeight = this.pages.treeHeight;
    }
    if (config.writeControl) this.writeControl = new WriteControl(config, meter);
  }

  /** `timestamp_percentage` of the records, but at least a unit. */
  private oldestOf(all: readonly EfindRecord[]): EfindRecord[] {
    const { flushing_unit_size, timestamp_percentage } = this.config;
    const share = Math.floor((all.length * timestamp_percentage) / 100);
    const end = this.byChange.endOfOldest(
      Math.min(all.length, Math.max(flushing_unit_size, share)),
    );
    return all.filter((record) => record.lastChange <= end);
  }

  private updateReadBuffer({ page, height, isDeleted }: EfindRecord, image: Uint8Array): void {
    const { readBuffer } = this.reader;
    if (readBuffer === null) return;
    if (isDeleted) return readBuffer.drop(page);
    this.written.bytes.set(image);
    this.written.adopt(page, height);
    readBuffer.flushed(this.written);
  }
}

export default defineNodeStore({
  name: 'efind',
  version: 1,
  paper:
    'Carniel, Ciferri and Ciferri, "A generic and efficient framework for flash-aware spatial indexing", Information Systems 2019',
  parameters: PARAMETERS,
  needsBoxNodes: true,
  hasLog: ({ log_size }) => log_size > 0,
  validate,
  open: ({ parameters, part }, parts) =>
    new EfindStore(parameters, part('flushing', 'flushing_policy'), parts),
});

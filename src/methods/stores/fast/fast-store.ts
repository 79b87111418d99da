import type { FlushingMethod } from '../../../engine/contracts/flushing.js';
import type { Values } from '../../../engine/contracts/method.js';
import { type StoreParts, defineNodeStore } from '../../../engine/contracts/node-store.js';
import type { Part } from '../../../engine/contracts/parts.js';
import { Counter } from '../../../engine/core/counters.js';
import { integer } from '../../../engine/parameters/value-kinds.js';
import type { Change } from '../../../engine/store/changes.js';
import { CheckedFlushing } from '../../../engine/store/checked-flushing.js';
import { ChangeLog, type LogOwner } from '../../../engine/store/log/change-log.js';
import { WriteBuffer } from '../../../engine/store/write-buffer.js';
import { buffer_size, flushingFor, flushing_unit_size, log_size } from '../shared-parameters.js';
import { FastCharges } from './charges.js';
import { FastFormat, type FastRecord } from './records.js';
import { type Member, type Unit, Units } from './units.js';

const PARAMETERS = {
  buffer_size,
  flushing_unit_size,
  flushing_policy: {
    kind: flushingFor('fast', ['FLUSH', 'FLUSHING', 'POLICY']),
    default: 'FAST STAR FLUSHING POLICY',
    meaning:
      'Which units a flush writes: all, any one, the most modified, or the one with most modifications plus ticks idle.',
  },
  log_size,
  changes_per_tick: {
    kind: integer(1),
    default: 100,
    meaning: 'How many buffered changes make one tick. Only FAST STAR FLUSHING POLICY uses it.',
  },
};

/** FAST buffers edits by position, and flushes fixed units of pages. */
class FastStore extends WriteBuffer<FastRecord> implements LogOwner {
  readonly log: ChangeLog | null;
  private units!: Units;

  constructor(
    private readonly config: Values<typeof PARAMETERS>,
    private readonly flushing: Part<FlushingMethod>,
    private readonly parts: StoreParts,
  ) {
    const { layout, pages, meter } = parts;
    super(parts, config.buffer_size, new FastFormat(layout, pages), new FastCharges(layout));
    this.startAfresh();
    this.log =
      config.log_size > 0 ? new ChangeLog(config.log_size, parts, layout, meter, this) : null;
  }

  /** FAST's flushing algorithm. */
  protected flushSome(): void {
    // 1. The policy chooses among the units with changes.
    this.flushUnits(this.units.chooseByPolicy());
  }

  private flushUnits(units: readonly Unit[]): void {
    // 2. A unit is written whole, its members in the order in which they joined.
    const nodes: Member[] = [];
    for (const { members } of units) {
      for (const member of members) if (!member.isGone) nodes.push(member);
    }

    // 3. A new node is written from the buffer. Any other is read, given its edits, and written.
    this.write(nodes);
    const unchanged = nodes.filter(({ page }) => !this.records.has(page));
    this.meter.count(Counter.nof_unnecessary_flushed_nodes, unchanged.length);

    // 4. Their records leave the buffer, and the log notes the flush.
    this.release(nodes);
  }

  protected flushAll(): void {
    this.flushUnits(this.units.withChanges());
  }

  /** Compaction drops only what was flushed. If nothing was, flush now and compact next time. */
  makeLogRoom(log: ChangeLog): void {
    this.meter.count(Counter.compaction_log_num);
    if (log.flushItems === 0) this.flushUnit();
    else log.compact();
  }

  protected changed(record: FastRecord, _kind: Change, weight: number): void {
    const member = (record.member ??= this.units.join(record.page));
    member.height = record.height;
    member.isGone = false;
    member.record = record;
    this.units.addChanges(member.unit, weight, record.lastChange);
  }

  protected dropped(record: FastRecord): void {
    const member = record.member!;
    member.isGone = record.isDeleted;
    member.record = null;
    this.units.removeChanges(member.unit, record.changes);
  }

  protected startAfresh(): void {
    const policy = new CheckedFlushing(this.flushing, this.config, this.parts);
    this.units = new Units(this.config.flushing_unit_size, policy);
  }
}

export default defineNodeStore({
  name: 'fast',
  version: 1,
  paper:
    'Sarwat, Mokbel, Zhou and Nath, "FAST: a generic framework for flash-aware spatial trees", SSTD 2011',
  parameters: PARAMETERS,
  needsBoxNodes: true,
  hasLog: ({ log_size }) => log_size > 0,
  open: ({ parameters, part }, parts) =>
    new FastStore(parameters, part('flushing', 'flushing_policy'), parts),
});

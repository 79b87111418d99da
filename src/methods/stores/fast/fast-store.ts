import type { FastConfig } from '../../../engine/core/configuration.js';
import { Counter } from '../../../engine/core/counters.js';
import { equals } from '../../../engine/geometry/box.js';
import { type BoxNode, boxCapacity } from '../../../engine/node/box-node.js';
import { EntryList } from '../../../engine/node/entries.js';
import { Change, ChangeList } from '../../../engine/store/changes.js';
import { copyEntries } from '../../../engine/store/copy-entries.js';
import { EditScript, addPositionalEdits, applyEdit } from '../../../engine/store/edit-script.js';
import { ChangeLog, type LogFiles, type LogOwner } from '../../../engine/store/log/change-log.js';
import {
  type BufferParts,
  PageRecord,
  State,
  WriteBuffer,
  entryBytes,
  misfit,
  nodeBytes,
} from '../../../engine/store/write-buffer.js';
import { type Member, type Unit, Units } from './units.js';

const RECORD_BYTES = 9;
/** The log's charge for a creation or deletion, apart from the node. */
const NODE_ITEM_BYTES = 17;

interface Charge {
  changes: number;
  bytes: number;
  logBytes: number;
}

const POINTER = { changes: 1, bytes: 9, logBytes: 26 };
const RECTANGLE = { changes: 1, bytes: 37, logBytes: 55 };
const REMOVAL = { changes: 1, bytes: 5, logBytes: 23 };
const HILBERT_VALUE = { changes: 1, bytes: 13, logBytes: 30 };
const GAP = { changes: 1, bytes: 5, logBytes: 22 };

/** By kind of change. FAST counts each field of an entry; we buffer an entry's fields together. */
function tariff(value: Charge[]): Charge[] {
  const sum = (...parts: Charge[]): Charge =>
    parts.reduce((a, b) => ({
      changes: a.changes + b.changes,
      bytes: a.bytes + b.bytes,
      logBytes: a.logBytes + b.logBytes,
    }));
  const charges: Charge[] = [];
  charges[Change.create] = { changes: 1, bytes: 0, logBytes: NODE_ITEM_BYTES };
  charges[Change.delete] = charges[Change.create];
  charges[Change.append] = charges[Change.replace] = sum(POINTER, ...value, RECTANGLE);
  charges[Change.insert] = sum(GAP, POINTER, ...value, RECTANGLE);
  charges[Change.adjust] = sum(...value, RECTANGLE);
  charges[Change.remove] = REMOVAL;
  return charges;
}

const PLAIN_TARIFF = tariff([]);
const HILBERT_TARIFF = tariff([HILBERT_VALUE]);

class FastRecord extends PageRecord {
  /** The whole node, if it is new. */
  node: EntryList | null = null;
  /** Its edits, if it is edited. */
  script: EditScript | null = null;

  constructor(readonly member: Member) {
    super(member.page);
  }
}

/** FAST (Sarwat, Mokbel, Zhou and Nath 2011) buffers edits by position and flushes fixed units. */
export class FastStore extends WriteBuffer<FastRecord> implements LogOwner {
  readonly log: ChangeLog | null;
  private units: Units;

  constructor(
    private readonly config: FastConfig,
    private readonly seed: number,
    parts: BufferParts & LogFiles,
  ) {
    super(parts, config.buffer_size, RECORD_BYTES);
    this.units = new Units(config, seed);
    this.log =
      config.log_size > 0
        ? new ChangeLog(config.log_size, parts, parts.layout, parts.meter, this)
        : null;
  }

  logCharge(changes: ChangeList, i: number): number {
    const { logBytes } = this.chargeFor(changes, i);
    if (changes.kind(i) !== Change.create) return logBytes;
    return logBytes + nodeBytes(this.layout, changes.height, changes.size(i));
  }

  /** Without a flush item there is nothing to drop, so a flush prepares the next attempt. */
  makeLogRoom(log: ChangeLog): void {
    this.meter.count(Counter.compaction_log_num);
    if (log.flushItems === 0) this.flushUnit();
    else log.compact();
  }

  describe(visit: (changes: ChangeList) => void): void {
    const changes = new ChangeList();
    for (const { page, height, state, node, script } of this.records.values()) {
      changes.reset(page, height);
      if (state !== State.edited) changes.add(node === null ? Change.delete : Change.create);
      if (node !== null) changes.entries.pushAll(node);
      script?.addTo(changes);
      visit(changes);
    }
  }

  protected addCreation(node: BoxNode, changes: ChangeList): void {
    changes.add(Change.create);
    changes.entries.pushAll(node);
  }

  protected addEdits(node: BoxNode, changes: ChangeList): void {
    addPositionalEdits(node, changes);
  }

  /** Overwrites the positions that differ, then removes the surplus, last first. */
  protected override addThinning(node: BoxNode, changes: ChangeList): void {
    const before = node.beforeThinning;
    for (let i = 0; i < node.count; i++) {
      if (i >= before.count) {
        changes.addWithEntry(Change.append, i, node, i);
      } else if (node.refs[i] !== before.refs[i] || !equals(node.boxes, i, before.boxes, i)) {
        changes.addWithEntry(Change.replace, i, node, i);
      }
    }
    for (let i = before.count - 1; i >= node.count; i--) changes.add(Change.remove, i);
  }

  protected override weight(changes: ChangeList, i: number): number {
    return this.chargeFor(changes, i).changes;
  }

  protected cost(changes: ChangeList, i: number, record: FastRecord | undefined): number {
    const kind = changes.kind(i);
    if (kind === Change.create) return nodeBytes(this.layout, changes.height, changes.size(i));
    if (record?.state !== State.new) return this.chargeFor(changes, i).bytes;
    const size = entryBytes(this.layout, changes.height);
    if (kind === Change.append || kind === Change.insert) return size;
    return kind === Change.remove ? -size : 0;
  }

  protected startRecord(page: number): FastRecord {
    return new FastRecord(this.units.join(page));
  }

  protected edit(record: FastRecord, changes: ChangeList, i: number): number {
    const kind = changes.kind(i);
    const hasValues = this.layout.hilbert && record.height > 0;
    if (kind === Change.create || kind === Change.delete) record.node = record.script = null;
    if (kind === Change.create) {
      const first = changes.first(i);
      const size = changes.size(i);
      const room = Math.min(2 * size + 2, boxCapacity(this.layout, record.height));
      record.node = new EntryList(room, hasValues);
      for (let entry = first; entry < first + size; entry++) {
        record.node.push(changes.entries, entry);
      }
    } else if (record.node !== null) {
      this.editInPlace(record.node, changes, i);
    } else if (kind !== Change.delete) {
      (record.script ??= new EditScript(hasValues)).add(changes, i);
    }
    return this.cost(changes, i, record);
  }

  protected assemble(record: FastRecord | undefined, into: BoxNode, counted: boolean): void {
    if (record?.node) {
      copyEntries(record.node, into);
    } else {
      this.readStored(into, into, counted);
      record?.script!.replayOver(into);
    }
  }

  protected override changed({ member, height }: FastRecord, weight: number): void {
    member.height = height;
    member.isGone = false;
    this.units.addChanges(member.unit, weight);
  }

  protected dropped({ member, state, changeCount }: FastRecord): void {
    member.isGone = state === State.deleted;
    this.units.removeChanges(member.unit, changeCount);
  }

  protected chooseUnit(): Member[] {
    return membersOf(this.units.choose());
  }

  protected chooseAll(): Member[] {
    return membersOf(this.units.chooseAll());
  }

  protected startAfresh(): void {
    this.units = new Units(this.config, this.seed);
  }

  private chargeFor(changes: ChangeList, i: number): Charge {
    const charges = this.layout.hilbert && changes.height > 0 ? HILBERT_TARIFF : PLAIN_TARIFF;
    if (changes.kind(i) === Change.put) throw misfit(changes.page);
    return charges[changes.kind(i)];
  }

  private editInPlace(node: EntryList, changes: ChangeList, i: number): void {
    const kind = changes.kind(i);
    if (kind === Change.append || kind === Change.insert) node.reserve(node.count + 1);
    const fits = applyEdit(node, kind, changes.target(i), changes.entries, changes.first(i));
    if (!fits || node.count > boxCapacity(this.layout, changes.height)) throw misfit(changes.page);
  }
}

function membersOf(units: Unit[]): Member[] {
  return units.flatMap((unit) => unit.members.filter((member) => !member.isGone));
}

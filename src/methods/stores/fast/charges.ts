/** What FAST is charged, in its buffer and in its log. docs/flash-aware.md has the table. */
import type { BoxLayout } from '../../../engine/node/box-node.js';
import { Change, type ChangeList } from '../../../engine/store/changes.js';
import { type Charges, entryBytes, nodeBytes } from '../../../engine/store/charges.js';
import { type PageRecord, State, misfit } from '../../../engine/store/page-record.js';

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

export class FastCharges implements Charges<PageRecord> {
  readonly recordBytes = RECORD_BYTES;

  constructor(private readonly layout: BoxLayout) {}

  weight(changes: ChangeList, i: number): number {
    return this.chargeFor(changes, i).changes;
  }

  /** A new node is edited in place, which costs only the change in its size. */
  cost(changes: ChangeList, i: number, record: PageRecord | undefined): number {
    const kind = changes.kind(i);
    if (kind === Change.create) return nodeBytes(this.layout, changes.height, changes.size(i));
    if (record?.state !== State.new) return this.chargeFor(changes, i).bytes;
    const size = entryBytes(this.layout, changes.height);
    if (kind === Change.append || kind === Change.insert) return size;
    return kind === Change.remove ? -size : 0;
  }

  growth(changes: ChangeList, i: number, record: PageRecord): number {
    return this.cost(changes, i, record);
  }

  logBytes(changes: ChangeList, i: number): number {
    const { logBytes } = this.chargeFor(changes, i);
    if (changes.kind(i) !== Change.create) return logBytes;
    return logBytes + nodeBytes(this.layout, changes.height, changes.size(i));
  }

  private chargeFor(changes: ChangeList, i: number): Charge {
    const charges = this.layout.hilbert && changes.height > 0 ? HILBERT_TARIFF : PLAIN_TARIFF;
    if (changes.kind(i) === Change.put) throw misfit(changes.page);
    return charges[changes.kind(i)];
  }
}

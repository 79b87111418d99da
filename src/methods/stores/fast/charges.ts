/** What FAST is charged, in its buffer and in its log. docs/methods/flash-aware.md has the table. */
import { type BoxLayout, entryBytes, nodeBytes, shapeAt } from '../../../engine/node/box-node.js';
import { Change, type ChangeList } from '../../../engine/store/changes.js';
import type { Charges } from '../../../engine/store/charges.js';
import { type PageRecord, State, misfit } from '../../../engine/store/page-record.js';

const RECORD_BYTES = 9;
/** The log's charge for a creation or deletion, apart from the node. */
const NODE_ITEM_BYTES = 17;

interface Charge {
  changes: number;
  bytes: number;
  logBytes: number;
}

const REMOVAL = { changes: 1, bytes: 5, logBytes: 23 };
const HILBERT_VALUE = { changes: 1, bytes: 13, logBytes: 30 };
const GAP = { changes: 1, bytes: 5, logBytes: 22 };

/** By kind of change. FAST counts each field of an entry; we buffer an entry's fields together. */
function tariff(layout: BoxLayout, height: number): Charge[] {
  const { space, keyBytes } = shapeAt(layout, height);
  const pointer = { changes: 1, bytes: 5 + keyBytes, logBytes: 22 + keyBytes };
  const rectangle = { changes: 1, bytes: 5 + 8 * space.width, logBytes: 23 + 8 * space.width };
  const value = layout.hilbert && height > 0 ? [HILBERT_VALUE] : [];
  const sum = (...parts: Charge[]): Charge =>
    parts.reduce((a, b) => ({
      changes: a.changes + b.changes,
      bytes: a.bytes + b.bytes,
      logBytes: a.logBytes + b.logBytes,
    }));
  const charges: Charge[] = [];
  charges[Change.create] = { changes: 1, bytes: 0, logBytes: NODE_ITEM_BYTES };
  charges[Change.delete] = charges[Change.create];
  charges[Change.append] = charges[Change.replace] = sum(pointer, ...value, rectangle);
  charges[Change.insert] = sum(GAP, pointer, ...value, rectangle);
  charges[Change.adjust] = sum(...value, rectangle);
  charges[Change.remove] = REMOVAL;
  return charges;
}

export class FastCharges implements Charges<PageRecord> {
  readonly recordBytes = RECORD_BYTES;
  private readonly inLeaves: Charge[];
  private readonly aboveLeaves: Charge[];

  constructor(private readonly layout: BoxLayout) {
    this.inLeaves = tariff(layout, 0);
    this.aboveLeaves = tariff(layout, 1);
  }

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
    const charges = changes.height === 0 ? this.inLeaves : this.aboveLeaves;
    if (changes.kind(i) === Change.put) throw misfit(changes.page);
    return charges[changes.kind(i)];
  }
}

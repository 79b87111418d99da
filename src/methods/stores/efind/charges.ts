/** What eFIND is charged, in its write buffer and in its log. docs/methods/flash-aware.md has the table. */
import { type BoxLayout, entryBytes, shapeAt } from '../../../engine/node/box-node.js';
import { Change, type ChangeList } from '../../../engine/store/changes.js';
import type { Charges } from '../../../engine/store/charges.js';
import type { EfindRecord } from './records.js';

const RECORD_BYTES = 25;
/** A buffered entry, or the reference of a removal mark, is charged this much besides its size. */
const PUT_BYTES = 32;
/** The log's charge for a creation or deletion. */
const NODE_ITEM_BYTES = 17;
/** What the log charges for such an entry or mark, besides its size. */
const PUT_ITEM_BYTES = 18;

export class EfindCharges implements Charges<EfindRecord> {
  readonly recordBytes = RECORD_BYTES;

  constructor(private readonly layout: BoxLayout) {}

  /** A put counts once for each of its entries. Any other change, and a removal mark, counts once. */
  weight(changes: ChangeList, i: number): number {
    return changes.size(i) || 1;
  }

  cost(changes: ChangeList, i: number): number {
    if (changes.kind(i) !== Change.put) return 0;
    return (
      changes.size(i) * this.putBytes(changes.height) ||
      PUT_BYTES + this.referenceBytes(changes.height)
    );
  }

  /** A put that replaces an earlier one is charged only the difference. */
  growth(_changes: ChangeList, _i: number, { latest, height, bytes }: EfindRecord): number {
    if (latest === null) return 0;
    const markBytes = PUT_BYTES + this.referenceBytes(height);
    const content = latest.entries.count * this.putBytes(height) + latest.marks * markBytes;
    return RECORD_BYTES + content - bytes;
  }

  logBytes(changes: ChangeList, i: number): number {
    if (changes.kind(i) !== Change.put) return NODE_ITEM_BYTES;
    const itemBytes = PUT_ITEM_BYTES + entryBytes(this.layout, changes.height);
    return changes.size(i) * itemBytes || PUT_ITEM_BYTES + this.referenceBytes(changes.height);
  }

  private referenceBytes(height: number): number {
    return shapeAt(this.layout, height).keyBytes;
  }

  private putBytes(height: number): number {
    return PUT_BYTES + entryBytes(this.layout, height);
  }
}

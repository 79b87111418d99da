/** The records that follow a journal's checkpoint. See docs/internals/file-format.md. */
import { crc32 } from 'node:zlib';
import type { Change } from '../assembly/change.js';

export enum RecordKind {
  /** A page as it was at the checkpoint, in its stored form. */
  page = 1,
  remove,
  insert,
  /** Both `remove` and `insert`. */
  update,
}

interface RecordSizes {
  pageSize: number;
  itemLength: number;
}

const KIND_AT = 4;
const FOLLOWS_SAFE_AT = 5;
const CONTINUES_AT = 6;
/** The page number, or the old key. */
const FIRST_AT = 8;
const SECOND_AT = 12;
const PAYLOAD_AT = 16;

/** Records have lengths that are multiples of this. */
export const RECORD_ALIGNMENT = 8;

/** One record's bytes. Its kind decides its length, so one of each kind serves a whole journal. */
export class JournalRecord {
  readonly bytes: Uint8Array;
  readonly payload: Uint8Array;
  private readonly view: DataView;
  private readonly checked: Uint8Array;

  constructor(
    readonly kind: RecordKind,
    private readonly sizes: RecordSizes,
  ) {
    const items = kind === RecordKind.update ? 2 : 1;
    const payloadBytes = kind === RecordKind.page ? sizes.pageSize : 8 * items * sizes.itemLength;
    this.bytes = new Uint8Array(PAYLOAD_AT + payloadBytes);
    this.bytes[KIND_AT] = kind;
    this.payload = this.bytes.subarray(PAYLOAD_AT);
    this.view = new DataView(this.bytes.buffer);
    this.checked = this.bytes.subarray(KIND_AT);
  }

  get page(): number {
    return this.view.getInt32(FIRST_AT, true);
  }

  set page(page: number) {
    this.view.setInt32(FIRST_AT, page, true);
  }

  /** Whether all earlier records were as durable as asked when this one was written. */
  get followsSafe(): boolean {
    return this.bytes[FOLLOWS_SAFE_AT] === 1;
  }

  /** Whether the next record belongs to the same request, which counts only if it is whole. */
  get continues(): boolean {
    return this.bytes[CONTINUES_AT] === 1;
  }

  putChange({ oldKey, oldItem, newKey, newItem }: Change, continues: boolean): void {
    this.bytes[CONTINUES_AT] = continues ? 1 : 0;
    this.view.setInt32(FIRST_AT, oldKey, true);
    this.view.setInt32(SECOND_AT, newKey, true);
    if (oldItem !== null) this.putItem(oldItem, 0);
    if (newItem !== null) this.putItem(newItem, oldItem === null ? 0 : 1);
  }

  change(): Change {
    const removes = this.kind !== RecordKind.insert;
    return {
      oldKey: this.view.getInt32(FIRST_AT, true),
      oldItem: removes ? this.item(0) : null,
      newKey: this.view.getInt32(SECOND_AT, true),
      newItem: this.kind === RecordKind.remove ? null : this.item(removes ? 1 : 0),
    };
  }

  /** The checksum starts from the offset, so a record is valid only where it was written. */
  seal(offset: number, followsSafe: boolean): void {
    this.bytes[FOLLOWS_SAFE_AT] = followsSafe ? 1 : 0;
    this.view.setUint32(0, crc32(this.checked, offset >>> 0), true);
  }

  /** Takes the record that `source` begins with, if it is one of this kind for that offset. */
  load(source: Uint8Array, offset: number): boolean {
    if (source[KIND_AT] !== this.kind || source.length < this.bytes.length) return false;
    this.bytes.set(source.subarray(0, this.bytes.length));
    return this.view.getUint32(0, true) === crc32(this.checked, offset >>> 0);
  }

  private putItem(item: Float64Array, slot: number): void {
    const { itemLength } = this.sizes;
    for (let i = 0; i < itemLength; i++) {
      this.view.setFloat64(PAYLOAD_AT + 8 * (slot * itemLength + i), item[i], true);
    }
  }

  private item(slot: number): Float64Array {
    const { itemLength } = this.sizes;
    return new Float64Array(itemLength).map((_, i) =>
      this.view.getFloat64(PAYLOAD_AT + 8 * (slot * itemLength + i), true),
    );
  }
}

export type RecordSet = Record<keyof typeof RecordKind, JournalRecord>;

export function recordSet(sizes: RecordSizes): RecordSet {
  return {
    page: new JournalRecord(RecordKind.page, sizes),
    remove: new JournalRecord(RecordKind.remove, sizes),
    insert: new JournalRecord(RecordKind.insert, sizes),
    update: new JournalRecord(RecordKind.update, sizes),
  };
}

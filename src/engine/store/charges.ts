import {
  type BoxLayout,
  ENTRY_BYTES,
  HILBERT_ENTRY_BYTES,
  HILBERT_HEADER_BYTES,
} from '../node/box-node.js';
import { NODE_HEADER_BYTES } from '../node/node.js';
import type { ChangeList } from './changes.js';
import type { PageRecord } from './page-record.js';

/** What a method counts for change `i`. The bytes are nominal, not memory in use. */
export interface Charges<R extends PageRecord> {
  /** For starting a record. */
  readonly recordBytes: number;
  /** How many of the method's changes it is. */
  weight(changes: ChangeList, i: number): number;
  /** The bytes that the flush trigger tests, apart from starting a record. */
  cost(changes: ChangeList, i: number, record: R | undefined): number;
  /** The bytes by which `record` grew in taking it. A replaced content is refunded already. */
  growth(changes: ChangeList, i: number, record: R): number;
  logBytes(changes: ChangeList, i: number): number;
}

export function entryBytes({ hilbert }: BoxLayout, height: number): number {
  return hilbert && height > 0 ? HILBERT_ENTRY_BYTES : ENTRY_BYTES;
}

export function nodeBytes(layout: BoxLayout, height: number, count: number): number {
  const header = layout.hilbert ? HILBERT_HEADER_BYTES : NODE_HEADER_BYTES;
  return header + count * entryBytes(layout, height);
}

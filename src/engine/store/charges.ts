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

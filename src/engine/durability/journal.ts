/**
 * The journal lets recovery return to a checkpoint and go forward from it. It holds the
 * checkpoint's state, the version then of each page that the page file lacks or has since lost,
 * and, unless the store has a log, the changes acknowledged since.
 */
import { type Change, ChangeSet } from '../assembly/change.js';
import type { IndexState } from '../assembly/index-state.js';
import type { File, Files } from '../core/files.js';
import type { Medium } from '../device/device.js';
import { sealPage } from '../device/seal.js';
import type { LogPosition } from '../store/node-store.js';
import { bestEffort } from './errors.js';
import { encodeDocument, replaceFile } from './file-format.js';
import { type JournalRecord, type RecordSet, recordSet } from './journal-record.js';

export interface Checkpoint {
  identity: string;
  epoch: number;
  itemLength: number;
  /** The length of the page file. Pages beyond it have no old version to lose. */
  filePages: number;
  log: LogPosition | null;
  state: IndexState;
}

/** Gives the pages whose current version is not in the page file. A later one overrides. */
type UnwrittenPages = (visit: (page: number, image: Uint8Array) => void) => void;

export class Journal {
  /** The size of the checkpoint with its pages. */
  checkpointBytes = 0;
  private readonly records: RecordSet;
  /** For each page of the file at the checkpoint, whether the journal has it. */
  private readonly saved: Uint8Array;
  private isSafe = true;

  /** Appends to `file` at `end`. With `sync`, old pages are on disk before they are overwritten. */
  constructor(
    private readonly file: File,
    private end: number,
    checkpoint: Checkpoint,
    pageSize: number,
    readonly sync: boolean,
  ) {
    this.records = recordSet({ pageSize, itemLength: checkpoint.itemLength });
    this.saved = new Uint8Array(checkpoint.filePages);
  }

  /** Atomically replaces the journal at `path` by one that holds just this checkpoint. */
  static begin(
    files: Files,
    path: string,
    checkpoint: Checkpoint,
    pages: { size: number; salt: number; unwritten: UnwrittenPages },
    sync: boolean,
  ): Journal {
    let journal!: Journal;
    replaceFile(files, path, sync, (file) => {
      const start = encodeDocument('JRNL', checkpoint);
      file.write(start, start.length, 0);
      journal = new Journal(file, start.length, checkpoint, pages.size, sync);
      const record = journal.records.page;
      pages.unwritten((page, image) => {
        record.payload.set(image);
        sealPage(record.payload, page, pages.salt);
        journal.appendPage(page);
      });
    });
    journal.checkpointBytes = journal.end;
    journal.isSafe = true;
    return journal;
  }

  /** In bytes, without any zeros that follow the records. */
  get length(): number {
    return this.end;
  }

  markSaved(page: number): void {
    if (page < this.saved.length) this.saved[page] = 1;
  }

  /** Whether overwriting these pages would lose something. */
  lacks(firstPage: number, count: number): boolean {
    const end = Math.min(firstPage + count, this.saved.length);
    for (let page = firstPage; page < end; page++) if (this.saved[page] === 0) return true;
    return false;
  }

  preserve(firstPage: number, count: number, medium: Medium): void {
    for (let page = firstPage; page < firstPage + count; page++) {
      if (!this.lacks(page, 1)) continue;
      medium.peek(page, this.records.page.payload);
      this.appendPage(page);
    }
    if (this.sync) this.makeSafe();
  }

  commit(change: Change | ChangeSet, sync: boolean): void {
    const start = this.end;
    try {
      if (change instanceof ChangeSet) this.appendAll(change);
      else this.appendChange(change);
      if (sync) this.makeSafe();
    } catch (error) {
      // The caller is told that the change failed, so recovery must not find it.
      bestEffort(() => this.file.truncate(start));
      throw error;
    }
  }

  makeSafe(): void {
    this.file.sync();
    this.isSafe = true;
  }

  close(): void {
    this.file.close();
  }

  private recordOf(change: Change, continues: boolean): JournalRecord {
    const { insert, remove, update } = this.records;
    const record = change.oldItem === null ? insert : change.newItem === null ? remove : update;
    record.putChange(change, continues);
    return record;
  }

  /** One write, which a crash may tear anywhere. So only its first record may have `followsSafe`. */
  private appendAll(changes: ChangeSet): void {
    const { count } = changes;
    const size = this.records.insert.bytes.length;
    const bytes = new Uint8Array(count * size);
    for (let i = 0; i < count; i++) {
      const record = this.recordOf(changes.at(i), i + 1 < count);
      record.seal(this.end + i * size, this.isSafe && i === 0);
      bytes.set(record.bytes, i * size);
    }
    this.append(bytes, !this.sync);
  }

  private appendChange(change: Change): void {
    const record = this.recordOf(change, false);
    record.seal(this.end, this.isSafe);
    this.append(record.bytes, !this.sync);
  }

  private appendPage(page: number): void {
    const record = this.records.page;
    record.page = page;
    record.seal(this.end, this.isSafe);
    this.append(record.bytes, false);
    this.markSaved(page);
  }

  /** Mapping the file would gain nothing for a whole page, or beside a sync. */
  private append(bytes: Uint8Array, mayMap: boolean): void {
    if (mayMap) this.file.append(bytes, this.end);
    else this.file.write(bytes, bytes.length, this.end);
    this.end += bytes.length;
    this.isSafe = !this.sync;
  }
}

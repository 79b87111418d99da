import { z } from 'zod';
import { stateSchema } from '../assembly/index-state.js';
import type { File } from '../core/files.js';
import { damagedFile } from './errors.js';
import { readDocument } from './file-format.js';
import type { Header } from './header.js';
import { type JournalRecord, RECORD_ALIGNMENT, recordSet } from './journal-record.js';
import type { Checkpoint } from './journal.js';

const READ_AHEAD_BYTES = 2 ** 16;
const count = z.int().nonnegative();

const checkpointSchema: z.ZodType<Checkpoint> = z.object({
  identity: z.string(),
  epoch: count,
  itemLength: count.max(2 ** 20),
  filePages: z.int32().nonnegative(),
  log: z.object({ generation: count, offset: count }).nullable(),
  state: stateSchema,
});

/** Reads a journal, distrusting it. */
export class JournalReader {
  readonly checkpoint: Checkpoint;
  /** The offset after the last record read. */
  end: number;
  private readonly size: number;
  private readonly kinds: JournalRecord[];
  private readonly longest: number;
  private readonly buffer: Uint8Array;
  private bufferAt = 0;
  private bufferLength = 0;

  constructor(
    private readonly file: File,
    private readonly path: string,
    header: Header,
  ) {
    const { content, end } = readDocument(file, path, 'JRNL', checkpointSchema);
    if (content.identity !== header.identity || content.epoch !== header.epoch) {
      throw damagedFile(path, 'belongs to another index, or to another time');
    }
    this.checkpoint = content;
    this.end = end;
    this.size = file.info().size;
    const pageSize = header.definition.config.page_size;
    this.kinds = Object.values(recordSet({ pageSize, itemLength: content.itemLength }));
    this.longest = Math.max(...this.kinds.map((record) => record.bytes.length));
    this.buffer = new Uint8Array(this.longest + READ_AHEAD_BYTES);
  }

  /** The next record, valid until the next call; null at the end or at a torn one. */
  next(): JournalRecord | null {
    const record = this.recordAt(this.end);
    if (record !== null) this.end += record.bytes.length;
    else this.requireTornTail();
    return record;
  }

  /** A crash tears only records that were not safe yet, so a later `followsSafe` proves damage. */
  private requireTornTail(): void {
    for (let offset = this.end + RECORD_ALIGNMENT; offset < this.size;) {
      const record = this.recordAt(offset);
      if (record?.followsSafe) throw damagedFile(this.path, `is damaged at byte ${this.end}`);
      offset += record?.bytes.length ?? RECORD_ALIGNMENT;
    }
  }

  private recordAt(offset: number): JournalRecord | null {
    if (Math.min(offset + this.longest, this.size) > this.bufferAt + this.bufferLength) {
      this.bufferAt = offset;
      this.bufferLength = this.file.read(this.buffer, this.buffer.length, offset);
    }
    const source = this.buffer.subarray(offset - this.bufferAt, this.bufferLength);
    return this.kinds.find((record) => record.load(source, offset)) ?? null;
  }
}

import type { Database, SqlRow, SqlValue } from '../config/database.js';
import { type ErrorNotes, FestivalError, SqlState, messageOf } from '../../engine/core/errors.js';
import { asOutOfMemory } from '../../engine/core/out-of-memory.js';
import type { Caller } from './caller.js';
import { type FrameReader, malformedFrame } from './frame-reader.js';
import type { FrameWriter, OutValue } from './frame-writer.js';
import { CallFlag, FrameKind, QueryFlag } from './frames.js';
import { KeyTable } from './key-table.js';
import type { RecentText } from './recent-text.js';

/** What a query cost the backend. Times are in milliseconds. */
export interface QueryCost {
  rows: number;
  wallTime: number;
  cpuTime: number;
}

/**
 * Gets the values of some whole rows. It runs while the backend reads the next ones. If it returns
 * a promise, they wait for that.
 */
export type BatchHandler = (values: FrameReader) => void;

/**
 * Stands for a backend as long as it stays connected. What must outlast a `Caller` is kept by this,
 * since any session's change to the catalogue replaces that, even in the middle of a statement.
 */
export type Connection = object;

/** What a call needs of its Link. */
export interface Channel {
  readonly out: FrameWriter;
  readonly lastName: RecentText;
  readonly lastPath: RecentText;
  flush(): void;
  /** Flushes, and hands the answer's batches to `onBatch`. */
  awaitAnswer(onBatch: BatchHandler): Promise<QueryCost>;
  /** Flushes, lets other connections have a turn, and rejects if the backend has gone. */
  pause(): Promise<void>;
  /** Says that what the thread does next is for this backend. */
  attend(): void;
}

export function writeError(out: FrameWriter, error: unknown): void {
  out.begin(FrameKind.error);
  writeReport(out, error instanceof FestivalError ? error : (asOutOfMemory(error) ?? bug(error)));
}

function bug(error: unknown): FestivalError {
  return new FestivalError(SqlState.internalError, `festival worker failed: ${messageOf(error)}`, {
    detail: (error as Error | null)?.stack,
  });
}

function writeReport(out: FrameWriter, report: FestivalError): void {
  out.raw(Buffer.from(report.sqlState));
  out.value(report.message);
  out.value(report.detail ?? null);
  out.value(report.hint ?? null);
}

const ignoreRows: BatchHandler = () => {};

/** One call of an FT_* function or of the access method, and the backend that waits for it. */
export class Call implements Database {
  /** Equal for the calls of one SQL statement. */
  readonly statement: number;
  readonly isReadOnly: boolean;
  /** Whether the backend wants each request to storage. */
  readonly isTraced: boolean;
  /** How much I/O order the period holds; −1 if none is being recorded. */
  recordedBytes: number;
  /** The SQL function's name, in lower case. */
  readonly name: string;
  /** The index, as the user wrote it. */
  readonly path: string | null;
  /** The other arguments. */
  readonly args: SqlValue[] = [];

  /** Set by the handler, so that the statistics period notes which index was used. */
  usedIndex = false;
  /** Set instead of serving the call. */
  movedTo: number | null = null;
  private keyTable: KeyTable | null = null;

  constructor(
    private readonly channel: Channel,
    readonly caller: Caller,
    frame: FrameReader,
  ) {
    this.statement = frame.f64();
    const flags = frame.u8();
    this.isReadOnly = (flags & CallFlag.readOnly) !== 0;
    this.isTraced = (flags & CallFlag.traced) !== 0;
    this.recordedBytes = frame.i32();
    this.name = channel.lastName.read(frame) ?? '';
    this.path = channel.lastPath.read(frame);
    while (frame.hasMore) this.args.push(frame.value());
  }

  get connection(): Connection {
    return this.channel;
  }

  get keys(): KeyTable {
    return (this.keyTable ??= new KeyTable());
  }

  async query(sql: string, parameters: readonly OutValue[] = []): Promise<SqlRow[]> {
    this.sendQuery(sql, parameters, QueryFlag.none);
    return this.collectRows();
  }

  stream(
    sql: string,
    parameters: readonly OutValue[],
    flags: QueryFlag,
    onBatch = ignoreRows,
  ): Promise<QueryCost> {
    this.sendQuery(sql, parameters, flags);
    return this.channel.awaitAnswer(onBatch);
  }

  /** Reads on from the query opened with QueryFlag.cursor. */
  fetch(rows: number, onBatch: BatchHandler): Promise<QueryCost> {
    this.channel.out.begin(FrameKind.fetch);
    this.channel.out.i32(rows);
    return this.channel.awaitAnswer(onBatch);
  }

  /** Begins a frame, whose payload must be written before anything else is sent. */
  send(kind: FrameKind): FrameWriter {
    this.channel.out.begin(kind);
    return this.channel.out;
  }

  /** For a frame that is answered like a query. */
  answer(onBatch: BatchHandler): Promise<QueryCost> {
    return this.channel.awaitAnswer(onBatch);
  }

  forgetKept(): void {
    this.channel.out.begin(FrameKind.forget);
  }

  /** Where to write the values of whole result rows, before anything else is sent. */
  rows(): FrameWriter {
    return this.continued(FrameKind.rows);
  }

  emit(...row: OutValue[]): void {
    const out = this.rows();
    for (const value of row) out.value(value);
  }

  pause(): Promise<void> {
    return this.channel.pause();
  }

  /** For a call that goes on after waiting for something other than its backend. */
  attend(): void {
    this.channel.attend();
  }

  /** Gives the backend the context of its errors on this socket, such as that of a cancel. */
  label(text: string): void {
    this.channel.out.begin(FrameKind.label);
    this.channel.out.raw(Buffer.from(text));
    this.channel.flush();
  }

  notice(message: string): void {
    this.tell(false, new FestivalError(SqlState.success, message));
  }

  warn(message: string, notes?: ErrorNotes): void {
    this.tell(true, new FestivalError(SqlState.warning, message, notes));
  }

  /** Adds to one slot of the connection's period. */
  credit(slot: number, amount: number): void {
    const out = this.continued(FrameKind.tally);
    out.u8(slot);
    out.f64(amount);
  }

  /** Moves a tally into the period, leaving zeros. */
  creditAll(tally: Float64Array): void {
    const out = this.continued(FrameKind.tally);
    for (let slot = 0, { length } = tally; slot < length; slot++) {
      if (tally[slot] === 0) continue;
      out.u8(slot);
      out.f64(tally[slot]);
      tally[slot] = 0;
    }
  }

  recordIoOrder(records: Float64Array): void {
    this.channel.out.begin(FrameKind.ioOrder);
    this.channel.out.raw(records);
    this.recordedBytes += records.byteLength;
  }

  recordTrace(records: Float64Array): void {
    this.channel.out.begin(FrameKind.trace);
    this.channel.out.raw(records);
  }

  async startPeriod(): Promise<void> {
    this.channel.out.begin(FrameKind.startPeriod);
    this.recordedBytes = Math.min(this.recordedBytes, 0);
    await this.channel.awaitAnswer(ignoreRows);
  }

  /** The fields are those of `period_send` in the bridge. */
  async readPeriod(): Promise<SqlRow> {
    this.channel.out.begin(FrameKind.readPeriod);
    return (await this.collectRows())[0];
  }

  notePredicate(predicate: number): void {
    this.channel.out.begin(FrameKind.predicate);
    this.channel.out.u8(predicate);
  }

  stopRecording(): void {
    this.channel.out.begin(FrameKind.stopRecording);
    this.recordedBytes = -1;
  }

  private continued(kind: FrameKind): FrameWriter {
    const { out } = this.channel;
    if (out.openKind !== kind) out.begin(kind);
    return out;
  }

  private tell(isWarning: boolean, report: FestivalError): void {
    const { out } = this.channel;
    out.begin(FrameKind.notice);
    out.u8(Number(isWarning));
    writeReport(out, report);
    this.channel.flush();
  }

  private sendQuery(sql: string, parameters: readonly OutValue[], flags: QueryFlag): void {
    const { out } = this.channel;
    out.begin(FrameKind.query);
    out.u8(flags);
    out.value(sql);
    out.u8(parameters.length);
    for (const parameter of parameters) out.value(parameter);
  }

  private async collectRows(): Promise<SqlRow[]> {
    const values: SqlValue[] = [];
    const { rows } = await this.channel.awaitAnswer((batch) => {
      while (batch.hasMore) values.push(batch.value());
    });
    const width = values.length / rows;
    if (
      rows === 0
        ? values.length > 0
        : !(Number.isInteger(rows) && Number.isInteger(width) && width > 0)
    ) {
      throw malformedFrame(`${values.length} values cannot make ${rows} rows`);
    }
    return Array.from({ length: rows }, (_, row) => values.slice(row * width, (row + 1) * width));
  }
}

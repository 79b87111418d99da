import { randomInt } from 'node:crypto';
import { dirname } from 'node:path';
import { Counter, Timer } from '../../core/counters.js';
import { FestivalError, SqlState } from '../../core/errors.js';
import type { Files } from '../../core/files.js';
import type { Meter } from '../../core/meter.js';
import { RequestKind } from '../../core/trace.js';
import type { LogRegion } from '../../device/flash/log-region.js';
import type { BoxLayout } from '../../node/box-node.js';
import type { ChangeList } from '../changes.js';
import type { LogPosition, RedoLog } from '../node-store.js';
import { ItemCodec, damagedLog } from './log-format.js';
import { LogReader } from './log-reader.js';
import { LogWriter } from './log-writer.js';

const FLUSH_ITEM_BYTES = 13;
const FLUSHED_PAGE_BYTES = 4;
/** How far past twice its last rewritten size the file may grow: twice `log_size`, within these. */
const LEAST_SLACK = 2 ** 20;
const GREATEST_SLACK = 2 ** 26;

export interface LogFiles {
  files: Files;
  logPath: string;
  identity: string;
}

/** The write buffer that a log serves. */
export interface LogOwner {
  /** Applies the method's rule for a log that is full. */
  makeLogRoom(log: ChangeLog): void;
  /** Gives, page by page, changes that would rebuild the buffer as it is. */
  describe(visit: (changes: ChangeList) => void): void;
  replay(changes: ChangeList): void;
  forget(page: number): void;
}

/**
 * The log of FAST and eFIND. Its counts and `size` are those of the methods' nominal items. The
 * file holds the same changes in a format of ours, and is rewritten from the write buffer.
 */
export class ChangeLog implements RedoLog {
  region: LogRegion | null = null;
  /** Nominal bytes. */
  size = 0;
  /** Flush items since the last compaction. */
  flushItems = 0;
  /** A full log asks for room only once it holds this many flush items. */
  flushItemsAwaited = 0;
  private pendingItems = 0;
  private pendingBytes = 0;

  private readonly files: Files;
  private readonly identity: string;
  private readonly codec: ItemCodec;
  private readonly slack: number;
  private path: string;
  /** Begins anywhere, so that a log from an earlier opening of the index is not taken for ours. */
  private generation = randomInt(2 ** 30);
  /** Null after recovery: the old file may end in uncommitted changes, so it is never extended. */
  private writer: LogWriter | null = null;
  private rewrittenSize = 0;
  private isSettled = true;
  private isNameSynced = false;
  private wantsSync = false;

  constructor(
    readonly limit: number,
    { files, logPath, identity }: LogFiles,
    layout: BoxLayout,
    private readonly meter: Meter,
    private readonly owner: LogOwner,
  ) {
    this.files = files;
    this.path = logPath;
    this.identity = identity.toLowerCase();
    this.codec = new ItemCodec(layout);
    this.slack = Math.min(Math.max(2 * limit, LEAST_SLACK), GREATEST_SLACK);
  }

  wantsRoom(bytes: number): boolean {
    return this.size + bytes > this.limit && this.flushItems >= this.flushItemsAwaited;
  }

  makeRoom(): void {
    this.owner.makeLogRoom(this);
  }

  /** Notes the items of a change that has just been buffered. */
  account(items: number, bytes: number): void {
    this.grow(bytes);
    this.pendingItems += items;
    this.pendingBytes += bytes;
  }

  /** Notes that these items are no longer pending. */
  release(items: number, bytes: number): void {
    this.pendingItems -= items;
    this.pendingBytes -= bytes;
  }

  /** Appends changes `from` to `to` − 1. The write buffer must hold these and no later ones. */
  append(changes: ChangeList, from: number, to: number): void {
    if (from === to || this.writer === null) return;
    this.meter.start(Timer.write_log);
    this.writer.addChanges(changes, from, to);
    this.meter.stop(Timer.write_log);
    this.boundFile();
  }

  flushed(pages: readonly number[]): void {
    this.meter.start(Timer.write_log);
    this.grow(FLUSH_ITEM_BYTES + FLUSHED_PAGE_BYTES * pages.length);
    this.flushItems++;
    this.meter.count(Counter.writes_log_num);
    for (const page of pages) this.writer?.addFlushed(page);
    this.meter.stop(Timer.write_log);
  }

  /**
   * Keeps only the pending items. The file is rewritten only if it has doubled since the last
   * time: a log that stays nearly full would otherwise be copied at every flush.
   */
  compact(): void {
    this.meter.start(Timer.compaction_log);
    this.meter.start(Timer.write_log);
    this.size = this.pendingBytes;
    this.region?.compact(this.size);
    this.flushItems = 0;
    this.meter.count(Counter.writes_log_num, this.pendingItems);
    if (this.writer !== null && this.writer.size >= 2 * this.rewrittenSize) this.rewrite();
    this.meter.stop(Timer.write_log);
    this.meter.stop(Timer.compaction_log);
  }

  get needsCheckpoint(): boolean {
    return this.writer === null || !this.isSettled;
  }

  commit(state: Uint8Array, sync: boolean): void {
    const writer = this.writer ?? this.rewrite();
    this.meter.start(Timer.write_log);
    writer.commit(state);
    this.secure(writer, sync);
    this.meter.stop(Timer.write_log);
    this.boundFile();
  }

  position(sync: boolean): LogPosition {
    const writer = this.writer ?? this.rewrite();
    writer.writeOut();
    this.secure(writer, sync);
    return writer.position;
  }

  settle(): void {
    if (this.isSettled) return;
    this.files.rename(this.nextPath, this.path);
    this.isSettled = true;
    this.isNameSynced = false;
  }

  recover({ generation, offset }: LogPosition): Uint8Array[] {
    const { files, identity, owner, path } = this;
    this.meter.start(Timer.recovery_log);
    if (!this.holds(path, generation) && this.holds(this.nextPath, generation)) {
      files.rename(this.nextPath, path);
    }
    const states = LogReader.with(files, path, identity, (reader) => {
      if (reader.header.generation !== generation) {
        throw damagedLog(path, 'is from another time than the rest of its index');
      }
      return reader.replay(offset, this.codec, {
        replay: (changes) => owner.replay(changes),
        flushed: (page) => owner.forget(page),
      });
    });
    this.generation = generation;
    this.meter.stop(Timer.recovery_log);
    return states;
  }

  /** The new log begins at the old one's `position()`, so a checkpoint taken there stays valid. */
  restart(): void {
    const end = this.writer?.position ?? { generation: this.generation + 1, offset: 0 };
    this.settle();
    const writer = this.beginNext(end.generation, end.offset);
    if (this.wantsSync) writer.sync();
    this.settle();
    this.size = this.flushItems = this.pendingItems = this.pendingBytes = this.rewrittenSize = 0;
  }

  movedTo(path: string): void {
    this.path = path;
    this.isNameSynced = false;
  }

  close(): void {
    const { writer } = this;
    this.writer = null;
    writer?.close();
  }

  private grow(bytes: number): void {
    this.size += bytes;
    this.region?.append(bytes);
  }

  private get nextPath(): string {
    return `${this.path}.next`;
  }

  /** Whether there is a log of this index and generation at `path`. */
  private holds(path: string, generation: number): boolean {
    try {
      const header = LogReader.with(this.files, path, this.identity, (reader) => reader.header);
      return header.generation === generation;
    } catch (error) {
      if (error instanceof FestivalError && error.sqlState === SqlState.dataCorrupted) return false;
      throw error;
    }
  }

  /** Commit items, and changes that eFIND overwrites in memory, fill the file but force no flush. */
  private boundFile(): void {
    if (this.writer!.size > 2 * this.rewrittenSize + this.slack) {
      this.meter.aside(Timer.journal, () => this.rewrite());
    }
  }

  private rewrite(): LogWriter {
    const writer = this.beginNext(this.generation + 1, 0);
    this.owner.describe((changes) => writer.addChanges(changes, 0, changes.count));
    writer.writeOut();
    this.rewrittenSize = writer.size;
    return writer;
  }

  private beginNext(generation: number, start: number): LogWriter {
    this.close();
    const header = { identity: this.identity, generation, start };
    this.writer = LogWriter.create(this.files, this.nextPath, header, this.codec, (at, bytes) => {
      // On emulated flash the requests that count are those of the region.
      if (this.region === null) this.meter.issuing(RequestKind.logWrite, at, bytes);
    });
    this.generation = generation;
    this.isSettled = this.isNameSynced = false;
    return this.writer;
  }

  private secure(writer: LogWriter, sync: boolean): void {
    this.wantsSync = sync;
    if (!sync) return;
    writer.sync();
    if (!this.isNameSynced) this.files.syncDirectory(dirname(this.path));
    this.isNameSynced = true;
  }
}

import { checksum } from '../../core/checksum.js';
import type { File, Files } from '../../core/files.js';
import type { ChangeList } from '../changes.js';
import type { LogPosition } from '../node-store.js';
import {
  CHUNK_HEADER_BYTES,
  HEADER_BYTES,
  ITEM_BYTES,
  type ItemCodec,
  type LogHeader,
  NO_COMMIT,
  chunkSeed,
  encodeHeader,
} from './log-format.js';

/** Items gather in memory up to this size. */
const CHUNK_BYTES = 64 * 1024;

/** Hears of each write to the file, just before it. */
type WriteListener = (firstByte: number, bytes: number) => void;

/** Appends to a new log file. */
export class LogWriter {
  private readonly seed: number;
  /** Bytes of chunks in the file. */
  private written = 0;
  private chunk = new Uint8Array(CHUNK_BYTES);
  private view = new DataView(this.chunk.buffer);
  private filled = CHUNK_HEADER_BYTES;

  private constructor(
    private readonly file: File,
    private readonly header: LogHeader,
    private readonly codec: ItemCodec,
    private readonly onWrite: WriteListener,
  ) {
    this.seed = chunkSeed(header);
  }

  /** Replaces any file at `path`. */
  static create(
    files: Files,
    path: string,
    header: LogHeader,
    codec: ItemCodec,
    onWrite: WriteListener,
  ): LogWriter {
    files.remove(path);
    const file = files.open(path, 'create');
    try {
      onWrite(0, HEADER_BYTES);
      file.write(encodeHeader(header), HEADER_BYTES, 0);
    } catch (error) {
      file.close();
      throw error;
    }
    return new LogWriter(file, header, codec, onWrite);
  }

  /** Bytes appended, written out or not. */
  get size(): number {
    return this.written + this.filled;
  }

  /** The end of what is written out. */
  get position(): LogPosition {
    return { generation: this.header.generation, offset: this.header.start + this.written };
  }

  addChanges(changes: ChangeList, from: number, to: number): void {
    for (let i = from; i < to; i++) {
      const at = this.claim(this.codec.length(changes, i));
      this.codec.encodeChange(this.view, at, changes, i);
    }
  }

  addFlushed(page: number): void {
    const at = this.claim(ITEM_BYTES);
    this.codec.encodeFlushed(this.view, at, page);
  }

  commit(state: Uint8Array): void {
    const at = this.claim(state.length);
    this.chunk.set(state, at);
    this.writeChunk(at - CHUNK_HEADER_BYTES, state.length);
  }

  writeOut(): void {
    const itemBytes = this.filled - CHUNK_HEADER_BYTES;
    if (itemBytes > 0) this.writeChunk(itemBytes, NO_COMMIT);
  }

  sync(): void {
    this.file.sync();
  }

  /** What is not written out is dropped. */
  close(): void {
    this.file.close();
  }

  /** Returns where in the chunk the next `length` bytes go. The chunk may be replaced. */
  private claim(length: number): number {
    if (this.filled + length > this.chunk.length) {
      this.writeOut();
      if (this.filled + length > this.chunk.length) {
        this.chunk = new Uint8Array(this.filled + length);
        this.view = new DataView(this.chunk.buffer);
      }
    }
    this.filled += length;
    return this.filled - length;
  }

  private writeChunk(itemBytes: number, stateBytes: number): void {
    const { chunk, view, filled } = this;
    view.setUint32(4, itemBytes, true);
    view.setInt32(8, stateBytes, true);
    const seed = this.seed + this.header.start + this.written;
    view.setUint32(0, checksum(chunk, 4, filled, seed), true);
    // If the write fails, the state must not stay behind to be taken for items.
    this.filled = CHUNK_HEADER_BYTES + itemBytes;
    this.onWrite(HEADER_BYTES + this.written, filled);
    this.file.write(chunk, filled, HEADER_BYTES + this.written);
    this.written += filled;
    this.filled = CHUNK_HEADER_BYTES;
  }
}

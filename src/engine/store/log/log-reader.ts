import { checksum } from '../../core/checksum.js';
import { DamagedPageError } from '../../core/errors.js';
import type { File, Files } from '../../core/files.js';
import { ChangeList } from '../changes.js';
import {
  CHUNK_HEADER_BYTES,
  HEADER_BYTES,
  type ItemCodec,
  type ItemReceiver,
  type LogHeader,
  NO_COMMIT,
  chunkSeed,
  damagedLog,
  decodeHeader,
} from './log-format.js';

interface Chunk {
  start: number;
  end: number;
  intact: boolean;
  items: DataView;
  state: Uint8Array | null;
}

/** Reads a log file, trusting none of it. It allocates no more than the file's size. */
export class LogReader {
  private constructor(
    private readonly file: File,
    private readonly path: string,
    readonly header: LogHeader,
  ) {}

  /** Runs `use` on the log at `path`, which must belong to the index with this identity. */
  static with<T>(files: Files, path: string, identity: string, use: (log: LogReader) => T): T {
    const info = files.info(path);
    if (!info?.isRegular) throw damagedLog(path, info ? 'is not a regular file' : 'is missing');
    const file = files.open(path, 'read');
    try {
      const bytes = Buffer.alloc(HEADER_BYTES);
      const header = decodeHeader(bytes.subarray(0, file.read(bytes, HEADER_BYTES, 0)), path);
      if (header.identity !== identity) throw damagedLog(path, 'belongs to another index');
      return use(new LogReader(file, path, header));
    } finally {
      file.close();
    }
  }

  /**
   * Hands over the changes up to the last commit, and the flushes up to the offset `checkpoint`.
   * Returns the states of the commits after that offset.
   */
  replay(checkpoint: number, codec: ItemCodec, receiver: ItemReceiver): Uint8Array[] {
    const end = this.lastSafeOffset(checkpoint);
    const ignoringFlushes: ItemReceiver = { replay: receiver.replay, flushed() {} };
    const changes = new ChangeList(codec.shape);
    const states: Uint8Array[] = [];
    for (const chunk of this.chunks()) {
      if (chunk.start >= end) break;
      const isLater = chunk.start >= checkpoint;
      let isSound = false;
      try {
        isSound = codec.decode(chunk.items, changes, isLater ? ignoringFlushes : receiver);
      } catch (error) {
        if (!(error instanceof DamagedPageError)) throw error;
      }
      if (!isSound) throw damagedLog(this.path, 'holds an impossible change');
      if (isLater && chunk.state !== null) states.push(chunk.state.slice());
    }
    return states;
  }

  /** The end of the last commit, or the checkpoint if none follows it. */
  private lastSafeOffset(checkpoint: number): number {
    let safe = this.header.start === checkpoint ? checkpoint : null;
    let isTorn = false;
    let commitsPastTear = 0;
    for (const { end, intact, state } of this.chunks()) {
      if (!intact) isTorn = true;
      else if (isTorn) commitsPastTear += state === null ? 0 : 1;
      else if (end === checkpoint || (safe !== null && state !== null)) safe = end;
    }
    if (safe === null) throw damagedLog(this.path, 'ends or is damaged before its checkpoint');
    // A crash may leave a hole in the last request only.
    if (commitsPastTear > 1) throw damagedLog(this.path, 'is damaged among committed changes');
    return safe;
  }

  /** Ends where a chunk's lengths cannot be right. Each chunk overwrites the previous one. */
  private *chunks(): Generator<Chunk> {
    const { size } = this.file.info();
    const seed = chunkSeed(this.header);
    let view = new DataView(new ArrayBuffer(CHUNK_HEADER_BYTES));
    for (let at = HEADER_BYTES; at + CHUNK_HEADER_BYTES <= size;) {
      this.file.read(new Uint8Array(view.buffer), CHUNK_HEADER_BYTES, at);
      const itemBytes = view.getUint32(4, true);
      const stateBytes = view.getInt32(8, true);
      const length = CHUNK_HEADER_BYTES + itemBytes + Math.max(0, stateBytes);
      if (at + length > size || stateBytes < NO_COMMIT) return;
      // Zeros, which a file system may leave after a power failure, read as an empty commit.
      if (length === CHUNK_HEADER_BYTES && view.getUint32(0, true) === 0) return;
      if (length > view.byteLength) view = new DataView(new ArrayBuffer(length));
      const bytes = new Uint8Array(view.buffer, 0, length);
      this.file.read(bytes, length, at);
      const start = this.header.start + at - HEADER_BYTES;
      yield {
        start,
        end: start + length,
        intact: view.getUint32(0, true) === checksum(bytes, 4, length, seed + start),
        items: new DataView(view.buffer, CHUNK_HEADER_BYTES, itemBytes),
        state: stateBytes === NO_COMMIT ? null : bytes.subarray(length - stateBytes),
      };
      at += length;
    }
  }
}

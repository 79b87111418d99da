import { FestivalError, SqlState } from '../../core/errors.js';
import type { File } from '../../core/files.js';

/** Records of doubles, and their 64-bit keys. */
export class Block {
  readonly keys: Uint32Array;
  readonly records: Float64Array;

  constructor(
    readonly capacity: number,
    readonly width: number,
  ) {
    this.keys = new Uint32Array(2 * capacity);
    this.records = new Float64Array(width * capacity);
  }

  /** Fills this block with the first `count` of `from`, in the given order. */
  gather(from: Block, order: Int32Array, count: number): void {
    const { keys, records, width } = this;
    const { keys: sourceKeys, records: source } = from;
    for (let i = 0; i < count; i++) {
      const position = order[i];
      keys[2 * i] = sourceKeys[2 * position];
      keys[2 * i + 1] = sourceKeys[2 * position + 1];
      for (let k = 0; k < width; k++) records[width * i + k] = source[width * position + k];
    }
  }
}

const KEY_BYTES = 8;

export function recordBytes(width: number): number {
  return KEY_BYTES + 8 * width;
}

function bytesOf(array: Uint32Array | Float64Array): Uint8Array {
  return new Uint8Array(array.buffer);
}

/** A run in a scratch file: all its keys, then all its records. */
export class SpilledRun {
  constructor(
    private readonly file: File,
    private readonly offset: number,
    readonly count: number,
  ) {}

  write({ keys, records, width }: Block): void {
    const { file, offset, count } = this;
    file.write(bytesOf(keys), KEY_BYTES * count, offset);
    file.write(bytesOf(records), 8 * width * count, offset + KEY_BYTES * count);
  }

  /** Fills a block from record `first` on, and returns how many it got. */
  read(first: number, { keys, records, width, capacity }: Block): number {
    const { offset, count } = this;
    const size = Math.min(capacity, count - first);
    this.readFully(keys, KEY_BYTES * size, offset + KEY_BYTES * first);
    this.readFully(records, 8 * width * size, offset + KEY_BYTES * count + 8 * width * first);
    return size;
  }

  private readFully(into: Uint32Array | Float64Array, length: number, position: number): void {
    if (this.file.read(bytesOf(into), length, position) === length) return;
    throw new FestivalError(SqlState.ioError, 'the scratch file of a bulk build ended early');
  }
}

/** Reads a sorted run, which is either all in `block` or comes through it from a file. */
export class RunReader {
  /** The current record's place in `block`. */
  at = -1;
  private loaded: number;

  constructor(
    readonly block: Block,
    private size: number,
    private readonly spilled: SpilledRun | null,
  ) {
    this.loaded = size;
  }

  advance(): boolean {
    if (++this.at < this.size) return true;
    if (this.spilled === null || this.loaded === this.spilled.count) return false;
    this.size = this.spilled.read(this.loaded, this.block);
    this.loaded += this.size;
    this.at = 0;
    return true;
  }
}

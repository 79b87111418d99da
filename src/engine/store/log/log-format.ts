/**
 * The log of FAST and eFIND: a header, then chunks. Numbers are little-endian.
 *
 * Header, 48 bytes
 *    0  12  "FESTIVALLOG "
 *   12  u32 format version
 *   16  16  the index's identity
 *   32  u32 generation
 *   36  f64 offset of the first chunk; offsets count the chunk bytes of a generation
 *   44  u32 checksum of the above
 *
 * Chunk, written at once
 *    0  u32 checksum of the rest, seeded with the header's checksum plus the chunk's offset
 *    4  u32 length of the items
 *    8  i32 length of the state, if the chunk ends with a commit; otherwise −1
 *   12      the items, then the state
 *
 * Item
 *    0  u8  kind: a Change, or 0 for a page that a flush has written
 *    1  u8  height
 *    2  u16 number of entries
 *    4  i32 page
 *    8  i32 target: a position or a reference
 *   12      the entries: i32 reference, two f64 an axis and, in Hilbert trees, the value's two u32
 *
 * With 8-byte keys, an i32 high word follows the target of each change and each entry's reference.
 */
import { checksum } from '../../core/checksum.js';
import { FestivalError, SqlState } from '../../core/errors.js';
import { Limits } from '../../core/limits.js';
import { type BoxLayout, HILBERT_VALUE_BYTES, boxCapacity, shapeAt } from '../../node/box-node.js';
import type { EntryShape } from '../../node/entries.js';
import { Change, type ChangeList } from '../changes.js';

export const LOG_MAGIC = 'FESTIVALLOG ';
const VERSION = 1;
export const HEADER_BYTES = 48;
export const CHUNK_HEADER_BYTES = 12;
export const ITEM_BYTES = 12;
export const NO_COMMIT = -1;
const TARGET_AT = 8;
const FLUSHED = 0;

export interface LogHeader {
  identity: string;
  generation: number;
  start: number;
}

export function damagedLog(path: string, problem: string): FestivalError {
  return new FestivalError(SqlState.dataCorrupted, `log file "${path}" ${problem}`, {
    hint: 'Restore the index from a backup, or rebuild it with FT_RebuildIndex.',
  });
}

export function encodeHeader({ identity, generation, start }: LogHeader): Buffer {
  const bytes = Buffer.alloc(HEADER_BYTES);
  bytes.write(LOG_MAGIC, 0, 'latin1');
  bytes.writeUInt32LE(VERSION, 12);
  bytes.write(identity, 16, 16, 'hex');
  bytes.writeUInt32LE(generation, 32);
  bytes.writeDoubleLE(start, 36);
  bytes.writeUInt32LE(checksum(bytes, 0, 44, 0), 44);
  return bytes;
}

/** `bytes` are the first HEADER_BYTES of the file at `path`, or all of a shorter one. */
export function decodeHeader(bytes: Buffer, path: string): LogHeader {
  if (!LOG_MAGIC.startsWith(bytes.toString('latin1', 0, 12))) {
    throw damagedLog(path, 'is not the log of an index');
  }
  if (bytes.length < HEADER_BYTES) throw damagedLog(path, 'is truncated');
  const version = bytes.readUInt32LE(12);
  if (version > VERSION) {
    throw new FestivalError(
      SqlState.featureNotSupported,
      `log file "${path}" has format version ${version}, newer than the supported ${VERSION}`,
      { hint: 'Upgrade the extension, or rebuild the index with FT_RebuildIndex.' },
    );
  }
  if (bytes.readUInt32LE(44) !== checksum(bytes, 0, 44, 0)) {
    throw damagedLog(path, 'has a damaged header');
  }
  return {
    identity: bytes.toString('hex', 16, 32),
    generation: bytes.readUInt32LE(32),
    start: bytes.readDoubleLE(36),
  };
}

/** The seed of a chunk's checksum is this plus its offset, so it is valid in one place only. */
export function chunkSeed(header: LogHeader): number {
  return encodeHeader(header).readUInt32LE(44);
}

export interface ItemReceiver {
  replay(changes: ChangeList): void;
  flushed(page: number): void;
}

export class ItemCodec {
  readonly shape: EntryShape;
  /** Of a change without its entries. */
  private readonly changeBytes: number;
  private readonly entryBytes: number;

  constructor(private readonly layout: BoxLayout) {
    this.shape = shapeAt(layout, 0);
    const { space, keyBytes } = this.shape;
    this.changeBytes = TARGET_AT + keyBytes;
    this.entryBytes = keyBytes + 8 * space.width + (layout.hilbert ? HILBERT_VALUE_BYTES : 0);
  }

  length(changes: ChangeList, i: number): number {
    return this.changeBytes + changes.size(i) * this.entryBytes;
  }

  encodeChange(view: DataView, at: number, changes: ChangeList, i: number): void {
    const { refs, highs, boxes, values } = changes.entries;
    const { width } = this.shape.space;
    const size = changes.size(i);
    view.setInt32(at, changes.kind(i) | (changes.height << 8) | (size << 16), true);
    view.setInt32(at + 4, changes.page, true);
    view.setInt32(at + TARGET_AT, changes.target(i), true);
    if (highs !== null) view.setInt32(at + TARGET_AT + 4, changes.targetHigh(i), true);
    at += this.changeBytes;
    for (let entry = changes.first(i), end = entry + size; entry < end; entry++) {
      view.setInt32(at, refs[entry], true);
      if (highs !== null) view.setInt32(at + 4, highs[entry], true);
      at += this.shape.keyBytes;
      for (let k = 0; k < width; k++, at += 8) view.setFloat64(at, boxes[width * entry + k], true);
      if (this.layout.hilbert) {
        view.setUint32(at, values![2 * entry], true);
        view.setUint32(at + 4, values![2 * entry + 1], true);
        at += HILBERT_VALUE_BYTES;
      }
    }
  }

  encodeFlushed(view: DataView, at: number, page: number): void {
    view.setInt32(at, FLUSHED, true);
    view.setInt32(at + 4, page, true);
    view.setInt32(at + TARGET_AT, 0, true);
  }

  /** Hands over the items that fill `view`, through `changes`. False if one is malformed. */
  decode(view: DataView, changes: ChangeList, receiver: ItemReceiver): boolean {
    for (let at = 0; at < view.byteLength;) {
      if (at + ITEM_BYTES > view.byteLength) return false;
      const kind = view.getUint8(at);
      const height = view.getUint8(at + 1);
      const size = view.getUint16(at + 2, true);
      const page = view.getInt32(at + 4, true);
      const entriesAt = at + (kind === FLUSHED ? ITEM_BYTES : this.changeBytes);
      const end = entriesAt + size * this.entryBytes;
      if (end > view.byteLength || page < 0 || !this.isPlausible(kind, height, size)) return false;
      if (kind === FLUSHED) {
        receiver.flushed(page);
      } else {
        changes.reset(page, height);
        const high = this.shape.keyBytes === 8 ? view.getInt32(at + TARGET_AT + 4, true) : 0;
        changes.add(kind, view.getInt32(at + TARGET_AT, true), high);
        this.decodeEntries(view, entriesAt, size, changes);
        receiver.replay(changes);
      }
      at = end;
    }
    return true;
  }

  private isPlausible(kind: number, height: number, size: number): boolean {
    if (kind > Change.put || height > Limits.treeHeight) return false;
    if (kind === FLUSHED || kind === Change.delete || kind === Change.remove) return size === 0;
    if (kind !== Change.create && kind !== Change.put) return size === 1;
    return size <= boxCapacity(this.layout, height);
  }

  private decodeEntries(view: DataView, at: number, size: number, { entries }: ChangeList): void {
    entries.reserve(size);
    entries.count = size;
    const { refs, highs, boxes, values } = entries;
    const { width } = this.shape.space;
    for (let entry = 0; entry < size; entry++) {
      refs[entry] = view.getInt32(at, true);
      if (highs !== null) highs[entry] = view.getInt32(at + 4, true);
      at += this.shape.keyBytes;
      for (let k = 0; k < width; k++, at += 8) boxes[width * entry + k] = view.getFloat64(at, true);
      if (this.layout.hilbert) {
        values![2 * entry] = view.getUint32(at, true);
        values![2 * entry + 1] = view.getUint32(at + 4, true);
        at += HILBERT_VALUE_BYTES;
      }
    }
  }
}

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
 *   12      the entries: i32 reference, four f64 and, in Hilbert trees, the value's two u32
 */
import { checksum } from '../../core/checksum.js';
import { FestivalError, SqlState } from '../../core/errors.js';
import { Limits } from '../../core/limits.js';
import {
  type BoxLayout,
  ENTRY_BYTES,
  HILBERT_ENTRY_BYTES,
  boxCapacity,
} from '../../node/box-node.js';
import { Change, type ChangeList } from '../changes.js';

export const LOG_MAGIC = 'FESTIVALLOG ';
const VERSION = 1;
export const HEADER_BYTES = 48;
export const CHUNK_HEADER_BYTES = 12;
export const ITEM_BYTES = 12;
export const NO_COMMIT = -1;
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
  private readonly entryBytes: number;

  constructor(private readonly layout: BoxLayout) {
    this.entryBytes = layout.hilbert ? HILBERT_ENTRY_BYTES : ENTRY_BYTES;
  }

  length(changes: ChangeList, i: number): number {
    return ITEM_BYTES + changes.size(i) * this.entryBytes;
  }

  encodeChange(view: DataView, at: number, changes: ChangeList, i: number): void {
    const { refs, boxes, values } = changes.entries;
    const size = changes.size(i);
    view.setInt32(at, changes.kind(i) | (changes.height << 8) | (size << 16), true);
    view.setInt32(at + 4, changes.page, true);
    view.setInt32(at + 8, changes.target(i), true);
    at += ITEM_BYTES;
    for (let entry = changes.first(i), end = entry + size; entry < end; entry++) {
      view.setInt32(at, refs[entry], true);
      for (let k = 0; k < 4; k++) view.setFloat64(at + 4 + 8 * k, boxes[4 * entry + k], true);
      if (this.layout.hilbert) {
        view.setUint32(at + 36, values![2 * entry], true);
        view.setUint32(at + 40, values![2 * entry + 1], true);
      }
      at += this.entryBytes;
    }
  }

  encodeFlushed(view: DataView, at: number, page: number): void {
    view.setInt32(at, FLUSHED, true);
    view.setInt32(at + 4, page, true);
    view.setInt32(at + 8, 0, true);
  }

  /** Hands over the items that fill `view`, through `changes`. False if one is malformed. */
  decode(view: DataView, changes: ChangeList, receiver: ItemReceiver): boolean {
    for (let at = 0; at < view.byteLength;) {
      if (at + ITEM_BYTES > view.byteLength) return false;
      const kind = view.getUint8(at);
      const height = view.getUint8(at + 1);
      const size = view.getUint16(at + 2, true);
      const page = view.getInt32(at + 4, true);
      const end = at + ITEM_BYTES + size * this.entryBytes;
      if (end > view.byteLength || page < 0 || !this.isPlausible(kind, height, size)) return false;
      if (kind === FLUSHED) {
        receiver.flushed(page);
      } else {
        changes.reset(page, height);
        changes.add(kind, view.getInt32(at + 8, true));
        this.decodeEntries(view, at + ITEM_BYTES, size, changes);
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
    const { refs, boxes, values } = entries;
    for (let entry = 0; entry < size; entry++, at += this.entryBytes) {
      refs[entry] = view.getInt32(at, true);
      for (let k = 0; k < 4; k++) boxes[4 * entry + k] = view.getFloat64(at + 4 + 8 * k, true);
      if (this.layout.hilbert) {
        values![2 * entry] = view.getUint32(at + 36, true);
        values![2 * entry + 1] = view.getUint32(at + 40, true);
      }
    }
  }
}

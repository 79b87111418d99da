import type { SqlValue } from '../config/database.js';
import { type FrameKind, LENGTH_BYTES, Reference, Tag } from './frames.js';

export type OutValue = SqlValue | Int32Array | BigInt64Array | Reference;

const SLAB_BYTES = 64 * 1024;
const SHORT_ARRAY = 16;

/** Builds frames in a slab, from which `take` cuts what is ready to be sent. */
export class FrameWriter {
  /** The frame being written, if any. */
  openKind: FrameKind | null = null;
  private slab = Buffer.allocUnsafeSlow(0);
  private view = new DataView(this.slab.buffer);
  private start = 0;
  private at = 0;
  /** From `start`, which moves when the slab is replaced. */
  private frameOffset = 0;
  /** Stays set if a larger slab could not be had. */
  private isGrowing = false;

  get pendingBytes(): number {
    return this.at - this.start;
  }

  /** Ends the open frame and begins another. */
  begin(kind: FrameKind): void {
    this.dropBrokenFrame();
    this.close();
    this.frameOffset = this.pendingBytes;
    this.reserve(LENGTH_BYTES);
    this.u8(kind);
    this.openKind = kind;
  }

  /** Forgets the open frame if there was no memory for all of it. */
  private dropBrokenFrame(): void {
    if (!this.isGrowing) return;
    this.isGrowing = false;
    this.at = this.start + this.frameOffset;
    this.openKind = null;
  }

  take(): Buffer {
    this.dropBrokenFrame();
    this.close();
    const ready = this.slab.subarray(this.start, this.at);
    this.start = this.at;
    return ready;
  }

  u8(value: number): void {
    const at = this.reserve(1);
    this.slab[at] = value;
  }

  i32(value: number): void {
    const at = this.reserve(4);
    this.view.setInt32(at, value, true);
  }

  f64(value: number): void {
    const at = this.reserve(8);
    this.view.setFloat64(at, value, true);
  }

  raw(view: ArrayBufferView): void {
    const at = this.reserve(view.byteLength);
    this.slab.set(new Uint8Array(view.buffer, view.byteOffset, view.byteLength), at);
  }

  /** A tag followed by four bytes: an int4, a length or a position. */
  tagged(tag: Tag, value: number): void {
    this.u8(tag);
    this.i32(value);
  }

  value(value: OutValue): void {
    if (value === null) this.u8(Tag.null);
    else if (typeof value === 'boolean') this.u8(value ? Tag.true : Tag.false);
    else if (typeof value === 'number') {
      this.u8(Tag.float8);
      this.f64(value);
    } else if (typeof value === 'string') {
      const length = Buffer.byteLength(value);
      this.tagged(Tag.text, length);
      const at = this.reserve(length);
      this.slab.write(value, at);
    } else if (value instanceof Reference) this.tagged(value.tag, value.position);
    else {
      const size = value.BYTES_PER_ELEMENT;
      this.tagged(
        size === 1 ? Tag.bytes : size === 4 ? Tag.int4Array : Tag.int8Array,
        value.length,
      );
      // A short array lies in the heap, and asking for its buffer would move it out.
      if (value instanceof Int32Array && value.length <= SHORT_ARRAY) {
        for (let i = 0; i < value.length; i++) this.i32(value[i]);
      } else this.raw(value);
    }
  }

  private close(): void {
    if (this.openKind === null) return;
    const frameStart = this.start + this.frameOffset;
    this.view.setUint32(frameStart, this.at - frameStart - LENGTH_BYTES, true);
    this.openKind = null;
  }

  private reserve(length: number): number {
    if (this.at + length > this.slab.length) {
      const pending = this.pendingBytes;
      this.isGrowing = true;
      const slab = Buffer.allocUnsafeSlow(Math.max(SLAB_BYTES, 2 * pending + length));
      this.isGrowing = false;
      this.slab.copy(slab, 0, this.start, this.at);
      this.slab = slab;
      this.view = new DataView(slab.buffer);
      this.start = 0;
      this.at = pending;
    }
    this.at += length;
    return this.at - length;
  }
}

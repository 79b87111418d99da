/**
 * A queue of bytes in shared memory, with one writer and one reader; src/extension/bridge/ring.c is
 * the other side. Whoever goes to sleep raises a flag and looks once more. Whoever then changes the
 * ring lowers the flag, and wakes the sleeper by a byte on their socket.
 */
import { malformedFrame } from './frame-reader.js';

export const RING_BYTES = 128 * 1024;
const HEAD_BYTES = 256;
/** A link's memory has the ring to the worker, and then the one from it. */
export const RING_SPAN = HEAD_BYTES + RING_BYTES;

// Words of the head, a cache line apart. The two positions count all bytes ever, modulo 2^32.
const WRITTEN = 0;
const TAKEN = 16;
const READER_SLEEPS = 32;
const WRITER_SLEEPS = 48;

/** Up to here a loop is quicker than making the view that `set` needs. */
const SHORT_COPY = 192;

function copy(from: Uint8Array, start: number, count: number, to: Uint8Array, at: number): void {
  if (count > SHORT_COPY) to.set(new Uint8Array(from.buffer, from.byteOffset + start, count), at);
  else for (let i = 0; i < count; i++) to[at + i] = from[start + i];
}

/** The other side may write anything at any time, so each end keeps its own position itself. */
abstract class RingEnd {
  protected readonly head: Int32Array;
  protected readonly bytes: Uint8Array;
  protected position = 0;

  constructor(
    memory: ArrayBuffer,
    offset: number,
    private readonly wake: () => void,
  ) {
    this.head = new Int32Array(memory, offset, HEAD_BYTES / 4);
    this.bytes = new Uint8Array(memory, offset + HEAD_BYTES, RING_BYTES);
  }

  protected advance(word: number, count: number, sleeper: number): void {
    const { head } = this;
    Atomics.store(head, word, (this.position = (this.position + count) | 0));
    if (Atomics.load(head, sleeper) !== 0 && Atomics.exchange(head, sleeper, 0) !== 0) this.wake();
  }
}

function checked(held: number): number {
  if (held < 0 || held > RING_BYTES) throw malformedFrame(`a ring cannot hold ${held} bytes`);
  return held;
}

export class RingReader extends RingEnd {
  /** Looks up to so many times. */
  hasBytes(looks = 1): boolean {
    const { head, position } = this;
    for (let i = 0; i < looks; i++) if (Atomics.load(head, WRITTEN) !== position) return true;
    return false;
  }

  /** Copies out what there is, as far as it fits, and returns how much that was. */
  read(into: Uint8Array, at: number): number {
    const held = checked((Atomics.load(this.head, WRITTEN) - this.position) | 0);
    const count = Math.min(held, into.length - at);
    const start = this.position & (RING_BYTES - 1);
    const first = Math.min(count, RING_BYTES - start);
    copy(this.bytes, start, first, into, at);
    if (first < count) copy(this.bytes, 0, count - first, into, at + first);
    this.advance(TAKEN, count, WRITER_SLEEPS);
    return count;
  }

  /** False if bytes have come meanwhile. */
  sleep(): boolean {
    Atomics.store(this.head, READER_SLEEPS, 1);
    if (!this.hasBytes()) return true;
    Atomics.store(this.head, READER_SLEEPS, 0);
    return false;
  }
}

export class RingWriter extends RingEnd {
  /** At least so much is free. The reader's position is in another core's cache. */
  private room = RING_BYTES;

  /** Copies in as much as fits, and returns how much that was. */
  write(from: Uint8Array): number {
    if (this.room < from.length) this.measureRoom();
    const count = Math.min(this.room, from.length);
    if (count === 0) return 0;
    const start = this.position & (RING_BYTES - 1);
    const first = Math.min(count, RING_BYTES - start);
    copy(from, 0, first, this.bytes, start);
    if (first < count) copy(from, first, count - first, this.bytes, 0);
    this.room -= count;
    this.advance(WRITTEN, count, READER_SLEEPS);
    return count;
  }

  /** False if room has come meanwhile. */
  sleep(): boolean {
    Atomics.store(this.head, WRITER_SLEEPS, 1);
    this.measureRoom();
    return this.room === 0;
  }

  private measureRoom(): void {
    this.room = RING_BYTES - checked((this.position - Atomics.load(this.head, TAKEN)) | 0);
  }
}

import { performance } from 'node:perf_hooks';
import type { Duplex } from 'node:stream';
import { hasHungUp, tryReceive, trySend, yieldCore } from '../../engine/core/native.js';

// All in milliseconds.
/** How long to poll for the backend's next frame before leaving it to the event loop. */
const POLL_MS = 1;
/** A yield that takes this long gave the core to someone else. */
const LONG_YIELD_MS = 0.1;
/** Bytes that come this soon after polling ends were held up by it: yielding may do nothing. */
const PROMPT_MS = 0.3;
/** How long one connection may keep the thread from the others. */
const TURN_MS = 5;
/** Polling is for a connection that has had the thread to itself for this long. */
const SOLITUDE_MS = 20;

const MAX_CROWDING = 8;
const SLAB_BYTES = 256 * 1024;
const LEAST_ROOM = 32 * 1024;

// Shared by the thread's connections. Bytes handed out are never overwritten.
let room = Buffer.allocUnsafeSlow(0);
let lastHeard: Duplex | null = null;
let crowdedUntil = 0;

/**
 * A socket to a backend. Waking a thread through the event loop costs more than most calls do, so
 * while one backend is calling in quick succession, its socket is polled and written directly.
 */
export class Wire {
  /** Undefined for a stream that is no socket. */
  readonly fd: number | undefined;
  private isAwaited = false;
  private isHeld = false;
  /** Tells a poll that the wait it was started for has given way to another. */
  private waits = 0;
  private turnEnd = 0;
  private gaveUpAt = -Infinity;
  private crowding = 0;
  private pollsToSkip = 0;

  constructor(
    private readonly socket: Duplex,
    private readonly onBytes: (chunk: Buffer) => void,
  ) {
    this.fd = (socket as { _handle?: { fd: number } })._handle?.fd;
    socket.on('data', (chunk: Buffer) => this.receive(chunk));
  }

  send(bytes: Buffer): void {
    const { socket, fd } = this;
    if (bytes.length === 0 || !socket.writable) return;
    const sent = fd === undefined || socket.writableLength > 0 ? 0 : trySend(fd, bytes);
    if (sent < bytes.length) socket.write(bytes.subarray(sent));
  }

  /** Says that nothing can be done for this backend until it sends more. */
  expectBytes(): void {
    this.isAwaited = true;
    this.waits++;
    void Promise.resolve().then(this.poll);
  }

  /** Says that the bytes so far give work to do. */
  satisfy(): void {
    this.isAwaited = false;
  }

  /** Known without the event loop, which hears of it only after all that was sent before. */
  get isClosed(): boolean {
    return !this.socket.writable || (this.fd !== undefined && hasHungUp(this.fd));
  }

  /** Takes no more bytes until `resume`, so that the backend waits once the socket is full. */
  hold(): void {
    this.isHeld = true;
    this.socket.pause();
  }

  resume(): void {
    this.isHeld = false;
    this.beginTurn();
  }

  private receive(chunk: Buffer): void {
    const began = performance.now();
    if (lastHeard !== this.socket && lastHeard?.destroyed === false)
      crowdedUntil = began + SOLITUDE_MS;
    lastHeard = this.socket;
    if (began - this.gaveUpAt < PROMPT_MS) this.backOff();
    if (began > this.turnEnd + POLL_MS) this.turnEnd = began + TURN_MS;
    this.onBytes(chunk);
    if (performance.now() > this.turnEnd) this.endTurn();
  }

  private endTurn(): void {
    const { socket } = this;
    if (socket.isPaused()) return;
    socket.pause();
    setImmediate(() => this.beginTurn());
  }

  private beginTurn(): void {
    if (this.isHeld) return;
    this.turnEnd = performance.now() + TURN_MS;
    this.socket.resume();
    if (this.isAwaited) this.expectBytes();
  }

  private get mayPoll(): boolean {
    const { socket } = this;
    // Bytes that the stream holds came first, and bytes that it owes need the event loop.
    const isDrained = socket.readableLength === 0 && socket.writableLength === 0;
    return this.isAwaited && isDrained && socket.writable && !socket.isPaused();
  }

  private readonly poll = (): void => {
    const { fd } = this;
    let now = performance.now();
    if (fd === undefined || now < crowdedUntil) return;
    if (this.pollsToSkip > 0) return void this.pollsToSkip--;
    const wait = this.waits;
    for (
      let deadline = now + POLL_MS;
      this.mayPoll && wait === this.waits;
      now = performance.now()
    ) {
      if (now > deadline) return void (this.gaveUpAt = now);
      if (now > this.turnEnd) return this.endTurn();
      if (room.length < LEAST_ROOM) room = Buffer.allocUnsafeSlow(SLAB_BYTES);
      const count = tryReceive(fd, room);
      if (count === 0) return;
      if (count < 0) {
        // The backend may be waiting for this very core.
        yieldCore();
        if (performance.now() - now > LONG_YIELD_MS) return this.backOff();
        continue;
      }
      const chunk = room.subarray(0, count);
      room = room.subarray(count);
      this.crowding = Math.max(this.crowding - 1, 0);
      this.onBytes(chunk);
      if (this.isAwaited) deadline = performance.now() + POLL_MS;
    }
  };

  /** Where cores are scarce, a thread that sleeps is woken sooner than one that yields comes back. */
  private backOff(): void {
    this.crowding = Math.min(this.crowding + 2, MAX_CROWDING);
    this.pollsToSkip = 1 << this.crowding;
  }
}

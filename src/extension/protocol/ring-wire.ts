import { performance } from 'node:perf_hooks';
import type { Duplex } from 'node:stream';
import { type Mapping, trySend, yieldCore } from '../../engine/core/native.js';
import { noteAwake } from '../../engine/core/thread-clock.js';
import { RING_SPAN, RingReader, RingWriter } from './ring.js';
import { TURN_MS, type Wire, type WireEvents } from './wire.js';

// In milliseconds.
/** How long to poll for the backend's next frame before leaving it to the event loop. */
const POLL_MS = 1;
/** A yield this long let another thread run. */
const SHARED_YIELD_MS = 0.006;
/** A yield this long lost the core to another thread. */
const LONG_YIELD_MS = 0.1;
/** Bytes this soon after we stop polling show that our polling kept the backend from the core. */
const PROMPT_MS = 0.3;
/** Polling is for a connection that has had the thread to itself for this long. */
const SOLITUDE_MS = 20;

/**
 * Looks at the ring between two yields: some 20 microseconds, against up to 2 for a yield. Where
 * cores are scarce there is one look.
 */
const LOOKS_PER_YIELD = 2048;
const MAX_CROWDING = 8;
const SLAB_BYTES = 256 * 1024;
const LEAST_ROOM = 32 * 1024;
const BELL = Uint8Array.of(0);
const SETTLED = Promise.resolve();

// Shared by the thread's connections.
let slab = Buffer.allocUnsafeSlow(0);
let slabUsed = 0;
/** The socket that last woke the thread. Once two take turns, nobody polls until `crowdedUntil`. */
let lastHeard: Duplex | null = null;
let crowdedUntil = 0;

/**
 * Frames in shared memory. Waking a thread costs more than most calls do, so while one backend is
 * calling in quick succession, its ring is polled. The socket only wakes, and tells of an end.
 */
export class RingWire implements Wire {
  private readonly reader: RingReader;
  private readonly writer: RingWriter;
  private readonly unsent: Buffer[] = [];
  private isAwaited = false;
  private isHeld = false;
  private isResting = false;
  private hasSlept = false;
  /** The memory is gone, and touching it would end the process. */
  private isReleased = false;
  /** Tells a poll that the wait it was started for has given way to another. */
  private waits = 0;
  private turnEnd = 0;
  private gaveUpAt = -Infinity;
  /** Whether the last yield let someone else run. */
  private sharesCore = false;
  /** How often polling has lately been in the way. The higher it is, the more polls are skipped. */
  private crowding = 0;
  private pollsToSkip = 0;

  constructor(
    private readonly socket: Duplex,
    fd: number | undefined,
    private readonly memory: Mapping,
    private readonly events: WireEvents,
  ) {
    const ring = (): void => {
      // A socket that is too full for one more byte will wake its reader anyway.
      if (socket.writable) void (fd === undefined ? socket.write(BELL) : trySend(fd, BELL));
    };
    this.reader = new RingReader(memory.bytes, 0, ring);
    this.writer = new RingWriter(memory.bytes, RING_SPAN, ring);
    socket.on('data', this.wake);
  }

  send(bytes: Buffer): void {
    if (bytes.length === 0 || this.isReleased) return;
    try {
      const sent = this.unsent.length > 0 ? 0 : this.writer.write(bytes);
      if (sent === bytes.length) return;
      this.unsent.push(bytes.subarray(sent));
      this.sendRest();
    } catch {
      // With its own position spoilt, the backend could not be told why.
      this.socket.destroy();
    }
  }

  get isBackedUp(): boolean {
    return this.unsent.length > 0 && !this.isReleased;
  }

  expectBytes(): void {
    this.isAwaited = true;
    this.waits++;
    void SETTLED.then(this.poll);
  }

  satisfy(): void {
    this.isAwaited = false;
  }

  hold(): void {
    this.isHeld = true;
  }

  resume(): void {
    this.isHeld = false;
    this.beginTurn();
  }

  release(): void {
    if (this.isReleased) return;
    this.isReleased = true;
    this.socket.off('data', this.wake);
    this.memory.release();
  }

  private sendRest(): void {
    const { unsent, writer } = this;
    while (unsent.length > 0) {
      const sent = writer.write(unsent[0]);
      if (sent === unsent[0].length) unsent.shift();
      else if (sent > 0) unsent[0] = unsent[0].subarray(sent);
      else if (writer.sleep()) return;
    }
    this.events.onDrain();
  }

  private readonly wake = (): void => {
    const now = performance.now();
    if (lastHeard !== this.socket && lastHeard?.destroyed === false)
      crowdedUntil = now + SOLITUDE_MS;
    lastHeard = this.socket;
    if (now - this.gaveUpAt < PROMPT_MS) this.backOff();
    this.turnEnd = now + TURN_MS;
    this.poll();
  };

  private readonly beginTurn = (): void => {
    this.isResting = false;
    this.turnEnd = performance.now() + TURN_MS;
    if (this.isAwaited) this.expectBytes();
  };

  private get mayRead(): boolean {
    return this.isAwaited && !this.isHeld && !this.isResting && !this.isReleased;
  }

  private readonly poll = (): void => {
    try {
      if (this.isBackedUp) this.sendRest();
      if (this.mayRead) this.readOrSleep();
    } catch (error) {
      this.events.onFault(error);
    }
  };

  /** Returns when there is work to do, the turn is over, or the backend will wake us. */
  private readOrSleep(): void {
    const { reader, waits } = this;
    let now = performance.now();
    let polls = now >= crowdedUntil && this.pollsToSkip-- <= 0;
    for (let deadline = now + POLL_MS; now <= this.turnEnd || !(polls || reader.hasBytes());) {
      const spins = polls && !this.sharesCore && this.crowding === 0;
      if (reader.hasBytes(spins ? LOOKS_PER_YIELD : 1)) {
        if (polls && this.crowding > 0) this.crowding--;
        noteAwake(!this.hasSlept);
        this.hasSlept = false;
        this.take();
        if (!this.mayRead || waits !== this.waits) return;
        deadline = (now = performance.now()) + POLL_MS;
      } else if (!polls) {
        if ((this.hasSlept = reader.sleep())) return;
      } else {
        if (this.isBackedUp) this.sendRest();
        // The backend may be waiting for this very core.
        const before = performance.now();
        yieldCore();
        now = performance.now();
        this.sharesCore = now - before >= SHARED_YIELD_MS;
        if (now - before > LONG_YIELD_MS) this.backOff();
        else if (now > deadline) this.gaveUpAt = now;
        else continue;
        polls = false;
      }
    }
    this.isResting = true;
    setImmediate(this.beginTurn);
  }

  /** Bytes are copied out before anything looks at them, since the backend could still change them. */
  private take(): void {
    if (slab.length - slabUsed < LEAST_ROOM)
      [slab, slabUsed] = [Buffer.allocUnsafeSlow(SLAB_BYTES), 0];
    const start = slabUsed;
    slabUsed += this.reader.read(slab, start);
    this.events.onBytes(slab, start, slabUsed);
  }

  /** Where cores are scarce, a thread that sleeps is woken sooner than one that yields comes back. */
  private backOff(): void {
    this.crowding = Math.min(this.crowding + 2, MAX_CROWDING);
    this.pollsToSkip = 1 << this.crowding;
  }
}

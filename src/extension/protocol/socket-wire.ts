import { performance } from 'node:perf_hooks';
import type { Duplex } from 'node:stream';
import { TURN_MS, type Wire, type WireEvents } from './wire.js';

/** Every connection begins with this. It stays if its memory cannot be shared. */
export class SocketWire implements Wire {
  private isHeld = false;
  /** Time spent on its bytes since the others last had a turn. */
  private spent = 0;

  constructor(
    private readonly socket: Duplex,
    private readonly events: WireEvents,
  ) {
    socket.on('data', this.receive).on('drain', events.onDrain);
  }

  send(bytes: Buffer): void {
    if (bytes.length > 0 && this.socket.writable) this.socket.write(bytes);
  }

  get isBackedUp(): boolean {
    return this.socket.writableNeedDrain;
  }

  expectBytes(): void {}

  satisfy(): void {}

  hold(): void {
    this.isHeld = true;
    this.socket.pause();
  }

  resume(): void {
    this.isHeld = false;
    this.socket.resume();
  }

  release(): void {
    this.socket.off('data', this.receive).off('drain', this.events.onDrain);
  }

  private readonly receive = (chunk: Buffer): void => {
    const began = performance.now();
    this.events.onBytes(chunk, 0, chunk.length);
    this.spent += performance.now() - began;
    if (this.spent < TURN_MS) return;
    this.spent = 0;
    this.socket.pause();
    setImmediate(() => this.isHeld || this.socket.resume());
  };
}

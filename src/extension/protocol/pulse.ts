/** Shared memory in which a worker shows the pool that it is alive, and whom it is working for. */
import { hasHungUp } from '../../engine/core/native.js';

const BEATS = 0;
const SOCKET = 1;
const NOBODY = -1;

export class Pulse {
  private readonly cells: Int32Array;

  /** Without a buffer, makes a new one. */
  constructor(readonly buffer = new SharedArrayBuffer(8)) {
    this.cells = new Int32Array(buffer);
  }

  get beats(): number {
    return Atomics.load(this.cells, BEATS);
  }

  /** `socket` is the descriptor of the backend whose call runs next, if any does. */
  beat(socket = NOBODY): void {
    Atomics.store(this.cells, SOCKET, socket);
    Atomics.add(this.cells, BEATS, 1);
  }

  /** What has become of that call. Threads share descriptors, so any of them can tell. */
  get call(): 'none' | 'awaited' | 'cancelled' {
    const socket = Atomics.load(this.cells, SOCKET);
    if (socket === NOBODY) return 'none';
    return hasHungUp(socket) ? 'cancelled' : 'awaited';
  }
}

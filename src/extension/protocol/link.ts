import type { Duplex } from 'node:stream';
import { FestivalError, SqlState } from '../../engine/core/errors.js';
import { hasHungUp } from '../../engine/core/native.js';
import { type BatchHandler, Call, type Channel, type QueryCost, writeError } from './call.js';
import { type Caller, readCaller } from './caller.js';
import { type FrameReader, malformedFrame } from './frame-reader.js';
import { FrameSplitter } from './frame-splitter.js';
import { FrameWriter } from './frame-writer.js';
import { FrameKind } from './frames.js';
import type { Pulse } from './pulse.js';
import { RecentText } from './recent-text.js';
import { RingWire } from './ring-wire.js';
import { openSharedMemory } from './shared-memory.js';
import { SocketWire } from './socket-wire.js';
import type { Wire, WireEvents } from './wire.js';

export type CallHandler = (call: Call) => Promise<void>;

/** While a query runs, what has been written is sent in pieces of about this size. */
const FLUSH_BYTES = 8192;

interface PendingAnswer {
  onBatch: BatchHandler;
  resolve(cost: QueryCost): void;
  reject(error: unknown): void;
}

function backendGone(): FestivalError {
  return new FestivalError(SqlState.connectionFailure, 'the backend gave up the call');
}

/** One backend's connection. It carries one call at a time, and closing it cancels that call. */
export class Link implements Channel {
  readonly out = new FrameWriter();
  readonly lastName = new RecentText();
  readonly lastPath = new RecentText();
  /** Called when a call has ended. */
  onIdle = (): void => {};
  isInCall = false;
  private caller: Caller | null = null;
  private pending: PendingAnswer | null = null;
  /** The frames that came after a batch whose handler has yet to finish. */
  private backlog: FrameReader[] | null = null;
  private onDrain: (() => void) | null = null;
  private wire: Wire;
  private readonly events: WireEvents;
  /** Undefined for a stream that is no socket. */
  private readonly fd: number | undefined;

  constructor(
    private readonly socket: Duplex,
    private readonly handle: CallHandler,
    private readonly pulse?: Pulse,
    private readonly openMemory = openSharedMemory,
  ) {
    const splitter = new FrameSplitter((frame) => this.receive(frame));
    this.fd = (socket as { _handle?: { fd: number } })._handle?.fd;
    this.events = {
      onBytes: (bytes, start, end) => {
        try {
          if (socket.writable) splitter.push(bytes, start, end);
        } catch (error) {
          this.breakOff(error);
        }
      },
      onDrain: () => this.onDrain?.(),
      onFault: (error) => this.breakOff(error),
    };
    this.wire = new SocketWire(socket, this.events);
    // An error is followed by 'close'.
    socket.on('error', () => {});
    socket.on('close', () => {
      this.wire.release();
      this.takePending()?.reject(backendGone());
      this.onDrain?.();
    });
  }

  flush(): void {
    this.wire.send(this.out.take());
  }

  awaitAnswer(onBatch: BatchHandler): Promise<QueryCost> {
    this.flush();
    if (!this.socket.writable) return Promise.reject(backendGone());
    this.wire.expectBytes();
    return new Promise((resolve, reject) => (this.pending = { onBatch, resolve, reject }));
  }

  async pause(): Promise<void> {
    this.flush();
    await new Promise<void>((resolve) => {
      // A backend that is sending rows reads nothing until we take them.
      if (this.wire.isBackedUp && this.pending === null) this.onDrain = resolve;
      else setImmediate(resolve);
    });
    this.attend();
    // The event loop hears of a close only after all that was sent before it.
    if (!this.socket.writable || (this.fd !== undefined && hasHungUp(this.fd))) throw backendGone();
  }

  attend(): void {
    this.pulse?.beat(this.fd);
  }

  private breakOff(error: unknown): void {
    writeError(this.out, error);
    this.flush();
    this.wire.release();
    // What is still to come is thrown away, so that the backend's close is heard.
    this.socket.end().resume();
  }

  private share(frame: FrameReader): void {
    const memory = this.openMemory(frame.i32(), frame.i32());
    this.out.begin(FrameKind.shared);
    this.out.u8(Number(memory !== null));
    this.flush();
    if (memory === null) return;
    this.wire.release();
    this.wire = new RingWire(this.socket, this.fd, memory, this.events);
    this.wire.expectBytes();
  }

  private receive(frame: FrameReader): void {
    if (this.backlog !== null) return void this.backlog.push(frame);
    this.attend();
    const kind = frame.u8();
    if (kind === FrameKind.batch) this.receiveBatch(frame);
    else if (kind === FrameKind.end) {
      const cost = { rows: frame.f64(), wallTime: frame.f64(), cpuTime: frame.f64() };
      this.takePending()?.resolve(cost);
    } else if (kind === FrameKind.context && !this.isInCall) this.caller = readCaller(frame);
    else if (kind === FrameKind.call && !this.isInCall && this.caller !== null) {
      void this.serve(new Call(this, this.caller, frame));
    } else if (kind === FrameKind.share && !this.isInCall && this.wire instanceof SocketWire) {
      this.share(frame);
    } else throw malformedFrame(`unexpected kind ${kind}`);
  }

  private receiveBatch(frame: FrameReader): void {
    // Nobody waits for the batches that were under way when a call failed.
    if (this.pending === null) return;
    try {
      const rest: unknown = this.pending.onBatch(frame);
      if (rest instanceof Promise) void this.holdUntil(rest);
    } catch (error) {
      this.takePending()?.reject(error);
    }
    if (this.out.pendingBytes > FLUSH_BYTES) this.flush();
  }

  private async holdUntil(handled: Promise<unknown>): Promise<void> {
    const backlog: FrameReader[] = (this.backlog = []);
    this.wire.hold();
    try {
      await handled;
    } catch (error) {
      this.takePending()?.reject(error);
    }
    this.backlog = null;
    try {
      for (const frame of backlog) this.receive(frame);
    } catch (error) {
      this.breakOff(error);
    }
    if (this.backlog === null) this.wire.resume();
  }

  private takePending(): PendingAnswer | null {
    const { pending } = this;
    this.pending = null;
    if (pending !== null) this.wire.satisfy();
    return pending;
  }

  private async serve(call: Call): Promise<void> {
    const { out } = this;
    this.isInCall = true;
    this.wire.satisfy();
    try {
      await this.handle(call);
      if (call.movedTo === null) {
        out.begin(FrameKind.done);
        out.u8(Number(call.usedIndex));
      } else {
        out.begin(FrameKind.moved);
        out.u8(call.movedTo);
      }
    } catch (error) {
      writeError(out, error);
    }
    this.isInCall = false;
    this.flush();
    this.wire.expectBytes();
    this.onIdle();
  }
}

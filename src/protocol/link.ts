import fs from 'node:fs';
import net from 'node:net';
import type { Duplex } from 'node:stream';
import { FestivalError, SqlState } from '../core/errors.js';
import { type BatchHandler, Call, type Channel, type QueryCost, writeError } from './call.js';
import { type Caller, readCaller } from './caller.js';
import { type FrameReader, malformedFrame } from './frame-reader.js';
import { FrameSplitter } from './frame-splitter.js';
import { FrameWriter } from './frame-writer.js';
import { FrameKind } from './frames.js';
import { Wire } from './wire.js';

type CallHandler = (call: Call) => Promise<void>;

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

/** One backend's socket. It carries one call at a time, and closing it cancels that call. */
export class Link implements Channel {
  readonly out = new FrameWriter();
  private caller: Caller | null = null;
  private isInCall = false;
  private pending: PendingAnswer | null = null;
  private onDrain: (() => void) | null = null;
  private readonly wire: Wire;

  constructor(
    private readonly socket: Duplex,
    private readonly handle: CallHandler,
  ) {
    const splitter = new FrameSplitter((frame) => this.receive(frame));
    this.wire = new Wire(socket, (chunk) => {
      try {
        if (socket.writable) splitter.push(chunk);
      } catch (error) {
        writeError(this.out, error);
        socket.end(this.out.take());
      }
    });
    socket.on('drain', () => this.onDrain?.());
    // An error is followed by 'close'.
    socket.on('error', () => {});
    socket.on('close', () => {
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
      if (this.socket.writableNeedDrain) this.onDrain = resolve;
      else setImmediate(resolve);
    });
    if (!this.socket.writable) throw backendGone();
  }

  private receive(frame: FrameReader): void {
    const kind = frame.u8();
    if (kind === FrameKind.batch) this.receiveBatch(frame);
    else if (kind === FrameKind.end) {
      const cost = { rows: frame.f64(), wallTime: frame.f64(), cpuTime: frame.f64() };
      this.takePending()?.resolve(cost);
    } else if (kind === FrameKind.context && !this.isInCall) this.caller = readCaller(frame);
    else if (kind === FrameKind.call && !this.isInCall && this.caller !== null) {
      void this.serve(new Call(this, this.caller, frame));
    } else throw malformedFrame(`unexpected kind ${kind}`);
  }

  private receiveBatch(frame: FrameReader): void {
    // Nobody waits for the batches that were under way when a call failed.
    if (this.pending === null) return;
    try {
      this.pending.onBatch(frame);
    } catch (error) {
      this.takePending()?.reject(error);
    }
    if (this.out.pendingBytes > FLUSH_BYTES) this.flush();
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
  }
}

/** Serves backends on a Unix socket. The function returned stops that, and ends their calls. */
export async function listen(path: string, handle: CallHandler): Promise<() => void> {
  const sockets = new Set<net.Socket>();
  const server = net.createServer((socket) => {
    sockets.add(socket.on('close', () => sockets.delete(socket)));
    new Link(socket, handle);
  });
  fs.rmSync(path, { force: true });
  await new Promise<void>((resolve, reject) => {
    server.on('error', reject).listen({ path, backlog: 4096 }, resolve);
  });
  return () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
}

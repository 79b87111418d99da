import { performance } from 'node:perf_hooks';
import { hrtime } from 'node:process';
import {
  ACCESS_SLOTS,
  CPU_SLOTS,
  Counter,
  MODS_SLOTS,
  TALLY_LENGTH,
  TIMER_COUNT,
  Timer,
  WALL_SLOTS,
} from './counters.js';
import type { DoubleList } from './lists.js';
import { ThreadClock } from './thread-clock.js';
import type { RequestKind } from './trace.js';

export enum IoKind {
  read,
  write,
}

/** Doubles per recorded page: its IoKind, its number, and milliseconds since 1970. */
export const IO_RECORD_LENGTH = 3;

/**
 * Counts and times the work of one thread. Every layer reports here; the caller empties `tally`
 * after each stretch of work, so that it is credited to the connection that asked for it.
 */
export class Meter {
  readonly tally = new Float64Array(TALLY_LENGTH);
  /** Where pages that reach storage are listed, while recording is on. */
  ioOrder: DoubleList | null = null;
  /** Where requests to storage are listed, while tracing is on. */
  trace: DoubleList | null = null;

  private readonly depth = new Int32Array(TIMER_COUNT);
  private running = 0;
  private readonly wallAtStart = new Float64Array(TIMER_COUNT);
  private readonly waitedAtStart = new Float64Array(TIMER_COUNT);
  /** Milliseconds spent in `aside`, which running timers leave out, and the waiting among them. */
  private hiddenWall = 0;
  private hiddenWaited = 0;
  /** Spare copies of the tally, so that `uncounted` allocates nothing. */
  private readonly savedTallies: Float64Array[] = [];

  constructor(private readonly clock = new ThreadClock()) {}

  count(counter: Counter, amount = 1): void {
    this.tally[counter] += amount;
  }

  nodeVisited(height: number): void {
    this.tally[height === 0 ? Counter.visited_leaf_nodes_num : Counter.visited_int_nodes_num]++;
    this.tally[ACCESS_SLOTS + height]++;
  }

  nodeWritten(height: number): void {
    this.tally[height === 0 ? Counter.written_leaf_nodes_num : Counter.written_int_nodes_num]++;
    this.tally[MODS_SLOTS + height]++;
  }

  nodeFreed(height: number): void {
    this.tally[height === 0 ? Counter.deleted_leaf_nodes_num : Counter.deleted_int_nodes_num]++;
    this.tally[MODS_SLOTS + height]++;
  }

  nodeSplit(height: number): void {
    this.tally[height === 0 ? Counter.split_leaf_num : Counter.split_int_num]++;
  }

  /** Notes a request that is about to go to storage. It counts nothing. */
  issuing(kind: RequestKind, firstByte: number, bytes: number): void {
    const { trace } = this;
    if (trace === null) return;
    // This clock is the same in every worker.
    const [seconds, nanoseconds] = hrtime();
    trace.push(kind);
    trace.push(firstByte);
    trace.push(bytes);
    trace.push(seconds * 1e3 + nanoseconds * 1e-6);
  }

  /** Counts one completed request to storage, for `pages` consecutive pages. */
  transferred(kind: IoKind, firstPage: number, pages: number): void {
    this.tally[kind === IoKind.read ? Counter.reads_num : Counter.writes_num]++;
    this.tally[kind === IoKind.read ? Counter.pages_read : Counter.pages_written] += pages;
    if (this.ioOrder === null) return;
    const time = performance.timeOrigin + performance.now();
    for (let page = firstPage; page < firstPage + pages; page++) {
      this.ioOrder.push(kind);
      this.ioOrder.push(page);
      this.ioOrder.push(time);
    }
  }

  /** Starts a timer. Starting one that runs already only deepens it. */
  start(timer: Timer): void {
    if (this.depth[timer]++ > 0) return;
    this.clock.tickAtStart(this.running++ === 0);
    this.wallAtStart[timer] = this.wallSeenBy(timer);
    this.waitedAtStart[timer] = this.waitedSeenBy(timer);
  }

  stop(timer: Timer): void {
    if (this.depth[timer] === 0 || --this.depth[timer] > 0) return;
    this.running--;
    this.clock.tickAtStop();
    const wall = Math.max(0, this.wallSeenBy(timer) - this.wallAtStart[timer]);
    const waited = this.waitedSeenBy(timer) - this.waitedAtStart[timer];
    this.tally[WALL_SLOTS + timer] += wall;
    // The two clocks are not read at the same instant, so `waited` may be a little out of range.
    this.tally[CPU_SLOTS + timer] += waited <= 0 ? wall : Math.max(0, wall - waited);
  }

  /** Stops the timers that an exception left running. */
  stopAll(): void {
    for (let timer = 0; timer < TIMER_COUNT; timer++) {
      if (this.depth[timer] === 0) continue;
      this.depth[timer] = 1;
      this.stop(timer);
    }
  }

  /** Runs work that is ours and not the index's: only `timer` sees it, and nothing is counted. */
  aside<T>(timer: Timer, work: () => T): T {
    if (this.depth[timer] > 0) return this.uncounted(work);
    const { clock, hiddenWall, hiddenWaited } = this;
    this.start(timer);
    const { now, waited } = clock;
    try {
      return this.uncounted(work);
    } finally {
      // Whatever was set aside within `work` is part of this stretch.
      this.hiddenWall = hiddenWall;
      this.hiddenWaited = hiddenWaited;
      this.stop(timer);
      this.hiddenWall += clock.now - now;
      this.hiddenWaited += clock.waited - waited;
    }
  }

  /** Runs work that leaves no mark on the tally, the recorded order or the trace. */
  uncounted<T>(work: () => T): T {
    const saved = this.savedTallies.pop() ?? new Float64Array(TALLY_LENGTH);
    saved.set(this.tally);
    const { ioOrder, trace } = this;
    this.ioOrder = this.trace = null;
    try {
      return work();
    } finally {
      this.tally.set(saved);
      this.savedTallies.push(saved);
      this.ioOrder = ioOrder;
      this.trace = trace;
    }
  }

  private wallSeenBy(timer: Timer): number {
    return timer === Timer.worker ? this.clock.now : this.clock.now - this.hiddenWall;
  }

  private waitedSeenBy(timer: Timer): number {
    return timer === Timer.worker ? this.clock.waited : this.clock.waited - this.hiddenWaited;
  }
}

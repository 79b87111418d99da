import { performance } from 'node:perf_hooks';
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
import { threadCpuTime } from './native.js';

/** A timer reads the CPU clock, which costs microseconds, once in this many of its own ms. */
const CPU_SAMPLE_PERIOD = 0.5;
/** The weight that earlier samples keep when a new one arrives. */
const SAMPLE_DECAY = 0.9;
const NOT_SAMPLED = -1;

export enum IoKind {
  read,
  write,
}

/** Doubles per recorded page: its IoKind, its number, and milliseconds since 1970. */
export const IO_RECORD_LENGTH = 3;

/**
 * Counts and times the work of one thread. Every layer reports here; the caller empties `tally`
 * after each stretch of work, so that it is credited to the connection that asked for it.
 *
 * Wall time is read at every start and stop. CPU time is read for a sample of the intervals, and
 * the others are given the sampled share of their wall time.
 */
export class Meter {
  readonly tally = new Float64Array(TALLY_LENGTH);
  /** Where pages that reach storage are listed, while recording is on. */
  ioOrder: DoubleList | null = null;

  private readonly depth = new Int32Array(TIMER_COUNT);
  private readonly startedAt = new Float64Array(TIMER_COUNT);
  private readonly cpuAtStart = new Float64Array(TIMER_COUNT);
  private readonly hiddenAtStart = new Float64Array(TIMER_COUNT);
  private readonly untilSample = new Float64Array(TIMER_COUNT);
  private readonly sampledWall = new Float64Array(TIMER_COUNT);
  private readonly sampledCpu = new Float64Array(TIMER_COUNT);
  /** Milliseconds spent in `aside`, which running timers leave out. */
  private hidden = 0;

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

  /** Counts one completed request to storage, for `pages` consecutive pages. */
  transferred(kind: IoKind, firstPage: number, pages: number): void {
    this.tally[kind === IoKind.read ? Counter.reads_num : Counter.writes_num]++;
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
    this.cpuAtStart[timer] = this.untilSample[timer] <= 0 ? threadCpuTime() : NOT_SAMPLED;
    this.hiddenAtStart[timer] = this.hidden;
    this.startedAt[timer] = performance.now();
  }

  stop(timer: Timer): void {
    if (--this.depth[timer] > 0) return;
    const elapsed = performance.now() - this.startedAt[timer];
    const hidden = timer === Timer.worker ? 0 : this.hidden - this.hiddenAtStart[timer];
    const wall = Math.max(0, elapsed - hidden);
    this.tally[WALL_SLOTS + timer] += wall;
    this.tally[CPU_SLOTS + timer] += wall * this.cpuShare(timer, elapsed);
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
    const hidden = this.hidden;
    const began = performance.now();
    this.start(timer);
    try {
      return this.uncounted(work);
    } finally {
      this.hidden = hidden;
      this.stop(timer);
      this.hidden = hidden + performance.now() - began;
    }
  }

  /** Runs work that leaves no trace in the tally or in the recorded order. */
  uncounted<T>(work: () => T): T {
    const tally = this.tally.slice();
    const ioOrder = this.ioOrder;
    this.ioOrder = null;
    try {
      return work();
    } finally {
      this.tally.set(tally);
      this.ioOrder = ioOrder;
    }
  }

  private cpuShare(timer: Timer, elapsed: number): number {
    if (this.cpuAtStart[timer] === NOT_SAMPLED) {
      this.untilSample[timer] -= elapsed;
      return this.sampledCpu[timer] / this.sampledWall[timer];
    }
    // The two readings enclose the interval, so a thread that never waited shows more than it.
    const cpu = Math.min(elapsed, threadCpuTime() - this.cpuAtStart[timer]);
    if (elapsed === 0) return 0;
    this.sampledWall[timer] = this.sampledWall[timer] * SAMPLE_DECAY + elapsed;
    this.sampledCpu[timer] = this.sampledCpu[timer] * SAMPLE_DECAY + cpu;
    this.untilSample[timer] = CPU_SAMPLE_PERIOD - elapsed;
    return cpu / elapsed;
  }
}

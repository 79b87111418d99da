import { hrtime } from 'node:process';
import { threadCpuTime } from './native.js';

// All in milliseconds.
/** A gap between two ticks that may well hold a wait. Reading the CPU clock adds 4% to it. */
const LONG_GAP = 0.04;
/** No thread sleeps and wakes again in less. */
const SHORT_GAP = 0.005;
/** Shorter gaps are checked in bulk, this often. */
const CHECK_PERIOD = 0.5;
/** How long short gaps are checked one by one, once they have been seen to hold waits. */
const WARY_PERIOD = 10;
/** The share of waiting that is not noise. */
const WARY_SHARE = 0.2;

const [FIRST_SECOND] = hrtime();

/** Monotonic milliseconds. On Node 20 this is cheaper than performance.now. */
function wallTime(): number {
  const time = hrtime();
  return (time[0] - FIRST_SECOND) * 1e3 + time[1] * 1e-6;
}

let wasAwake = false;

/** Says whether the thread has only polled, and not slept, while it waited for its next work. */
export function noteAwake(isSo: boolean): void {
  wasAwake = isSo;
}

/**
 * Wall time, and the part of it that this thread spent off the CPU. The CPU clock costs
 * microseconds, too much to read twice per page. But a thread that has waited shows a gap between
 * two ticks, so it is read after such gaps, and the thread is taken to have run through the others.
 */
export class ThreadClock {
  /** Both as of the last tick, in milliseconds from an arbitrary origin. */
  now = 0;
  waited = 0;

  private readAt = -Infinity;
  private waryUntil = -Infinity;

  constructor(
    private readonly readWall = wallTime,
    private readonly readCpu = threadCpuTime,
  ) {}

  /** Ticks at the start of an interval. A thread that was `idle` has probably slept. */
  tickAtStart(idle: boolean): void {
    const mayHaveSlept = idle && !wasAwake;
    wasAwake = false;
    // The second tick keeps the reading's own cost out of the interval.
    if (this.tick(mayHaveSlept ? SHORT_GAP : this.suspectGap(), idle)) this.tick(LONG_GAP, idle);
  }

  tickAtStop(): void {
    this.tick(this.suspectGap(), false);
  }

  private suspectGap(): number {
    return this.now < this.waryUntil ? SHORT_GAP : LONG_GAP;
  }

  /** Returns whether the CPU clock was read. */
  private tick(suspectGap: number, idle: boolean): boolean {
    const now = this.readWall();
    const gap = now - this.now;
    this.now = now;
    if (gap < suspectGap && now - this.readAt < CHECK_PERIOD) return false;
    const waited = now - this.readCpu();
    if (!idle && gap < LONG_GAP && waited - this.waited > WARY_SHARE * (now - this.readAt)) {
      this.waryUntil = now + WARY_PERIOD;
    }
    this.waited = waited;
    this.readAt = now;
    return true;
  }
}

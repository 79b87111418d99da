import { hrtime } from 'node:process';
import { threadCpuTime } from './native.js';

// All in milliseconds.
/** After a gap this long the CPU clock is always read, which adds at most 4% to it. */
const LONG_GAP = 0.04;
/** No thread sleeps and wakes again in less, so a shorter gap holds no wait. */
const SHORT_GAP = 0.005;
/** The CPU clock is read at least this often, to find the waits that hid in shorter gaps. */
const CHECK_PERIOD = 0.5;
/** Once such waits are found, it is read after every SHORT_GAP, for this long. */
const WARY_PERIOD = 10;
/** They count as found if they exceed this share of the time since the last reading. */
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
 * Wall time, and the part of it that this thread spent waiting, off the CPU.
 *
 * A *tick* reads the wall clock, and a *gap* is the time between two ticks. Reading the CPU clock
 * costs microseconds, too much to do twice per page. But only a long gap can hold a wait, so it is
 * read after those, and the thread is taken to have run through the short ones.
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

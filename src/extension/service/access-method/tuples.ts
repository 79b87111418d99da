import { Counter } from '../../../engine/core/counters.js';
import { DoubleList, IntList } from '../../../engine/core/lists.js';
import { Spares } from '../../../engine/core/spares.js';
import type { Call } from '../../protocol/call.js';
import { FrameKind } from '../../protocol/frames.js';

/** After writing so many tuples, wait for the backend to take them. */
const TUPLES_PER_PAUSE = 65_536;

/** One answer to a scan. */
export class Tuples {
  private static readonly spares = new Spares(() => new Tuples());
  /** The low word and the high word of each. */
  readonly keys = new IntList(1024);
  /** Only in a nearest-first scan: a lower bound of the distance of each. */
  readonly bounds = new DoubleList(64);

  static take(): Tuples {
    return Tuples.spares.take();
  }

  /** Sends the answer, and gives this object up for reuse. */
  async send(call: Call): Promise<void> {
    const { keys, bounds } = this;
    const count = keys.length / 2;
    for (let from = 0; from < count; from += TUPLES_PER_PAUSE) {
      if (from > 0) await call.pause();
      const to = Math.min(from + TUPLES_PER_PAUSE, count);
      const out = call.send(FrameKind.tuples);
      out.raw(keys.items.subarray(2 * from, 2 * to));
      if (bounds.length > 0) out.raw(bounds.items.subarray(from, to));
    }
    call.credit(Counter.cand_num, count);
    call.usedIndex = true;
    keys.length = bounds.length = 0;
    if (count <= TUPLES_PER_PAUSE) Tuples.spares.give(this);
  }
}

/** Long work shares its worker: it gives other calls a turn, and then learns of a cancel. */
import { performance } from 'node:perf_hooks';
import type { Steps } from '../../engine/core/steps.js';
import type { Call } from '../protocol/call.js';

/** A small query crosses the bridge several times, and may wait this long each time. */
const TURN_MS = 10;

/** For a loop that can `await`: `if (turn.isOver) await turn.pass()`. */
export class Turn {
  private end = performance.now() + TURN_MS;

  constructor(private readonly call: Pick<Call, 'pause'>) {}

  get isOver(): boolean {
    return performance.now() > this.end;
  }

  /** Lets other calls run, which may change or close any index. Rejects after a cancel. */
  async pass(): Promise<void> {
    await this.call.pause();
    this.end = performance.now() + TURN_MS;
  }
}

/**
 * Runs the steps in turns; work that fits one turn never pauses. `around` wraps each turn, for
 * instance in `request.measure`, so that the timers leave out what other calls do in between.
 */
export async function inTurns<T>(
  call: Pick<Call, 'pause'>,
  steps: Steps<T>,
  around: (work: () => void) => void = (work) => work(),
): Promise<T> {
  const turn = new Turn(call);
  let step!: IteratorResult<unknown, T>;
  const work = (): void => {
    do step = steps.next();
    while (!step.done && !turn.isOver);
  };
  try {
    for (around(work); !step.done; around(work)) await turn.pass();
    return step.value;
  } finally {
    // Runs the `finally` blocks of work that was given up.
    steps.return(undefined as T);
  }
}

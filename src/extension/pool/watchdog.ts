/** Notices a worker whose plug-in does not return, once nobody waits for it to. */
import type { Pulse } from '../protocol/pulse.js';

export const BEAT_MS = 100;

/**
 * In beats missed, not in time, so that a machine that stands still counts for nothing. A call may
 * take as long as its backend will wait. Without one, the worker may be writing out its index.
 */
const PATIENCE = { awaited: Infinity, cancelled: 7, none: 100 };

/** Returns the function that ends the watch. */
export function watch(pulse: Pulse, onStuck: () => void): () => void {
  let [beats, call] = [pulse.beats, pulse.call];
  let missed = 0;
  const timer = setInterval(() => {
    const now = [pulse.beats, pulse.call] as const;
    missed = now[0] === beats && now[1] === call ? missed + 1 : 0;
    [beats, call] = now;
    if (missed === PATIENCE[call]) onStuck();
  }, BEAT_MS);
  return () => clearInterval(timer);
}

/**
 * A read that takes several turns must find the same tree in each, so changes wait for it. It never
 * waits for a query of its backend meanwhile: that could wait for a lock of the one who changes.
 */
import type { Steps } from '../../engine/core/steps.js';
import type { Request } from './request.js';
import { inTurns } from './turns.js';

class Hold {
  readers = 0;
  /** Whether a change waits. Later reads then queue behind it, or it might wait for ever. */
  isAwaited = false;
  end!: () => void;
  readonly ended = new Promise<void>((resolve) => (this.end = resolve));
}

type Reader = Pick<Request, 'call' | 'path'>;

/** By path. Each worker is a thread with a map of its own. */
const holds = new Map<string, Hold>();

export function isBeingRead(path: string): boolean {
  return holds.size > 0 && holds.has(path);
}

export function mustReadsWait(path: string): boolean {
  return holds.size > 0 && holds.get(path)?.isAwaited === true;
}

/** Undefined if none is under way. */
export function readsEnded(path: string): Promise<void> | undefined {
  return holds.get(path)?.ended;
}

/** Waits for the reads under way. Others may have begun by the time it returns. */
export async function awaitReads({ call, path }: Reader): Promise<void> {
  const hold = holds.get(path);
  if (hold === undefined) return;
  hold.isAwaited = true;
  await hold.ended;
  // A call that was cancelled while it waited must not go ahead.
  await call.pause();
}

/** As `inTurns`, for steps that read the request's index. With `alone`, other reads wait too. */
export async function readInTurns<T>(
  { call, path }: Reader,
  steps: Steps<T>,
  around?: (work: () => void) => void,
  { alone = false } = {},
): Promise<T> {
  let hold = null as Hold | null;
  const pause = (): Promise<void> => {
    if (hold === null) {
      holds.set(path, (hold = holds.get(path) ?? new Hold()));
      hold.readers++;
      hold.isAwaited ||= alone;
    }
    return call.pause();
  };
  try {
    return await inTurns({ pause }, steps, around);
  } finally {
    if (hold !== null && --hold.readers === 0) {
      holds.delete(path);
      hold.end();
    }
  }
}

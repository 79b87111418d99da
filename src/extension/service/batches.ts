/** Timed work on the rows of a query, in turns that span its batches. */
import type { BatchHandler } from '../protocol/call.js';
import type { FrameReader } from '../protocol/frame-reader.js';
import type { Turn } from './turns.js';

/** Work that yields whenever its turn is over. */
export type Turns = Generator<void, void>;

/** Calls `step` until it returns false. `around` wraps each turn, to time it. */
export function* repeat(
  turn: Turn,
  around: (work: () => void) => void,
  step: () => boolean,
): Turns {
  let hasMore = true;
  const work = (): void => {
    do hasMore = step();
    while (hasMore && !turn.isOver);
  };
  while (hasMore) {
    if (turn.isOver) yield;
    around(work);
  }
}

export async function takeTurns(turn: Turn, work: Turns): Promise<void> {
  while (!work.next().done) await turn.pass();
}

/** Handles each batch at once if the turn allows; otherwise the later ones wait for it. */
export function batchesInTurns(turn: Turn, handle: (rows: FrameReader) => Turns): BatchHandler {
  return (rows) => {
    const work = handle(rows);
    return work.next().done ? undefined : turn.pass().then(() => takeTurns(turn, work));
  };
}

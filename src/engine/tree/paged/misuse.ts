import { FestivalError, SqlState } from '../../core/errors.js';

/** A tree broke its contract. `deed` continues the words "the tree". */
export class Misuse extends FestivalError {
  constructor(readonly deed: string) {
    super(SqlState.externalRoutineException, `the tree ${deed}`);
  }
}

/** Puts the tree's name into a Misuse. Anything else is returned as it is. */
export function withTreeName(name: string, error: unknown): unknown {
  if (!(error instanceof Misuse)) return error;
  return new FestivalError(error.sqlState, `tree "${name}" ${error.deed}`);
}

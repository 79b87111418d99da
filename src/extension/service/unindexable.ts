import { FestivalError, SqlState } from '../../engine/core/errors.js';

/** A value that an index cannot take. `reason` is what `index_info` reports for skipped rows. */
export class Unindexable extends FestivalError {
  constructor(
    readonly reason: string,
    message: string,
    sqlState: SqlState = SqlState.invalidParameterValue,
    hint?: string,
  ) {
    super(sqlState, message, { hint });
  }
}

export function notFinite(what: string): Unindexable {
  return new Unindexable('non-finite coordinate', `the ${what} has a NaN or infinite coordinate`);
}

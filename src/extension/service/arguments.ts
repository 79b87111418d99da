import type { SqlValue } from '../config/database.js';
import { FestivalError, SqlState } from '../../engine/core/errors.js';

export function nullArgument(name: string): FestivalError {
  return new FestivalError(SqlState.nullValueNotAllowed, `${name} must not be NULL`);
}

/** A call's arguments after the index, taken in order. Their SQL declaration vouches for types. */
export class Arguments {
  private next = 0;

  constructor(private readonly values: readonly SqlValue[]) {}

  optional<T extends SqlValue>(): T | null {
    return (this.values[this.next++] ?? null) as T | null;
  }

  required<T extends SqlValue>(name: string): T {
    const value = this.optional<T>();
    if (value === null) throw nullArgument(name);
    return value;
  }
}

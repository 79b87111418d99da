import type { SqlValue } from '../config/database.js';
import { FestivalError, SqlState } from '../../engine/core/errors.js';

export function nullArgument(name: string): FestivalError {
  return new FestivalError(SqlState.nullValueNotAllowed, `${name} must not be NULL`);
}

/** Its arcs would be taken for straight lines, and metres for degrees. */
export function geographyInPlane(path: string): FestivalError {
  const message = `index "${path}" is planar, but was given a geography`;
  return new FestivalError(SqlState.datatypeMismatch, message, {
    hint: 'Index a geography column, or cast the argument to geometry for a planar answer.',
  });
}

/** The byte that sql/tables/52-geometry-or-geography.sql puts before the EWKB of a geography. */
const GEOGRAPHY_MARK = 'G'.charCodeAt(0);

function isGeography(value: SqlValue): value is Buffer {
  return Buffer.isBuffer(value) && value[0] === GEOGRAPHY_MARK;
}

/** A call's arguments after the index, taken in order. Their SQL declaration vouches for types. */
export class Arguments {
  private next = 0;

  constructor(private readonly values: readonly SqlValue[]) {}

  /** Such an argument is taken as its EWKB, like a geometry. */
  get hasGeography(): boolean {
    return this.values.some(isGeography);
  }

  get hasMore(): boolean {
    return this.next < this.values.length;
  }

  /** Just as they came, whatever their first byte. */
  bytes(): Buffer | null {
    return (this.values[this.next++] ?? null) as Buffer | null;
  }

  optional<T extends SqlValue>(): T | null {
    const value = this.values[this.next++] ?? null;
    return (isGeography(value) ? value.subarray(1) : value) as T | null;
  }

  required<T extends SqlValue>(name: string): T {
    const value = this.optional<T>();
    if (value === null) throw nullArgument(name);
    return value;
  }
}

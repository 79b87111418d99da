/** An index's table or view, read in the caller's backend. */
import type { Source as Columns } from '../../config/source-columns.js';
import type { SourceNames } from '../../../engine/core/configuration.js';
import type { BatchHandler, Call, QueryCost } from '../../protocol/call.js';
import type { OutValue } from '../../protocol/frame-writer.js';
import { QueryFlag } from '../../protocol/frames.js';
import { Predicate } from '../../refine/predicate.js';

/** Beyond this many keys a plan made for them repays its making. */
const GENERIC_PLAN_KEYS = 4096;

/** What the catalogue says of a source and of the caller's rights to it. */
export interface SourceRights {
  oid: number;
  /** The numbers of the indexed column and of the key; 0 for one that does not exist. */
  column: number;
  key: number;
  names: SourceNames;
  namesDigest: string;
  canRead: boolean;
  canChange: boolean;
  hasRowSecurity: boolean;
  isView: boolean;
  isKeyIndexed: boolean;
  isKeyBigint: boolean;
  estimatedRows: number;
}

/** A further condition on rows, and the values of its parameters from $2 on. */
export interface RowFilter {
  condition: string;
  parameters: OutValue[];
  /** A column that `fetch` gives too, before the value. */
  rectangles?: string;
}

export type IdType = 'int4' | 'int8';

function isLarge(key: string): string {
  return `${key} OPERATOR(pg_catalog.<) -2147483648 OR ${key} OPERATOR(pg_catalog.>) 2147483647`;
}

/** Which distance PostGIS is asked for. */
export type Measure =
  { on: 'plane' | 'space' } | { on: 'globe'; srid: number; isFromPoint: boolean };

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** As messages and `index_info` show it. */
export function displayName({ schema_name, table_name }: SourceNames): string {
  return [schema_name, table_name]
    .map((name) => (/^[a-z_][a-z0-9_]*$/.test(name) ? name : quoteName(name)))
    .join('.');
}

/** All that one call reads of its sources is read in one snapshot. */
function read(
  call: Call,
  sql: string,
  parameters: readonly OutValue[],
  flags: QueryFlag,
  onBatch?: BatchHandler,
): Promise<QueryCost> {
  return call.stream(sql, parameters, flags | QueryFlag.inSnapshot, onBatch);
}

/** The SQL that reads a source. It runs under the caller's search path, so all is qualified. */
export class Source {
  readonly name: string;
  private readonly relation: string;
  private readonly key: string;
  private readonly column: string;
  /** The column as it is sent and returned: geography becomes geometry. */
  private readonly value: string;
  private readonly isGeography: boolean;
  private readonly byKeys: string;

  constructor(
    names: SourceNames,
    content: Columns['content'],
    readonly rights: SourceRights,
  ) {
    this.name = displayName(names);
    const { oid, column, key, namesDigest } = rights;
    // The planner checks that the names still mean these objects, and then drops the join.
    this.relation =
      `${quoteName(names.schema_name)}.${quoteName(names.table_name)} AS s JOIN (SELECT) AS same ` +
      `ON fds._require_names('${oid}', ${column}, ${key}, '${namesDigest}')`;
    this.key = `s.${quoteName(names.pk_name)}`;
    this.column = `s.${quoteName(names.column_name)}`;
    this.isGeography = content === 'geography';
    this.value = this.isGeography ? `fds._as_geometry(${this.column})` : this.column;
    if (content === 'vector') this.value += '::pg_catalog.float8[]';
    this.byKeys = `FROM ${this.relation} WHERE ${this.key} OPERATOR(pg_catalog.=) ANY ($1)`;
  }

  /** Fails unless the caller may read the source, and locks it against DDL. */
  lock(call: Call): Promise<QueryCost> {
    return call.stream(`${this.everything} LIMIT 0`, [], QueryFlag.none);
  }

  /**
   * Takes the call's snapshot now, and not at its first read. Whoever concludes something from a
   * row's absence in the index does so before looking there: an index changes before its row is
   * committed, so it then knows of every row that the snapshot shows.
   */
  takeSnapshot(call: Call): Promise<QueryCost> {
    return read(call, `${this.everything} LIMIT 0`, [], QueryFlag.none);
  }

  /** Streams (key, value) for every row, and its `rectangles` if that names a column. */
  scanRows(
    call: Call,
    order: 'by key' | 'any',
    rectangles: string | null,
    onBatch: BatchHandler,
  ): Promise<QueryCost> {
    return read(call, this.rows(order, rectangles), [], QueryFlag.none, onBatch);
  }

  /** Opens the call's cursor on the same, in key order. */
  openRows(call: Call, rectangles: string | null): Promise<QueryCost> {
    return read(call, this.rows('by key', rectangles), [], QueryFlag.cursor);
  }

  /** Opens the call's cursor on (key, value) for every row that has a value. */
  openCursor(call: Call): Promise<QueryCost> {
    return read(call, `${this.everything} WHERE ${this.column} IS NOT NULL`, [], QueryFlag.cursor);
  }

  /** Streams the key of every row that has a value. */
  scanKeys(call: Call, onBatch: BatchHandler): Promise<QueryCost> {
    const sql = `SELECT ${this.key} FROM ${this.relation} WHERE ${this.column} IS NOT NULL`;
    return read(call, sql, [], QueryFlag.none, onBatch);
  }

  /** Streams (key, value) for all rows of these keys. With `keep`, the backend keeps each value. */
  fetch(
    call: Call,
    keys: Int32Array,
    keep: boolean,
    filter: RowFilter | null,
    onBatch: BatchHandler,
  ): Promise<QueryCost> {
    const further = filter?.rectangles === undefined ? '' : `s.${quoteName(filter.rectangles)}, `;
    const sql = `SELECT ${this.key}, ${further}${this.value} ${this.byKeys}`;
    const flags = this.planFor(keys) | (keep ? QueryFlag.keep : QueryFlag.none);
    if (filter === null) return read(call, sql, [this.keyArray(call, keys)], flags, onBatch);
    const parameters = [this.keyArray(call, keys), ...filter.parameters];
    return read(call, `${sql} AND ${filter.condition}`, parameters, flags, onBatch);
  }

  /** Streams (key, whether "search predicate geometry" holds, geometry), keeping the geometry. */
  testInPostgis(
    call: Call,
    keys: Int32Array,
    predicate: number,
    search: Buffer,
    onBatch: BatchHandler,
  ): Promise<QueryCost> {
    const test =
      predicate === Predicate.intersects3d
        ? `fds._intersects_3d($2, ${this.column}, ${this.key})`
        : `${this.exactTest}($3::pg_catalog.int4, $2, ${this.column}, ${this.key})`;
    return this.evaluate(call, test, '', [keys, search, predicate], onBatch);
  }

  /** Streams (key, distance from `search`, geometry), keeping the geometry. */
  measureInPostgis(
    call: Call,
    keys: Int32Array,
    search: Buffer,
    measure: Measure,
    filter: RowFilter | null,
    onBatch: BatchHandler,
  ): Promise<QueryCost> {
    const own = filter?.parameters ?? [];
    const distance = this.distanceFrom(`$${own.length + 2}`, measure);
    const condition = filter === null ? '' : `AND ${filter.condition}`;
    return this.evaluate(call, distance, condition, [keys, ...own, search], onBatch);
  }

  /** Makes the result (key, geometry, distance) of those rows of these keys that are within `limit`. */
  emitWithin(
    call: Call,
    keys: Int32Array,
    search: Buffer,
    measure: Measure,
    limit: number,
  ): Promise<QueryCost> {
    // OFFSET keeps the measuring away from all other rows.
    const sql =
      `SELECT * FROM (SELECT ${this.key}::pg_catalog.int8, ${this.value}, ${this.distanceFrom('$2', measure)} ` +
      `${this.byKeys} OFFSET 0) AS near(id, geo, distance) ` +
      'WHERE distance OPERATOR(pg_catalog.<=) $3::pg_catalog.float8 ORDER BY distance, id';
    const parameters = [this.keyArray(call, keys), search, limit];
    return read(call, sql, parameters, this.planFor(keys) | QueryFlag.toResult);
  }

  /**
   * Makes a row (key, geometry) of the result from every row that is disjoint from `search` and
   * has none of these keys, which must be those of all candidates. The rows that the index cannot
   * hold for their keys are tested. `idType` is that of the result's first column.
   */
  emitDisjointBut(
    call: Call,
    keys: Int32Array,
    search: Buffer,
    idType: IdType,
    isIndexWide: boolean,
  ): Promise<QueryCost> {
    const { isKeyBigint } = this.rights;
    const id = (key: string): string =>
      isKeyBigint && idType === 'int4'
        ? `CASE WHEN ${isLarge(key)} THEN fds._refuse_large_key(${key}) ELSE ${key}::pg_catalog.int4 END`
        : `${key}::pg_catalog.${idType}`;
    const unheld = `${this.key} IS NULL${isKeyBigint && !isIndexWide ? ` OR ${isLarge(this.key)}` : ''}`;
    const sql =
      `SELECT ${id(this.key)}, ${this.value} FROM ${this.relation} ` +
      `WHERE ${this.column} IS NOT NULL AND NOT (${unheld}) AND NOT EXISTS ` +
      `(SELECT FROM pg_catalog.unnest($1) AS hit(id) WHERE hit.id OPERATOR(pg_catalog.=) ${this.key}) ` +
      `UNION ALL SELECT ${id('k.key')}, k.value ${this.disjointAmong(unheld, '$2')}`;
    return read(call, sql, [this.keyArray(call, keys), search], QueryFlag.toResult);
  }

  /** The cost's `rows` is the number of rows without a key that are disjoint from `search`. */
  countKeylessDisjoint(call: Call, search: Buffer): Promise<QueryCost> {
    const sql = `SELECT true ${this.disjointAmong(`${this.key} IS NULL`, '$1')}`;
    return read(call, sql, [search], QueryFlag.none);
  }

  private get exactTest(): string {
    return this.isGeography ? 'fds._globe_test' : 'fds._exact_test';
  }

  private distanceFrom(search: string, measure: Measure): string {
    if (measure.on === 'globe') {
      const name = measure.isFromPoint ? '_globe_distance_from_point' : '_globe_distance';
      // The subquery is run once, and not for each row.
      return `fds.${name}((SELECT fds._as_geography(${search}, ${measure.srid})), ${this.column})`;
    }
    const name = measure.on === 'plane' ? '_exact_distance' : '_distance_3d';
    return `fds.${name}(${search}, ${this.column}, ${this.key})`;
  }

  private rows(order: 'by key' | 'any', rectangles: string | null): string {
    const further = rectangles === null ? '' : `, s.${quoteName(rectangles)}`;
    const sql = `SELECT ${this.key}, ${this.value}${further} FROM ${this.relation}`;
    return order === 'any' ? sql : `${sql} ORDER BY 1`;
  }

  private get everything(): string {
    return `SELECT ${this.key}, ${this.value} FROM ${this.relation}`;
  }

  /** OFFSET keeps the test away from the rows that do not meet the condition. */
  private disjointAmong(condition: string, search: string): string {
    return (
      `FROM (SELECT ${this.key}, ${this.value}, ${this.column} FROM ${this.relation} WHERE ${condition} OFFSET 0) ` +
      `AS k(key, value, original) ` +
      `WHERE ${this.exactTest}(${Predicate.disjoint}, ${search}, k.original, 0)`
    );
  }

  /** The expression is an output, not a condition, so that it never runs on other rows. */
  private evaluate(
    call: Call,
    expression: string,
    condition: string,
    [keys, ...others]: [keys: Int32Array, ...OutValue[]],
    onBatch: BatchHandler,
  ): Promise<QueryCost> {
    const sql = `SELECT ${this.key}, ${expression}, ${this.value} ${this.byKeys} ${condition}`;
    const parameters = [this.keyArray(call, keys), ...others];
    return read(call, sql, parameters, this.planFor(keys) | QueryFlag.keep, onBatch);
  }

  /** The keys of these codes. PostgreSQL hashes an array only if it has the column's own type. */
  private keyArray(call: Call, codes: Int32Array): OutValue {
    return this.rights.isKeyBigint ? call.keys.asInt8(codes) : call.keys.asInt4(codes);
  }

  /** Without an index, only a plan that knows the keys looks them up by hashing. */
  private planFor(keys: Int32Array): QueryFlag {
    const isGeneric = this.rights.isKeyIndexed && keys.length <= GENERIC_PLAN_KEYS;
    return isGeneric ? QueryFlag.genericPlan : QueryFlag.none;
  }
}

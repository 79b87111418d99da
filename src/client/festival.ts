import type pg from 'pg';
import {
  exactKey,
  geometryText,
  parameterText,
  predicateNumber,
  queryTypeNumber,
  type Predicate,
  type QueryType,
} from './arguments.js';
import { openClient } from './connection.js';
import { Statements } from './statements.js';
import type {
  Geometry,
  IndexFault,
  IndexInfo,
  IndexParameters,
  JoinPair,
  Key,
  Match,
  Neighbour,
  SkippedRow,
  StoreOptions,
  TypeFilter,
  VectorNeighbour,
} from './types.js';

const MATCH = 'id, geo::bytea';
const NEIGHBOUR = `${MATCH}, distance`;

/**
 * The extension's functions, on one connection. `apath` is an index's path on the server; tables
 * are named as in SQL. Calls run in the order they were made, streams from their first read.
 */
export class Festival {
  private readonly statements: Statements;

  private constructor(
    client: pg.ClientBase,
    private readonly release?: () => Promise<void>,
  ) {
    this.statements = new Statements(client);
  }

  /** Takes a URL, pg's options, a connected pg client, or nothing for the PG* variables. */
  static async connect(target?: string | pg.ClientConfig | pg.ClientBase): Promise<Festival> {
    if (typeof target === 'object' && 'query' in target) {
      // Only a pg.Pool has this.
      if ('totalCount' in target) {
        throw new TypeError('statistics belong to one connection: pass a client, not a pool');
      }
      return new Festival(target);
    }
    const client = await openClient(target);
    return new Festival(client, () => client.end());
  }

  /** Ends the connection, unless it was the caller's own. */
  async close(): Promise<void> {
    await this.statements.finish();
    await this.release?.();
  }

  /** Any other statement. Returns all its rows. */
  sql<Row = Record<string, unknown>>(text: string, values: unknown[] = []): Promise<Row[]> {
    return this.statements.all(text, values);
  }

  /** Any other query, read in batches. */
  stream<Row = Record<string, unknown>>(text: string, values: unknown[] = []): AsyncIterable<Row> {
    return this.statements.stream(text, values);
  }

  async createIndex(
    apath: string,
    source: string,
    parameters: IndexParameters = {},
  ): Promise<IndexInfo> {
    return this.row('FT_CreateIndex($1, $2, $3)', [apath, source, parameterText(parameters)]);
  }

  describeIndex(apath: string): Promise<IndexInfo> {
    return this.row('FT_DescribeIndex($1)', [apath]);
  }

  /** The `apath` of an index created USING festival, which is named as in SQL. */
  indexPath(index: string): Promise<string> {
    return this.value('FT_IndexPath($1)', [index]);
  }

  listIndexes(directory?: string): AsyncIterable<IndexInfo> {
    return this.rows('SELECT * FROM FT_ListIndexes($1)', [directory]);
  }

  async rebuildIndex(apath: string, parameters: IndexParameters = {}): Promise<IndexInfo> {
    return this.row('FT_RebuildIndex($1, $2)', [apath, parameterText(parameters)]);
  }

  async renameIndex(apath: string, newApath: string): Promise<void> {
    await this.value('FT_RenameIndex($1, $2)', [apath, newApath]);
  }

  dropIndex(apath: string, { force = false } = {}): Promise<boolean> {
    return this.value('FT_DropIndex($1, $2)', [apath, force]);
  }

  /** Yields nothing for a sound index. */
  checkIndex(apath: string, { againstSource = true } = {}): AsyncIterable<IndexFault> {
    return this.rows('SELECT * FROM FT_CheckIndex($1, $2)', [apath, againstSource]);
  }

  /** The rows of the source that the index cannot take, in key order. */
  skippedRows(apath: string): AsyncIterable<SkippedRow> {
    return this.rows('SELECT * FROM FT_SkippedRows($1)', [apath]);
  }

  /** False for an empty geometry. `rectangles` is for an index that was created with them. */
  insert(
    apath: string,
    key: Key,
    geometry: Geometry,
    rectangles?: Geometry | null,
  ): Promise<boolean> {
    return this.change('FT_Insert', apath, key, geometry, rectangles);
  }

  /** Inserts the rows of a table or view in key order, and returns their number. */
  insertAll(apath: string, source: string): Promise<number> {
    return this.value('FT_InsertAll($1, $2)', [apath, source]);
  }

  /** False if no entry has that key and that box, or one of those rectangles. */
  delete(
    apath: string,
    key: Key,
    geometry: Geometry,
    rectangles?: Geometry | null,
  ): Promise<boolean> {
    return this.change('FT_Delete', apath, key, geometry, rectangles);
  }

  /** False, with nothing changed, if the old entry is missing or the new geometry empty. */
  async update(
    apath: string,
    oldKey: Key,
    oldGeometry: Geometry,
    newKey: Key,
    newGeometry: Geometry,
  ): Promise<boolean> {
    const values = [
      apath,
      exactKey(oldKey),
      geometryText(oldGeometry),
      exactKey(newKey),
      geometryText(newGeometry),
    ];
    return this.value('FT_Update($1, $2::bigint, $3::geometry, $4::bigint, $5::geometry)', values);
  }

  /** Writes out the write buffer, then the page buffer. */
  async flush(apath: string): Promise<void> {
    const ours =
      'SELECT FT_ApplyAllModificationsForFAI($1), FT_ApplyAllModificationsFromBuffer($1)';
    await this.statements.all({ ours }, [apath]);
  }

  /** Leaves the index as if just opened, counting nothing. */
  async emptyCaches(apath: string): Promise<void> {
    await this.statements.all({ ours: 'SELECT FT_EmptyCaches($1)' }, [apath]);
  }

  query(
    apath: string,
    search: Geometry,
    options: { predicate?: Predicate; type?: QueryType; filterOnly?: boolean } = {},
  ): AsyncIterable<Match> {
    const { predicate, type, filterOnly } = options;
    return this.rows(
      `SELECT ${MATCH} FROM fds._query_by_type($1, $2::int, $3::geometry, $4::int, $5::int)`,
      [
        apath,
        queryTypeNumber(type),
        geometryText(search),
        predicateNumber(predicate),
        filterOnly ? 2 : 1,
      ],
    );
  }

  queryAll(apath: string): AsyncIterable<Match> {
    return this.rows(`SELECT ${MATCH} FROM FT_QueryAll($1)`, [apath]);
  }

  queryEnvelope(apath: string, search: Geometry, filter: TypeFilter = {}): AsyncIterable<Match> {
    const values = [apath, geometryText(search), filter.typeColumn, filter.types];
    return this.rows(`SELECT ${MATCH} FROM FT_QueryEnvelope($1, $2, $3, $4)`, values);
  }

  nearest(
    apath: string,
    search: Geometry,
    options: { k?: number; maxDistance?: number } & TypeFilter = {},
  ): AsyncIterable<Neighbour> {
    const { k = 1, maxDistance, typeColumn, types } = options;
    const values = [apath, geometryText(search), k, maxDistance, typeColumn, types];
    return this.rows(`SELECT ${NEIGHBOUR} FROM FT_Nearest($1, $2, $3, $4, $5, $6)`, values);
  }

  farthest(apath: string, search: Geometry, maxDistance: number): AsyncIterable<Neighbour> {
    const values = [apath, geometryText(search), maxDistance];
    return this.rows(`SELECT ${NEIGHBOUR} FROM FT_Farthest($1, $2, $3)`, values);
  }

  withinDistance(apath: string, search: Geometry, distance: number): AsyncIterable<Neighbour> {
    const values = [apath, geometryText(search), distance];
    return this.rows(`SELECT ${NEIGHBOUR} FROM FT_WithinDistance($1, $2, $3)`, values);
  }

  /** `column` and `key` are those of the table `probe`. */
  join(
    apath: string,
    probe: string,
    options: { predicate?: Predicate; column?: string; key?: string } = {},
  ): AsyncIterable<JoinPair> {
    const values = [apath, probe, predicateNumber(options.predicate), options.column, options.key];
    return this.rows('SELECT * FROM FT_SpatialJoin($1, $2, $3, $4, $5)', values);
  }

  async insertVector(apath: string, key: Key, vector: ArrayLike<number>): Promise<boolean> {
    return this.value('FT_InsertVector($1, $2::bigint, $3)', [
      apath,
      exactKey(key),
      Array.from(vector),
    ]);
  }

  async deleteVector(apath: string, key: Key, vector: ArrayLike<number>): Promise<boolean> {
    return this.value('FT_DeleteVector($1, $2::bigint, $3)', [
      apath,
      exactKey(key),
      Array.from(vector),
    ]);
  }

  vectorRange(
    apath: string,
    vector: ArrayLike<number>,
    radius: number,
  ): AsyncIterable<VectorNeighbour> {
    return this.rows('SELECT * FROM FT_VectorRange($1, $2, $3)', [
      apath,
      Array.from(vector),
      radius,
    ]);
  }

  vectorNearest(apath: string, vector: ArrayLike<number>, k = 1): AsyncIterable<VectorNeighbour> {
    return this.rows('SELECT * FROM FT_VectorNearest($1, $2, $3)', [apath, Array.from(vector), k]);
  }

  vectorDistance(apath: string, a: ArrayLike<number>, b: ArrayLike<number>): Promise<number> {
    return this.value('FT_VectorDistance($1, $2, $3)', [apath, Array.from(a), Array.from(b)]);
  }

  /** For indices with `protected: true`, until it is set again. An empty one is none. */
  async setPassphrase(passphrase: string): Promise<void> {
    await this.sql("SELECT FROM pg_catalog.set_config('festival.passphrase', $1, false)", [
      passphrase,
    ]);
  }

  /** Names this connection's executions; other connections keep their names. */
  async setExecutionName(name: string): Promise<void> {
    await this.value('FT_SetExecutionName($1, 2)', [name]);
  }

  /** Begins a statistics period: zeroes this connection's counters and timers. */
  async startStatistics({ recordOrder = false } = {}): Promise<void> {
    await this.value('FT_StartCollectStatistics($1::bool)', [recordOrder]);
  }

  /** Stores the statistics period as a row of fds.Execution, and returns its `pe_id`. */
  storeStatistics(
    apath: string,
    { snapshot, printIndex, flash }: StoreOptions = {},
  ): Promise<number> {
    // `statistic_option` is a set of three flags, counted from 1.
    const option = 1 + (snapshot ? 1 : 0) + (printIndex ? 2 : 0) + (flash ? 4 : 0);
    return this.value('FT_StoreStatisticalData($1::text, $2::int)', [apath, option]);
  }

  private async change(
    name: 'FT_Insert' | 'FT_Delete',
    apath: string,
    key: Key,
    geometry: Geometry,
    rectangles: Geometry | null = null,
  ): Promise<boolean> {
    const values = [apath, exactKey(key), geometryText(geometry)];
    if (rectangles === null) return this.value(`${name}($1, $2::bigint, $3::geometry)`, values);
    values.push(geometryText(rectangles));
    return this.value(`${name}($1, $2::bigint, $3::geometry, $4::geometry)`, values);
  }

  private rows<Row>(ours: string, values: unknown[]): AsyncIterable<Row> {
    return this.statements.stream({ ours }, values);
  }

  private async row<Row>(call: string, values: unknown[]): Promise<Row> {
    return (await this.statements.all<Row>({ ours: `SELECT * FROM ${call}` }, values))[0];
  }

  private async value<Value>(call: string, values: unknown[]): Promise<Value> {
    const ours = `SELECT ${call} AS value`;
    return (await this.statements.all<{ value: Value }>({ ours }, values))[0].value;
  }
}

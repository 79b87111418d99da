/** Reads the fds rows of an index, and refuses those that it could not work with. */
import type {
  BuildOptions,
  ConfigIds,
  IndexConfig,
  Settings,
  SourceNames,
} from '../../engine/core/configuration.js';
import type { Database } from './database.js';
import { FestivalError, SqlState, invalidParameter } from '../../engine/core/errors.js';
import { validateConfig } from '../../engine/assembly/validate.js';
import { OF_BUILD } from '../../engine/parameters/common-parameters.js';
import { configOf } from '../../engine/parameters/index-config.js';
import {
  formatSettings,
  readParameters,
  withDefaults,
} from '../../engine/parameters/parameters.js';
import type { Pair } from '../../engine/parameters/parameter-syntax.js';
import { parametersOf } from '../../engine/parameters/parameter-scope.js';
import {
  ANY_TYPE,
  type ClassicType,
  CLASSIC_TYPES,
  METHOD_TABLE,
  idOfType,
  tableOf,
  unknownType,
} from './festival-tables.js';
import { queryJson } from './query-json.js';

/** By table, the row that was found. */
type Rows = Record<string, Settings | null>;

interface Found {
  rows: Rows;
  /** How many rows of fds.FlashDBSimConfiguration name the storage system. */
  devices: number;
}

interface Configuration {
  config: IndexConfig;
  /** As fds.Source spells them. */
  source: SourceNames;
  /** The complete parameter string that would build the same index. */
  parameters: (options: BuildOptions) => string;
}

function missingRow(table: string, column: string, id: unknown, hint?: string): FestivalError {
  const message = `fds.${table} has no row with ${column} ${id}`;
  return new FestivalError(SqlState.undefinedObject, message, { hint });
}

function badValue(table: string, column: string, text: string, accepted: string): FestivalError {
  return invalidParameter(`fds.${table}.${column} cannot be "${text}"; it takes ${accepted}`);
}

/** Foreign keys vouch for the rows that are not checked here. Without a type, METHOD_TABLE has it. */
function requireRows(rows: Rows, type: ClassicType | undefined, ids: ConfigIds): void {
  const { treeTable = METHOD_TABLE, storeTable, base } = type ?? {};
  for (const [table, column] of [
    ['Source', 'src_id'],
    ['BasicConfiguration', 'bc_id'],
    [storeTable ?? treeTable, 'sc_id'],
    ['BufferConfiguration', 'buf_id'],
  ] as const) {
    if (rows[table] !== null) continue;
    const hint = `Index type ${type?.id} (${type?.name}) is configured in that table.`;
    throw missingRow(table, column, ids[column], column === 'sc_id' ? hint : undefined);
  }
  if (storeTable === undefined) return;

  const { index_type, db_sc_id } = rows[storeTable]!;
  if (String(index_type).toUpperCase() !== base) {
    throw badValue(
      storeTable,
      'index_type',
      String(index_type),
      `${base} for index type ${type!.id}`,
    );
  }
  if (rows[treeTable] === null) {
    throw missingRow(treeTable, 'sc_id', db_sc_id, `fds.${storeTable}.db_sc_id refers to it.`);
  }
}

function readStorage({ rows, devices }: Found, db: Database): Settings {
  const { ss_id, storage_system } = rows.StorageSystem!;
  const name = String(storage_system).toUpperCase();
  if (name !== 'FLASHDBSIM') {
    return { storage: 'file', storage_system: name === 'HDD' ? name : 'Flash SSD' };
  }
  if (devices === 0) {
    throw missingRow(
      'FlashDBSimConfiguration',
      'ss_id',
      ss_id,
      'Emulated storage needs one, to name its device and translation layer.',
    );
  }
  if (devices > 1) {
    db.warn(
      `fds.FlashDBSimConfiguration has ${devices} rows with ss_id ${ss_id}; using the one with ` +
        `ftl_id ${rows.FlashTranslationLayer!.ftl_id} and vfd_id ${rows.VirtualFlashDevice!.vfd_id}`,
    );
  }
  return { storage: 'flash' };
}

/** The values that a row keeps as jsonb, as the pairs of a parameter string. */
function pairsIn(row: Settings | null): [string, string][] {
  return Object.entries(row?.parameters ?? {}).map(([key, value]) => [
    key,
    String(value ?? 'NONE'),
  ]);
}

/** Parameters that are neither in a column nor in jsonb have their defaults. */
function readSettings(rows: Rows, type: ClassicType | undefined, storage: Settings): Settings {
  const method = rows[METHOD_TABLE];
  const settings: Settings = { type: type?.name ?? method!.type, ...storage };
  for (const parameter of parametersOf(settings)) {
    const { key, kind } = parameter;
    const table = tableOf(parameter, type);
    if (table === undefined || key in settings) continue;
    const text = String(rows[table]![key] ?? 'NONE');
    const value = kind.parse(text);
    if (value === undefined) throw badValue(table, key, text, kind.accepted);
    settings[key] = value;
  }
  const pairs = [...pairsIn(method), ...pairsIn(rows.BufferConfiguration)];
  if (type !== undefined && pairs.length === 0) return withDefaults(settings);

  const columns = Object.entries(settings).map(
    ([key, value]) => [key, String(value ?? 'NONE')] as const,
  );
  const { settings: all, problems } = readParameters([...columns, ...pairs]);
  for (const key of Object.keys(OF_BUILD).filter((each) => each in all)) {
    problems.push({ key, problem: `${key} belongs to a build, not to a configuration` });
  }
  if (problems.length === 0) return withDefaults(all);
  throw invalidParameter(
    `fds.${method ? METHOD_TABLE : 'BufferConfiguration'} is wrong: ${problems[0].problem}`,
  );
}

export async function readConfiguration(
  db: Database,
  indexType: number,
  ids: ConfigIds,
  seed: number,
  usePlugins?: (pairs: Pair[]) => Promise<void>,
): Promise<Configuration> {
  const classic = CLASSIC_TYPES.find(({ id }) => id === indexType);
  if (classic === undefined && indexType !== ANY_TYPE) throw unknownType(indexType);
  const found = await queryJson<Found>(
    db,
    'SELECT fds._read_configuration($1::pg_catalog.text, $2::pg_catalog.text, $3::pg_catalog.text::pg_catalog.jsonb)',
    [classic?.treeTable ?? METHOD_TABLE, classic?.storeTable ?? null, JSON.stringify(ids)],
  );
  const { [METHOD_TABLE]: method, BufferConfiguration: buffer } = found.rows;
  await usePlugins?.([
    ['type', String(method?.type ?? '')],
    ['buf_type', String(buffer?.buf_type ?? '')],
    ...pairsIn(method),
    ...pairsIn(buffer),
  ]);
  if (method === null && classic === undefined) throw unknownType(indexType);
  if (method !== null && classic !== undefined && idOfType(String(method.type)) !== indexType) {
    throw badValue(
      METHOD_TABLE,
      'type',
      String(method.type),
      `${classic.name} for index type ${indexType}`,
    );
  }
  const type = method === null ? classic : undefined;
  requireRows(found.rows, type, ids);
  const settings = readSettings(found.rows, type, readStorage(found, db));
  const config = configOf(settings, seed);
  for (const warning of validateConfig(config)) db.warn(warning);

  const { schema_name, table_name, column_name, pk_name } = found.rows.Source!;
  return {
    config,
    source: { schema_name, table_name, column_name, pk_name } as SourceNames,
    parameters: (options) =>
      // `overwrite` says something of a call, and nothing of the index.
      formatSettings({
        ...settings,
        // They are written only where they are in force.
        protected: null,
        read_only: null,
        ...options,
        overwrite: null,
        column: column_name,
        key: pk_name,
      }),
  };
}

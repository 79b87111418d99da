/** The fds rows that describe an index, in the form that the SQL routines take. */
import { hashOf } from '../../engine/contracts/registry.js';
import type { IndexDefinition, Settings, SourceNames } from '../../engine/core/configuration.js';
import { BUFFER_POLICY } from '../../engine/parameters/common-parameters.js';
import { isDerived, methodsIn, parametersOf } from '../../engine/parameters/parameter-scope.js';
import { CLASSIC_TYPES, type ClassicType, METHOD_TABLE, tableOf } from './festival-tables.js';

/** As sql/routines/21-configuration-rows.sql describes them. */
interface Label {
  tree_table: string;
  store_table?: string;
  /** By table, the values of its row, without ids. */
  wanted: Record<string, object>;
}

/** The type whose tables hold these settings: with no plug-in, and no value that lacks a column. */
function classicTypeOf(settings: Settings): ClassicType | undefined {
  const type = CLASSIC_TYPES.find(({ name }) => name === settings.type);
  const fits = parametersOf(settings).every(
    (each) =>
      each.owner === undefined ||
      each.owner.role === 'buffer' ||
      tableOf(each, type) !== undefined ||
      settings[each.key] ===
        (isDerived(each.default) ? each.default.from?.(settings) : each.default),
  );
  const isBuiltIn = methodsIn(settings).every((each) => each.role === 'buffer' || !hashOf(each));
  return fits && isBuiltIn ? type : undefined;
}

export function rowsOf(source: SourceNames, settings: Settings): Label {
  const { schema_name, table_name, column_name, pk_name } = source;
  const type = classicTypeOf(settings);
  const wanted: Record<string, Record<string, unknown>> = {
    Source: { schema_name, table_name, column_name, pk_name },
  };
  const ofBuffer: Settings = {};
  const ofMethods: Settings = {};
  for (const parameter of parametersOf(settings)) {
    const { key, owner } = parameter;
    const table = tableOf(parameter, type);
    if (table !== undefined) (wanted[table] ??= {})[key] = settings[key];
    else if (owner !== undefined)
      (owner.role === 'buffer' ? ofBuffer : ofMethods)[key] = settings[key];
  }
  if (hashOf(BUFFER_POLICY.choose(String(settings.buf_type))!.method)) {
    wanted.BufferConfiguration.parameters = ofBuffer;
  }
  if (type === undefined) wanted[METHOD_TABLE] = { type: settings.type, parameters: ofMethods };
  if (type?.storeTable !== undefined) wanted[type.storeTable].index_type = type.base;
  return { tree_table: type?.treeTable ?? METHOD_TABLE, store_table: type?.storeTable, wanted };
}

const labels = new WeakMap<IndexDefinition, string>();

/** What an index's header says that its rows hold, as JSON for fds._register_labelled. */
export function labelOf(definition: IndexDefinition): string {
  let label = labels.get(definition);
  if (label === undefined) {
    label = JSON.stringify(rowsOf(definition.source, definition.config.settings));
    labels.set(definition, label);
  }
  return label;
}

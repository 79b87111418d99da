/** The fds rows that describe an index, in the form that the SQL routines take. */
import type { IndexDefinition, SourceNames } from '../../engine/core/configuration.js';
import { columnsOf } from '../../engine/parameters/index-config.js';
import {
  BASE_TREE_NAMES,
  STORE_TABLES,
  TREE_TABLES,
  indexTypeById,
  type IndexType,
} from '../../engine/parameters/index-types.js';
import { splitParameters } from '../../engine/parameters/parameter-syntax.js';
import type { Settings } from '../../engine/parameters/parameter-table.js';
import { parametersOf, readParameters, withDefaults } from '../../engine/parameters/parameters.js';

/** By table, the values of its row, without ids. */
export function rowsOf(
  type: IndexType,
  source: SourceNames,
  settings: Settings,
): Record<string, object> {
  const { schema_name, table_name, column_name, pk_name } = source;
  const rows: Record<string, object> = {
    Source: { schema_name, table_name, column_name, pk_name },
  };
  for (const { table } of parametersOf(settings)) {
    if (table !== undefined) rows[table] ??= columnsOf(settings, table);
  }
  const storeTable = STORE_TABLES[type.store];
  if (storeTable !== undefined) {
    rows[storeTable] = { ...rows[storeTable], index_type: BASE_TREE_NAMES[type.tree] };
  }
  return rows;
}

const labels = new WeakMap<IndexDefinition, string>();

/** What an index's header says that its rows hold, as JSON for fds._register_labelled. */
export function labelOf(definition: IndexDefinition): string {
  let label = labels.get(definition);
  if (label === undefined) {
    const type = indexTypeById(definition.config.index_type);
    const { settings } = readParameters(splitParameters(definition.parameters).pairs);
    label = JSON.stringify({
      tree_table: TREE_TABLES[type.tree],
      store_table: STORE_TABLES[type.store],
      wanted: rowsOf(type, definition.source, withDefaults(settings)),
    });
    labels.set(definition, label);
  }
  return label;
}

/** From a parameter string to fds rows: FT_Configure, and the start of FT_CreateIndex. */
import type { BuildOptions, ConfigIds, Settings } from '../../engine/core/configuration.js';
import type { Database } from './database.js';
import { invalidParameter, type FestivalError } from '../../engine/core/errors.js';
import { validateConfig } from '../../engine/assembly/validate.js';
import { fileOptionsOf } from '../../engine/parameters/file-options.js';
import { configOf } from '../../engine/parameters/index-config.js';
import { indexTypeByName } from '../../engine/parameters/index-types.js';
import type { Problem } from '../../engine/parameters/parameter-syntax.js';
import { readParameterString, withDefaults } from '../../engine/parameters/parameters.js';
import { rowsOf } from './configuration-rows.js';
import { deriveSettings } from './derive-settings.js';
import { idOfType } from './festival-tables.js';
import { forGeography } from './geography.js';
import { hasLargeKey, requireWideKeys } from './key-bytes.js';
import { queryJson } from './query-json.js';
import { findRectangles } from './rectangles-column.js';
import { surveyOf } from './source-survey.js';
import { findSource, type Source } from './source-columns.js';

interface Configured {
  indexType: number;
  ids: ConfigIds;
  options: BuildOptions;
  overwrite: boolean;
}

export function mistakes(problems: Problem[]): FestivalError {
  const all = problems.map(({ problem }) => problem);
  const hint = 'SELECT * FROM FT_Parameters() lists the parameters.';
  if (all.length === 1) return invalidParameter(all[0], { hint });
  const keys = [...new Set(problems.map(({ key }) => key))].join(', ');
  return invalidParameter(`${all.length} mistakes in the index parameters: ${keys}`, {
    detail: all.join('\n'),
    hint,
  });
}

function findOrAddRows(db: Database, source: Source, settings: Settings): Promise<ConfigIds> {
  const { tree_table, store_table, wanted } = rowsOf(source.names, settings);
  return queryJson(
    db,
    'SELECT fds._add_configuration($1::pg_catalog.text, $2::pg_catalog.text, $3::pg_catalog.text::pg_catalog.jsonb)',
    [tree_table, store_table ?? null, JSON.stringify(wanted)],
  );
}

export function buildOptions(settings: Settings): BuildOptions {
  const { build, pctfree, max_mem_mb, skip_nonindexable } = settings;
  const layer_gtype = settings.layer_gtype === 'ANY' ? null : settings.layer_gtype;
  const more = settings.rectangles === null ? {} : { rectangles: settings.rectangles };
  const options = { build, pctfree, layer_gtype, max_mem_mb, skip_nonindexable, ...more };
  return { ...options, ...fileOptionsOf(settings) } as BuildOptions;
}

/**
 * Checks the parameters, completes them from the source, and finds or adds their fds rows.
 * `previous` is the complete parameter string of an index that is being rebuilt.
 */
export async function configure(
  db: Database,
  sourceOid: number,
  parameters: string,
  previous = '',
): Promise<Configured> {
  const { settings: given, problems } = readParameterString(parameters, previous);
  const takesVectors = indexTypeByName(given.type)?.tree.capabilities.vectors;
  const source = await findSource(db, sourceOid, given, takesVectors);
  const all = [...problems, ...(Array.isArray(source) ? source : [])];
  if (all.length > 0 || Array.isArray(source)) throw mistakes(all);
  if (typeof given.rectangles === 'string') {
    const { tree } = indexTypeByName(given.type)!;
    const column = await findRectangles(db, source, tree, given.rectangles);
    if (typeof column !== 'string') throw mistakes([column]);
    given.rectangles = column;
  }

  if (given.key_bytes === undefined && (await hasLargeKey(db, source.oid, source.names.pk_name))) {
    requireWideKeys(withDefaults(given).type);
    given.key_bytes = 8;
  }
  const fitted = source.content === 'geography' ? forGeography(given) : given;
  const settings = withDefaults(await deriveSettings(withDefaults(fitted), surveyOf(db, source)));
  // Its warnings come when the rows are read, and the seed makes no difference to it.
  validateConfig(configOf(settings, 0));
  return {
    indexType: idOfType(String(settings.type)),
    ids: await findOrAddRows(db, source, settings),
    options: buildOptions(settings),
    overwrite: settings.overwrite === true,
  };
}

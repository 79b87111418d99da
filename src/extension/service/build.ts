/** Builds an index beside its path and puts it in place. */
import { isDeepStrictEqual } from 'node:util';
import { titleOf } from '../../engine/contracts/tree.js';
import { treeOf } from '../../engine/parameters/index-config.js';
import { forGeography } from '../config/geography.js';
import { readConfiguration } from '../config/read-configuration.js';
import { hasOnlyM } from '../config/source-columns.js';
import type { BuildOptions, ConfigIds, IndexDefinition } from '../../engine/core/configuration.js';
import { FestivalError, SqlState } from '../../engine/core/errors.js';
import { bestEffort } from '../../engine/durability/errors.js';
import type { Pair } from '../../engine/parameters/parameter-syntax.js';
import type { Call } from '../protocol/call.js';
import { Access, Right } from './access.js';
import { warnIfOffCurve } from './curve-bounds.js';
import { warnIfDirectToMemory } from './direct-access.js';
import { fill } from './fill.js';
import { awaitReads, isBeingRead } from './long-reads.js';
import { knowsPassphrase, lacksPassphrase, withPassphrase } from './passphrase.js';
import { originOf } from './provenance.js';
import { recordIndex } from './records.js';
import { checkBuildPath } from './new-paths.js';
import type { Request } from './request.js';
import { RowLoader } from './row-loader.js';
import { extentForCurve } from './source/extent.js';
import { findColumns, missingSource, openSource } from './source/lookup.js';
import type { Source } from './source/source.js';

type Removal = 'drop' | 'replace';

interface Plan {
  definition: IndexDefinition;
  source: Source;
}

export interface BuildOrder extends Plan {
  readsRows: boolean;
  allowsMixedSrids: boolean;
  overwrites: boolean;
  /** For a rebuild: what must still be at the path when its turn comes. */
  replaces?: IndexDefinition;
}

/** Reads the configuration rows, and finds and locks the source. */
export async function planIndex(
  call: Call,
  indexType: number,
  ids: ConfigIds,
  options: BuildOptions,
  usePlugins?: (pairs: Pair[]) => Promise<void>,
): Promise<Plan> {
  const { database, user, seed } = call.caller;
  const {
    config,
    source: names,
    parameters,
  } = await readConfiguration(call, indexType, ids, seed, usePlugins);
  const [[oid]] = await call.query('SELECT fds._find_relation($1, $2)', [
    names.schema_name,
    names.table_name,
  ]);
  if (oid === null) throw missingSource(names);
  const tree = treeOf(config);
  const { vectors } = tree.capabilities;
  const columns = await findColumns(call, oid as number, vectors, names.column_name, names.pk_name);
  if (vectors && columns.content !== 'vector' && config.settings.dims !== 2) {
    throw new FestivalError(
      SqlState.invalidParameterValue,
      `${titleOf(tree)} of points needs dims=2`,
    );
  }
  if (columns.content === 'geography') forGeography({ ...config.settings, dims: config.dims });
  const source = await openSource(call, columns);
  const isThirdM = config.dims === 3 && (await hasOnlyM(call, columns));
  return {
    source,
    definition: {
      config,
      ids,
      source: columns.names,
      content: columns.content,
      ...(isThirdM && { thirdAxis: 'M' }),
      options,
      parameters: parameters(options),
      database,
      creator: user,
      origin: originOf(call.caller, source.rights),
    },
  };
}

/** Null if the header is missing or damaged. Such an index is nobody's, and of use to nobody. */
export function readableDefinition({ workshop, path }: Request): IndexDefinition | null {
  try {
    return workshop.catalogue.definitionOf(path);
  } catch (error) {
    const state = error instanceof FestivalError ? error.sqlState : null;
    if (state === SqlState.dataCorrupted || !workshop.catalogue.exists(path)) return null;
    if (state === SqlState.undefinedFile) return null;
    throw error;
  }
}

/** What might keep the caller from removing it. For a superuser, only a passphrase when replacing. */
function guardedDefinition(request: Request, removal: Removal): IndexDefinition | null {
  if (!request.call.caller.isSuperuser) return readableDefinition(request);
  let definition: IndexDefinition | null = null;
  if (removal === 'replace') bestEffort(() => (definition = readableDefinition(request)));
  return definition;
}

/** Runs `act` once no build or long read is under way, and the caller may remove whatever is at the path. */
export async function withRemovalRight<T>(
  request: Request,
  removal: Removal,
  act: () => T,
): Promise<T> {
  const { call, workshop, path } = request;
  // Looking rights up lets other calls run, and they may put another index there.
  for (let cleared = 'null'; ;) {
    if (workshop.builds.has(path)) await request.awaitBuild();
    if (isBeingRead(path)) await awaitReads(request);
    if (workshop.builds.has(path) || isBeingRead(path)) continue;
    const definition = guardedDefinition(request, removal);
    if (definition === null || JSON.stringify(definition) === cleared) return act();
    if (!call.caller.isSuperuser) {
      (await Access.of(call, definition)).require(Right.change, call.path!);
    } else if (!(await knowsPassphrase(call, definition))) {
      throw lacksPassphrase(call.caller, call.path!);
    }
    cleared = JSON.stringify(definition);
  }
}

export async function buildIndex(request: Request, order: BuildOrder): Promise<void> {
  const { call, path } = request;
  const { catalogue, builds } = request.workshop;
  const { source } = order;
  checkBuildPath(request);
  const definition = await withPassphrase(call, order.definition);
  warnIfDirectToMemory(request, definition.config);

  if (order.readsRows && source.rights.hasRowSecurity) {
    call.warn(`the index will hold only the rows of ${source.name} that you can see`);
  }

  // If the build fails, so does the transaction, and with it this record.
  await recordIndex(call, path, definition, source.rights);
  let announceEnd!: () => void;
  const build = await withRemovalRight(request, 'replace', () => {
    if (!order.overwrites && catalogue.exists(path)) {
      throw new FestivalError(SqlState.duplicateObject, `index "${call.path}" already exists`, {
        hint: 'Give overwrite=true to replace it, or use FT_RebuildIndex.',
      });
    }
    if (order.replaces && !isDeepStrictEqual(order.replaces, readableDefinition(request))) {
      throw request.replacedMeanwhile();
    }
    const started = request.measure(() =>
      catalogue.build(path, definition, order.readsRows && definition.options.build === 'bulk'),
    );
    started.reloadsRoot = call.caller.reloadsRoot;
    builds.set(path, new Promise((resolve) => (announceEnd = resolve)));
    return started;
  });
  try {
    // The first read takes the snapshot, which must show what was committed during the wait.
    const needsCurve = order.readsRows && treeOf(definition.config).capabilities.needsExtent;
    const extent = needsCurve ? await extentForCurve(call, source) : null;
    const loader = new RowLoader(build, definition, extent, order.allowsMixedSrids);
    const rowOrder = build.isBulk ? 'any' : 'by key';
    await fill(request, order.readsRows ? source : null, rowOrder, build, loader);
    while (isBeingRead(path)) await awaitReads(request);
    const index = request.measure(() => build.publish(loader.skipped, call.caller.durability));
    warnIfOffCurve(request, index);
    call.usedIndex = true;
  } finally {
    builds.delete(path);
    announceEnd();
    build.abandon();
  }
}

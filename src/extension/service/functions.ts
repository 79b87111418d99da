/** By name, the body of each SQL function declared with `festival_call`, and of the access method's calls. */
import { FestivalError, SqlState } from '../../engine/core/errors.js';
import type { Call } from '../protocol/call.js';
import { ALTER_CALL, BUILD_CALL, OPTIONS_CALL } from './access-method-names.js';
import { buildForTable } from './access-method/build.js';
import { checkAlteration } from './access-method/definition.js';
import { insertRows } from './access-method/insert.js';
import { nearestTuples } from './access-method/nearest.js';
import { checkOptions } from './access-method/options.js';
import { searchTuples } from './access-method/search.js';
import { unlessSetAside } from './access-method/set-aside.js';
import { verify } from './access-method/trust.js';
import { vacuum } from './access-method/vacuum.js';
import { checkIndex } from './functions/check.js';
import * as create from './functions/create.js';
import * as describe from './functions/describe.js';
import * as distance from './functions/distance.js';
import { generateBatch } from './functions/generate.js';
import { insertAll, insertedSoFar } from './functions/insert-all.js';
import { spatialJoin } from './functions/join.js';
import { listEntry, listIndexes } from './functions/list.js';
import { dropIndex, renameIndex } from './functions/manage.js';
import {
  type Modification,
  emptyCaches,
  flush,
  insert,
  plain,
  remove,
  update,
} from './functions/modify.js';
import { installPlugin, listPlugins, removePlugin } from './functions/plugins.js';
import { query, queryAll, queryEnvelope, spatialQuery } from './functions/query.js';
import { skippedRows } from './functions/skipped-rows.js';
import * as statistics from './functions/statistics.js';
import * as vector from './functions/vector.js';
import type { Request, Workshop } from './request.js';

type IndexFunction = (request: Request) => Promise<void>;
type GeneralFunction = (call: Call, workshop: Workshop) => Promise<void>;

function atomic(modification: Modification): IndexFunction {
  return async (request) =>
    request.call.emit(await statistics.atomically(request, modification(request)));
}

/** For whatever writes an index's files. `calledAs` is the SQL function around it, if any. */
function changing(run: IndexFunction, calledAs?: string): IndexFunction {
  return (request) => {
    const { name, isReadOnly, caller } = request.call;
    if (!isReadOnly) return run(request);
    throw new FestivalError(
      SqlState.readOnlySqlTransaction,
      `cannot execute ${calledAs ?? name}() in a read-only transaction`,
      { hint: caller.timeline === 0 ? 'This server is a standby. Use the primary.' : undefined },
    );
  };
}

/** These name an index, and run in the worker that owns it. */
export const INDEX_FUNCTIONS = new Map(
  Object.entries<IndexFunction>({
    ft_createemptyspatialindex: changing(create.createEmptySpatialIndex),
    ft_createspatialindex: changing(create.createSpatialIndex),
    ft_createindex: changing(create.createIndex),
    ft_rebuildindex: changing(create.rebuildIndex),
    ft_describeindex: describe.describeIndex,
    _list_entry: listEntry,
    ft_renameindex: changing(renameIndex),
    ft_dropindex: changing(dropIndex),
    ft_checkindex: checkIndex,
    ft_skippedrows: skippedRows,

    ft_insert: changing(plain(insert('geometry', { takesRectangles: true }))),
    ft_delete: changing(plain(remove('geometry', { takesRectangles: true }))),
    ft_update: changing(plain(update)),
    _insert_all: changing(insertAll, 'ft_insertall'),
    _inserted_so_far: insertedSoFar,
    ft_insertvector: changing(plain(insert('vector'))),
    ft_deletevector: changing(plain(remove('vector'))),
    ft_applyallmodificationsforfai: changing(plain(flush('flushWriteBuffer'))),
    ft_applyallmodificationsfrombuffer: changing(plain(flush('flushPageBuffer'))),
    ft_emptycaches: changing(emptyCaches),
    ft_ainsert: changing(atomic(insert('geometry'))),
    ft_adelete: changing(atomic(remove('geometry'))),
    ft_aupdate: changing(atomic(update)),

    ft_queryspatialindex: async (request) => spatialQuery(request)?.(),
    ft_aqueryspatialindex: async (request) =>
      void (await statistics.atomically(request, spatialQuery(request))),
    _query_by_type: async (request) => spatialQuery(request, 'int8')?.(),
    ft_query: query,
    ft_queryall: queryAll,
    ft_queryenvelope: queryEnvelope,
    ft_nearest: distance.nearest,
    ft_farthest: distance.farthest,
    ft_withindistance: distance.withinDistance,
    ft_spatialjoin: spatialJoin,
    ft_vectorrange: vector.vectorRange,
    ft_vectornearest: vector.vectorNearest,
    ft_vectordistance: vector.vectorDistance,

    ft_storestatisticaldata: statistics.storeStatisticalData,
    _store_abridged: statistics.storeAbridged,
    ft_storeindexsnapshot: statistics.storeIndexSnapshot,
    ft_flashwear: statistics.flashWear,

    [BUILD_CALL]: buildForTable,
    'am verify': unlessSetAside(verify),
    'am insert': unlessSetAside(insertRows),
    'am search': unlessSetAside(searchTuples),
    'am nearest': unlessSetAside(nearestTuples),
    'am vacuum': unlessSetAside(vacuum),
  }),
);

/** These run in any worker. */
export const GENERAL_FUNCTIONS = new Map(
  Object.entries<GeneralFunction>({
    ft_configure: create.configureIndex,
    ft_listindexes: listIndexes,
    ft_parameters: describe.listParameters,
    _generate_batch: generateBatch,
    ft_plugins: listPlugins,
    _install_plugin: installPlugin,
    _remove_plugin: removePlugin,
    [OPTIONS_CALL]: checkOptions,
    [ALTER_CALL]: checkAlteration,
  }),
);

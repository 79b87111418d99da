/** The functions that make an index. */
import { DEFAULT_BUILD_OPTIONS } from '../../../engine/parameters/common-parameters.js';
import { configure } from '../../config/configure.js';
import { hasLargeKey, withWideKeys } from '../../config/key-bytes.js';
import { formatParameters, splitParameters } from '../../../engine/parameters/parameter-syntax.js';
import type { IndexDefinition, Settings } from '../../../engine/core/configuration.js';
import { invalidParameter } from '../../../engine/core/errors.js';
import { fileOptionsOf } from '../../../engine/parameters/file-options.js';
import { treeOf } from '../../../engine/parameters/index-config.js';
import { pluginsChosen } from '../../plugins/chosen.js';
import type { Call } from '../../protocol/call.js';
import { Access, Right } from '../access.js';
import { Arguments } from '../arguments.js';
import { type BuildOrder, buildIndex, planIndex } from '../build.js';
import { pluginDirectory } from '../paths.js';
import { usePluginsToBuild } from '../plugin-use.js';
import { type Lineage, type Provenance, traceRecord, withCreatorOf } from '../provenance.js';
import { readRecords, withColumnsOf } from '../records.js';
import type { Request, Workshop } from '../request.js';
import { missingSource } from '../source/lookup.js';
import { describeIndex } from './describe.js';
import { flush } from './modify.js';
import { StoreOrder } from './statistics.js';

const DEFAULT_BUFFER = 1;

/** Takes the index type and the four ids with which FESTIval's own functions begin. */
async function classicOrder(request: Request, readsRows: boolean): Promise<BuildOrder> {
  const { args, call } = request;
  const indexType = args.required<number>('the index type');
  const ids = {
    src_id: args.required<number>('src_id'),
    bc_id: args.required<number>('bc_id'),
    sc_id: args.required<number>('sc_id'),
    buf_id: args.optional<number>() ?? DEFAULT_BUFFER,
  };
  const plan = await planIndex(
    call,
    indexType,
    ids,
    { ...DEFAULT_BUILD_OPTIONS, build: 'insert' },
    (pairs) => usePluginsToBuild(request, pairs),
  );
  const { content, config, source } = plan.definition;
  const { oid, isKeyBigint } = plan.source.rights;
  if (isKeyBigint && config.key_bytes === 4 && (await hasLargeKey(call, oid, source.pk_name))) {
    plan.definition = withWideKeys(plan.definition);
  }
  const allowsMixedSrids = content !== 'geography' && !treeOf(config).capabilities.oneSrid;
  return { ...plan, readsRows, allowsMixedSrids, overwrites: true };
}

export async function createEmptySpatialIndex(request: Request): Promise<void> {
  await buildIndex(request, await classicOrder(request, false));
  request.call.emit(true);
}

export async function createSpatialIndex(request: Request): Promise<void> {
  const { args, call } = request;
  const order = await classicOrder(request, true);
  const appliesWriteBuffer = args.optional<boolean>();
  const appliesPageBuffer = args.optional<boolean>();
  const statistics = new StoreOrder(request);
  (await Access.of(call, order.definition)).require(statistics.right, call.path!);

  await call.startPeriod();
  await buildIndex(request, order);
  if (appliesWriteBuffer) await flush('flushWriteBuffer')(request)!();
  if (appliesPageBuffer) await flush('flushPageBuffer')(request)!();
  await statistics.store();
  call.emit(true);
}

export async function configureIndex(call: Call, workshop: Workshop): Promise<void> {
  const args = new Arguments(call.args);
  const [source, parameters] = [args.required<number>('source'), args.optional<string>() ?? ''];
  const { pairs } = splitParameters(parameters);
  workshop.usePlugins(pluginsChosen(pluginDirectory(call.caller), pairs));
  const { indexType, ids, options } = await configure(call, source, parameters);
  const [unkept] = Object.keys(fileOptionsOf({ ...options } as Settings));
  if (unkept !== undefined) {
    throw invalidParameter(`no table of fds can hold ${unkept}`, {
      hint: 'Give it to FT_CreateIndex or FT_RebuildIndex.',
    });
  }
  // What cannot work is refused now, and not when the rows are first used.
  await planIndex(call, indexType, ids, options);
  call.emit(indexType, ids.src_id, ids.bc_id, ids.sc_id, ids.buf_id);
}

async function orderFrom(
  request: Request,
  sourceOid: number,
  parameters: string | null,
  previous?: string,
): Promise<BuildOrder> {
  const { call } = request;
  const pairs = [previous, parameters].flatMap((text) => splitParameters(text ?? '').pairs);
  await usePluginsToBuild(request, pairs);
  const { indexType, ids, options, overwrite } = await configure(
    call,
    sourceOid,
    parameters ?? '',
    previous,
  );
  const plan = await planIndex(call, indexType, ids, options);
  return {
    ...plan,
    readsRows: options.build !== 'empty',
    allowsMixedSrids: false,
    overwrites: overwrite,
  };
}

export async function createIndex(request: Request): Promise<void> {
  const { args } = request;
  await buildIndex(request, await orderFrom(request, args.required('source'), args.optional()));
  await describeIndex(request);
}

interface Previous extends Lineage {
  parameters: string;
}

async function rebuild(
  request: Request,
  previous: Previous,
  provenance: Provenance,
  replaces?: IndexDefinition,
): Promise<void> {
  const { args, call } = request;
  const { rights } = provenance;
  if (rights === null) throw missingSource(previous.source);
  // An index that was created empty is not rebuilt empty unless that is asked for again.
  const kept = splitParameters(withColumnsOf(rights.names, previous.parameters)).pairs.filter(
    ([key, value]) => key !== 'build' || value !== 'empty',
  );
  const order = await orderFrom(request, rights.oid, args.optional(), formatParameters(kept));
  const definition = await withCreatorOf(call, order.definition, previous, provenance);
  await buildIndex(request, { ...order, definition, overwrites: replaces !== undefined, replaces });
  await describeIndex(request);
}

export async function rebuildIndex(request: Request): Promise<void> {
  const { call, path } = request;
  const { catalogue } = request.workshop;
  await request.awaitBuild();
  const [record] = catalogue.exists(path) ? [] : await readRecords(call, path);
  // The path is free, so this needs only the rights that creating the index does.
  if (record !== undefined) return rebuild(request, record, await traceRecord(call, record));

  const previous = catalogue.definitionOf(path);
  const access = await Access.of(call, previous);
  access.require(Right.change, call.path!);
  await rebuild(request, previous, access.provenance, previous);
}

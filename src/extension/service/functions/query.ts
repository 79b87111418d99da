/** Queries by predicate and by box. */
import { Counter, Timer } from '../../../engine/core/counters.js';
import { FestivalError, SqlState, invalidParameter } from '../../../engine/core/errors.js';
import { IntList } from '../../../engine/core/lists.js';
import { Spares } from '../../../engine/core/spares.js';
import type { Steps } from '../../../engine/core/steps.js';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import type { Call } from '../../protocol/call.js';
import type { FrameWriter } from '../../protocol/frame-writer.js';
import { Reference, Tag } from '../../protocol/frames.js';
import { Predicate, Verdict, predicateNamed, requirePredicate } from '../../refine/predicate.js';
import { SearchObject } from '../../refine/search-object.js';
import { Right } from '../access.js';
import { Fetcher, type RowTest } from '../candidates.js';
import { requireGeometries, requireSearchable } from '../items.js';
import { readInTurns } from '../long-reads.js';
import { throughRectangles, withRectangles } from '../rectangle-tests.js';
import type { Request } from '../request.js';
import { sortInTurns } from '../sorting.js';
import { KeyBag, slices } from '../source/keys.js';
import { type IdType, type RowFilter, quoteName } from '../source/source.js';
import { type Axes, axesOf } from '../space/axes.js';
import {
  type Filter,
  envelopeFilter,
  everywhere,
  filterFor,
  isLeftToPostgis,
  requireAnswerable,
  requireRectangle,
  rowTestOf,
  searchInSteps,
} from '../space/filters.js';
import { checkSrid, sridOf } from '../srids.js';
import { hasWideKeys } from '../stored-key.js';

const SELECTION = 1;
const RANGE = 2;
const FILTER_AND_REFINE = 1;
const FILTER_ONLY = 2;
/** After writing so many rows, wait for the backend to take them. */
const ROWS_PER_PAUSE = 65_536;
const KEYS_PER_STEP = 16_384;

const spareKeys = new Spares(() => new IntList(1024));

function filter(request: Request, index: SpatialIndex, wanted: Filter): Promise<Int32Array> {
  const steps = searchSteps(request, index, wanted);
  return readInTurns(request, steps, (work) => request.measure(work));
}

function* searchSteps(
  { workshop, call }: Request,
  index: SpatialIndex,
  wanted: Filter,
): Steps<Int32Array> {
  const keys = spareKeys.take();
  keys.length = 0;
  yield* searchInSteps(index, wanted, keys);
  const isWide = hasWideKeys(index.definition);
  if (isWide) keys.length /= 2;
  for (let from = 0; from < keys.length; from += KEYS_PER_STEP) {
    if (from > 0) yield;
    call.keys.adopt(keys.items, isWide, from, Math.min(from + KEYS_PER_STEP, keys.length));
  }
  workshop.meter.count(Counter.cand_num, keys.length);
  if (keys.length > KEYS_PER_STEP) return keys.view();
  spareKeys.give(keys);
  return keys.items.slice(0, keys.length);
}

/** Begins a row of the result with its key. fds._refuse_large_key raises the same error. */
function beginRow(call: Call, key: number, idType: IdType): FrameWriter {
  const { keys } = call;
  if (idType === 'int4' && !keys.fitsInt4(key)) {
    throw new FestivalError(
      SqlState.numericValueOutOfRange,
      `the key ${keys.text(key)} does not fit this function's column "id", which is an integer`,
      { hint: 'Use FT_Query, which returns a bigint.' },
    );
  }
  const out = call.rows();
  keys.write(out, key);
  return out;
}

function exactTest(axes: Axes, search: SearchObject, predicate: Predicate): RowTest {
  const fallback = { predicate, search: search.ewkb };
  if (isLeftToPostgis(axes, predicate)) return { fallback };
  return {
    judge({ bytes, blobStart, blobEnd }) {
      const verdict = search.test(bytes, blobStart, blobEnd);
      if (predicate !== Predicate.disjoint || verdict === Verdict.undecided) return verdict;
      return verdict === Verdict.yes ? Verdict.no : Verdict.yes;
    },
    fallback,
  };
}

/** The keys of the rows that the source shows the caller, and that the filter would find. */
async function visibleKeys(
  request: Request,
  candidates: Int32Array,
  test: RowTest,
): Promise<KeyBag> {
  const fetcher = new Fetcher(request, await request.source());
  const keys = new IntList();
  await fetcher.refine(candidates.slice(), test, (key) => keys.push(key));
  return new KeyBag(await sortInTurns(fetcher.turn, keys.view()));
}

async function emitKeys(
  request: Request,
  candidates: Int32Array,
  test: () => RowTest,
  idType: IdType,
): Promise<void> {
  const { call } = request;
  const visible = request.access.hidesRows ? await visibleKeys(request, candidates, test()) : null;
  for (const slice of slices(candidates, ROWS_PER_PAUSE)) {
    for (let i = 0; i < slice.length; i++) {
      if (visible !== null && !visible.take(slice[i])) continue;
      beginRow(call, slice[i], idType).u8(Tag.null);
    }
    if (slice.length === ROWS_PER_PAUSE) await call.pause();
  }
}

/** Returns the candidates' keys, each once. */
async function emitRows(
  request: Request,
  candidates: Int32Array,
  test: RowTest,
  srid = 0,
  rowFilter: RowFilter | null = null,
  idType: IdType = 'int8',
): Promise<Int32Array> {
  const fetcher = new Fetcher(request, await request.source(), srid, rowFilter);
  let count = 0;
  const keys = await fetcher.refine(candidates, test, (key, kept) => {
    beginRow(request.call, key, idType).tagged(Tag.kept, kept);
    count++;
  });
  request.call.credit(Counter.result_num, count);
  return keys;
}

/** The rest of the answer to DISJOINT: the rows that were no candidates. */
async function emitOthers(
  request: Request,
  candidates: Int32Array,
  search: Buffer,
  idType: IdType,
  isIndexWide: boolean,
): Promise<void> {
  const source = await request.source();
  const cost = await source.emitDisjointBut(request.call, candidates, search, idType, isIndexWide);
  request.charge(Timer.retrieving_objects, cost);
  request.call.credit(Counter.result_num, cost.rows);
}

/** Takes the arguments of FT_QuerySpatialIndex and returns the query; null if one is NULL. */
export function spatialQuery(
  request: Request,
  idType: IdType = 'int4',
): (() => Promise<void>) | null {
  const { args, call } = request;
  const type = args.optional<number>();
  const geometry = args.optional<Buffer>();
  const number = args.optional<number>();
  const option = args.optional<number>();
  if (type === null || geometry === null || number === null || option === null) return null;

  const predicate = requirePredicate(number);
  if (option !== FILTER_AND_REFINE && option !== FILTER_ONLY) {
    throw invalidParameter(`unknown proc_option ${option}`, {
      hint: 'Use 1 to filter and refine, or 2 to filter only.',
    });
  }
  const isKnownType = type === 1 || type === 2 || type === 3;
  if (!isKnownType) call.warn(`unknown query_type ${type} is taken as 1, a selection`);
  const refines = option === FILTER_AND_REFINE;
  return byPredicate(request, geometry, isKnownType ? type : SELECTION, predicate, refines, idType);
}

/** FT_Query. */
export function query(request: Request): Promise<void> {
  const { args } = request;
  const geometry = args.required<Buffer>('search_obj');
  const predicate = predicateNamed(args.required('predicate'));
  return byPredicate(request, geometry, SELECTION, predicate, args.required('refine'), 'int8')();
}

function byPredicate(
  request: Request,
  geometry: Buffer,
  type: 1 | 2 | 3,
  predicate: Predicate,
  refines: boolean,
  idType: IdType,
): () => Promise<void> {
  const { call } = request;
  const search = new SearchObject(geometry, type, predicate);
  const srid = sridOf(geometry);
  const isComplement = predicate === Predicate.disjoint && refines;

  return async () => {
    if (search.needsValidity) {
      const [[isValid]] = await call.query('SELECT fds._is_valid($1)', [search.ewkb]);
      search.setValidity(isValid as boolean);
    }
    let index = request.ready(Right.read) ?? (await request.open(Right.read));
    requireSearchable(index.definition);
    if (isComplement) {
      await (await request.source()).takeSnapshot(call);
      index = await request.open(Right.read);
      requireSearchable(index.definition);
    }
    checkSrid(request, index, srid);
    const axes = axesOf(index.definition);
    requireAnswerable(axes, predicate);
    if (type === RANGE) requireRectangle(axes, predicate, geometry, search.box);
    call.notePredicate(predicate);
    const wanted = filterFor(axes, predicate, search.ewkb, {
      test: search.boxTest,
      box: search.box,
    });
    const candidates = await filter(request, index, wanted);
    if (!refines) return emitKeys(request, candidates, () => rowTestOf(axes, wanted), idType);
    const test = exactTest(axes, search, predicate);
    const tested = await emitRows(request, candidates, test, srid, null, idType);
    if (!isComplement) return;
    await emitOthers(request, tested, search.ewkb, idType, hasWideKeys(index.definition));
  };
}

/** Takes the arguments `type_column` and `types`; the latter is at `position` in the SQL call. */
export function takeTypeFilter({ args }: Request, position: number): RowFilter | null {
  const column = args.optional<string>();
  const types = args.optional<Buffer>();
  if (column === null && types === null) return null;
  if (column === null || types === null)
    throw invalidParameter('type_column and types must be given together');
  return {
    condition: `s.${quoteName(column)}::pg_catalog.text OPERATOR(pg_catalog.=) ANY ($2)`,
    parameters: [new Reference(Tag.argument, position)],
  };
}

export async function queryEnvelope(request: Request): Promise<void> {
  const geometry = request.args.optional<Buffer>();
  const typeFilter = takeTypeFilter(request, 3);
  if (geometry === null) return;
  const { box } = new SearchObject(geometry, SELECTION, Predicate.intersects);
  const index = await request.open(Right.read);
  requireSearchable(index.definition);
  const srid = sridOf(geometry);
  checkSrid(request, index, srid);
  const axes = axesOf(index.definition);
  const wanted = envelopeFilter(axes, geometry, box);
  const candidates = await filter(request, index, wanted);
  const test = throughRectangles(index.definition, rowTestOf(axes, wanted));
  const rowFilter = await withRectangles(request, index.definition, typeFilter);
  await emitRows(request, candidates, test, srid, rowFilter);
}

export async function queryAll(request: Request): Promise<void> {
  const index = await request.open(Right.read);
  requireGeometries(index.definition);
  const axes = axesOf(index.definition);
  const wanted = everywhere(axes);
  const candidates = await filter(request, index, wanted);
  await emitRows(request, candidates, rowTestOf(axes, wanted));
}

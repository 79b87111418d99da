/** Queries by predicate and by box. */
import { Counter, Timer } from '../../core/counters.js';
import { invalidParameter } from '../../core/errors.js';
import { IntList } from '../../core/lists.js';
import { BoxTest } from '../../geometry/box-test.js';
import type { SpatialIndex } from '../../index/spatial-index.js';
import { Reference, Tag } from '../../protocol/frames.js';
import { Predicate, requirePredicate } from '../../refine/predicate.js';
import { SearchObject } from '../../refine/search-object.js';
import { Right } from '../access.js';
import { type ExactTest, Fetcher, visibleKeys } from '../candidates.js';
import { requireGeometries, requirePlanar } from '../items.js';
import type { Request } from '../request.js';
import { slices } from '../source/keys.js';
import { type RowFilter, quoteName } from '../source/source.js';

const SELECTION = 1;
const FILTER_AND_REFINE = 1;
const FILTER_ONLY = 2;
/** Rows written before the backend must have taken them. */
const ROWS_PER_PAUSE = 65_536;
const EVERYWHERE = Float64Array.of(-Infinity, -Infinity, Infinity, Infinity);

function filter(
  request: Request,
  index: SpatialIndex,
  test: BoxTest,
  box: Float64Array,
): Int32Array {
  const keys = new IntList();
  request.measure(() => {
    index.search(test, box, keys);
    request.workshop.meter.count(Counter.cand_num, keys.length);
  });
  return keys.view();
}

async function emitKeys(request: Request, candidates: Int32Array): Promise<void> {
  const { call } = request;
  const keys = request.access.hidesRows ? await visibleKeys(request, candidates) : candidates;
  for (const slice of slices(keys, ROWS_PER_PAUSE)) {
    const out = call.rows();
    for (let i = 0; i < slice.length; i++) {
      out.tagged(Tag.int4, slice[i]);
      out.u8(Tag.null);
    }
    if (slice.length === ROWS_PER_PAUSE) await call.pause();
  }
}

async function emitRows(
  request: Request,
  candidates: Int32Array,
  test: ExactTest | null,
  rowFilter: RowFilter | null = null,
): Promise<void> {
  const fetcher = new Fetcher(request, await request.source(), rowFilter);
  let count = 0;
  await fetcher.refine(candidates, test, (key, kept) => {
    const out = request.call.rows();
    out.tagged(Tag.int4, key);
    out.tagged(Tag.kept, kept);
    count++;
  });
  request.call.credit(Counter.result_num, count);
}

async function emitDisjoint(
  request: Request,
  candidates: Int32Array,
  test: ExactTest,
): Promise<void> {
  const source = await request.source();
  const intersecting = new IntList();
  await new Fetcher(request, source).refine(candidates, test, (key) => intersecting.push(key));
  const cost = await source.emitAllBut(request.call, intersecting.view());
  request.charge(Timer.retrieving_objects, cost);
  request.call.credit(Counter.result_num, cost.rows);
}

/** Takes the arguments of FT_QuerySpatialIndex and returns the query; null if one is NULL. */
export function spatialQuery(request: Request): (() => Promise<void>) | null {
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
  const search = new SearchObject(geometry, isKnownType ? type : SELECTION, predicate);

  return async () => {
    const index = await request.open(Right.read);
    requirePlanar(index.definition);
    call.notePredicate(predicate);
    const candidates = filter(request, index, search.boxTest, search.box);
    if (option === FILTER_ONLY) return emitKeys(request, candidates);
    const emit = predicate === Predicate.disjoint ? emitDisjoint : emitRows;
    return emit(request, candidates, { search, predicate });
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
  requirePlanar(index.definition);
  await emitRows(request, filter(request, index, BoxTest.meets, box), null, typeFilter);
}

export async function queryAll(request: Request): Promise<void> {
  const index = await request.open(Right.read);
  requireGeometries(index.definition);
  await emitRows(request, filter(request, index, BoxTest.meets, EVERYWHERE), null);
}

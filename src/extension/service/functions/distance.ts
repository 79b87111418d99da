/** Queries by the distance between geometries. */
import { Counter } from '../../../engine/core/counters.js';
import { IntList } from '../../../engine/core/lists.js';
import { Tag } from '../../protocol/frames.js';
import { DistanceFrom } from '../../refine/distance.js';
import { Right } from '../access.js';
import { Fetcher, fetchSize } from '../candidates.js';
import { requireSearchable } from '../items.js';
import { CandidateStream, Ranking, requireCount, requireDistance } from '../neighbours.js';
import type { Request } from '../request.js';
import { FetchedKeys, contains, distinctKeys } from '../source/keys.js';
import type { RowFilter } from '../source/source.js';
import { type Ruler, rulerFor } from '../space/rulers.js';
import { emitWithin } from '../space/within.js';
import { checkSrid, sridOf } from '../srids.js';
import { takeTypeFilter } from './query.js';

/** What a distance query measures from, and how. */
interface Origin {
  geometry: Buffer;
  srid: number;
  from: DistanceFrom;
  ruler: Ruler;
}

async function originOf(request: Request, geometry: Buffer): Promise<Origin> {
  const from = new DistanceFrom(geometry);
  const index = request.ready(Right.read) ?? (await request.open(Right.read));
  requireSearchable(index.definition, true);
  const srid = sridOf(geometry);
  checkSrid(request, index, srid);
  const ruler = await rulerFor(request.call, index, geometry, from);
  return { geometry, srid, from, ruler };
}

/** The k objects nearest to `geometry` within `limit`, in order. Handles are kept geometries. */
async function rank(
  request: Request,
  { geometry, srid, from, ruler }: Origin,
  k: number,
  limit: number,
  filter: RowFilter | null = null,
): Promise<Ranking> {
  const source = await request.source();
  const fetcher = new Fetcher(request, source, srid, filter);
  const candidates = new CandidateStream(request, fetcher.turn, ruler.open);
  const ranking = new Ranking(fetcher.turn, request.call.keys, k, limit);
  const offer = (key: number, kept: number, distance: number): void =>
    ranking.offer(key, distance, kept);

  // A key's first entry brings all its rows.
  const fetched = new FetchedKeys();

  async function measureInPlane(keys: Int32Array): Promise<void> {
    const first = ranking.size;
    const doubts = new IntList();
    await fetcher.fetch(keys, (key, kept, row) => {
      const distance = from.to(row.bytes, row.blobStart, row.blobEnd);
      if (distance === Infinity || distance - from.error > ranking.bound) return;
      if (from.error > 0 || Number.isNaN(distance)) doubts.push(key);
      else offer(key, kept, distance);
    });
    if (doubts.length > 0) {
      // PostGIS is asked by key, so it answers for all the rows of a key that has one in doubt.
      const undecided = distinctKeys(doubts.view());
      ranking.withdraw(first, (key) => contains(undecided, key));
      await fetcher.measureInPostgis(undecided, geometry, ruler.measure, offer);
    }
  }

  for (let size = 0; k > 0;) {
    size = ranking.batchSize(size, fetchSize(source));
    const reach = ruler.reach(ranking.bound);
    const keys = await candidates.next(size, reach);
    if (keys.length === 0) break;
    const fresh = fetched.newAmong(keys);
    if (ruler.measure.on === 'plane') await measureInPlane(fresh);
    else await fetcher.measureInPostgis(fresh, geometry, ruler.measure, offer);
    await ranking.tighten();
  }
  candidates.close();
  await ranking.sort();
  return ranking;
}

async function emit(
  request: Request,
  ranking: Ranking,
  start = 0,
  count = ranking.size,
): Promise<void> {
  await ranking.inTurns(count, (i) => {
    const out = request.call.rows();
    request.call.keys.write(out, ranking.keys.items[start + i]);
    out.tagged(Tag.kept, ranking.handles.items[start + i]);
    out.value(ranking.distances.items[start + i]);
  });
  request.call.credit(Counter.result_num, count);
}

export async function nearest(request: Request): Promise<void> {
  const { args } = request;
  const geometry = args.optional<Buffer>();
  const k = args.optional<number>();
  const limit = requireDistance('max_distance', args.optional<number>() ?? Infinity);
  const filter = takeTypeFilter(request, 5);
  if (geometry === null || k === null) return;
  requireCount(k);
  await emit(request, await rank(request, await originOf(request, geometry), k, limit, filter));
}

async function takeReach(request: Request, limitName: string): Promise<[Origin, number]> {
  const geometry = request.args.required<Buffer>('search_obj');
  const limit = requireDistance(limitName, request.args.required(limitName));
  return [await originOf(request, geometry), limit];
}

export async function withinDistance(request: Request): Promise<void> {
  const [origin, limit] = await takeReach(request, 'distance');
  const { geometry, ruler } = origin;
  if (ruler.measure.on !== 'plane') return emitWithin(request, geometry, ruler, limit);
  await emit(request, await rank(request, origin, Infinity, limit));
}

export async function farthest(request: Request): Promise<void> {
  const [origin, limit] = await takeReach(request, 'max_distance');
  const ranking = await rank(request, origin, Infinity, limit);
  if (ranking.size === 0) return;
  const distances = ranking.distances.view();
  const lowestKey = distances.indexOf(distances[ranking.size - 1]);
  await emit(request, ranking, lowestKey, 1);
}

/** Queries by the distance between geometries. */
import { Counter } from '../../core/counters.js';
import { Tag } from '../../protocol/frames.js';
import { DistanceFrom } from '../../refine/distance.js';
import { Right } from '../access.js';
import { Fetcher, fetchSize } from '../candidates.js';
import { requirePlanar } from '../items.js';
import { CandidateStream, Ranking, requireCount, requireDistance } from '../neighbours.js';
import type { Request } from '../request.js';
import { distinctKeys } from '../source/keys.js';
import type { RowFilter } from '../source/source.js';
import { takeTypeFilter } from './query.js';

/** Rounding can put a box slightly farther away than the geometry inside it. */
function withSlack(distance: number, box: Float64Array): number {
  const magnitude = Math.max(-box[0], -box[1], box[2], box[3]) + distance;
  return distance + 16 * Number.EPSILON * magnitude;
}

/** The k objects nearest to `geometry` within `limit`, in order. Handles are kept geometries. */
async function rank(
  request: Request,
  geometry: Buffer,
  k: number,
  limit: number,
  filter: RowFilter | null = null,
): Promise<Ranking> {
  const from = new DistanceFrom(geometry);
  requirePlanar((await request.open(Right.read)).definition);
  const source = await request.source();
  const fetcher = new Fetcher(request, source, filter);
  const candidates = new CandidateStream(request, (index) => index.nearest(from.box));
  const ranking = new Ranking(k, limit);
  const offer = (key: number, kept: number, distance: number): void =>
    ranking.offer(key, distance, kept);

  for (let size = 0; k > 0;) {
    size = ranking.batchSize(size, fetchSize(source));
    const reach = withSlack(ranking.bound, from.box);
    const keys = await candidates.next(size, reach);
    if (keys.length === 0) break;
    const undecided: number[] = [];
    await fetcher.fetch(distinctKeys(keys), (key, kept, row) => {
      const distance = from.to(row.bytes, row.blobStart, row.blobEnd);
      if (distance === Infinity || distance - from.error > ranking.bound) return;
      if (from.error > 0 || Number.isNaN(distance)) undecided.push(key);
      else offer(key, kept, distance);
    });
    if (undecided.length > 0)
      await fetcher.measureInPostgis(Int32Array.from(undecided), geometry, offer);
    ranking.tighten();
  }
  ranking.sort();
  return ranking;
}

function emit(request: Request, ranking: Ranking, start = 0, end = ranking.size): void {
  const out = request.call.rows();
  for (let i = start; i < end; i++) {
    out.tagged(Tag.int4, ranking.keys.items[i]);
    out.tagged(Tag.kept, ranking.handles.items[i]);
    out.value(ranking.distances.items[i]);
  }
  request.call.credit(Counter.result_num, end - start);
}

export async function nearest(request: Request): Promise<void> {
  const { args } = request;
  const geometry = args.optional<Buffer>();
  const k = args.optional<number>();
  const limit = requireDistance('max_distance', args.optional<number>() ?? Infinity);
  const filter = takeTypeFilter(request, 5);
  if (geometry === null || k === null) return;
  emit(request, await rank(request, geometry, requireCount(k), limit, filter));
}

function rankWithin(request: Request, limitName: string): Promise<Ranking> {
  const geometry = request.args.required<Buffer>('search_obj');
  const limit = requireDistance(limitName, request.args.required(limitName));
  return rank(request, geometry, Infinity, limit);
}

export async function withinDistance(request: Request): Promise<void> {
  emit(request, await rankWithin(request, 'distance'));
}

export async function farthest(request: Request): Promise<void> {
  const ranking = await rankWithin(request, 'max_distance');
  if (ranking.size === 0) return;
  const distances = ranking.distances.view();
  const lowestKey = distances.indexOf(distances[ranking.size - 1]);
  emit(request, ranking, lowestKey, lowestKey + 1);
}

/** Queries of an M-tree by its own metric. They answer from the index alone. */
import { Counter } from '../../core/counters.js';
import { invalidParameter } from '../../core/errors.js';
import { DoubleList } from '../../core/lists.js';
import type { SpatialIndex } from '../../index/spatial-index.js';
import { Right } from '../access.js';
import { visibleKeys } from '../candidates.js';
import { readVector } from '../items.js';
import { CandidateStream, Ranking, requireCount, requireDistance } from '../neighbours.js';
import type { Request } from '../request.js';
import { KEYS_PER_FETCH, contains } from '../source/keys.js';
import { requireVectors } from './modify.js';

function vectorFor(index: SpatialIndex, array: Buffer): Float64Array {
  requireVectors(index.definition);
  const vector = new Float64Array(index.tree.itemLength);
  if (!readVector(array, 0, vector)) throw invalidParameter('the vector is empty');
  return vector;
}

async function emitNearest(
  request: Request,
  array: Buffer,
  k: number,
  limit: number,
): Promise<void> {
  const dims = vectorFor(await request.open(Right.read), array).length;
  const candidates = new CandidateStream(request, (index) =>
    index.nearestToVector(vectorFor(index, array)),
  );
  const ranking = new Ranking(k, limit);
  /** For each candidate its distance, then its coordinates. */
  const found = new DoubleList();
  const stride = dims + 1;

  for (let size = 0; k > 0;) {
    size = ranking.batchSize(size, KEYS_PER_FETCH);
    const first = found.length / stride;
    const keys = await candidates.next(size, ranking.bound, ({ distance, item }) => {
      found.push(distance);
      for (let i = 0; i < dims; i++) found.push(item[i]);
    });
    if (keys.length === 0) break;
    const visible = request.access.hidesRows ? (await visibleKeys(request, keys)).sort() : null;
    keys.forEach((key, i) => {
      if (visible !== null && !contains(visible, key)) return;
      ranking.offer(key, found.items[(first + i) * stride], first + i);
    });
    ranking.tighten();
  }

  ranking.sort();
  for (let i = 0; i < ranking.size; i++) {
    const at = ranking.handles.items[i] * stride;
    const vector = `{${found.items.subarray(at + 1, at + stride).join()}}`;
    request.call.emit(ranking.keys.items[i], vector, found.items[at]);
    if (i % KEYS_PER_FETCH === KEYS_PER_FETCH - 1) await request.call.pause();
  }
  request.call.credit(Counter.result_num, ranking.size);
}

export function vectorRange(request: Request): Promise<void> {
  const array = request.args.required<Buffer>('vector');
  return emitNearest(
    request,
    array,
    Infinity,
    requireDistance('radius', request.args.required('radius')),
  );
}

export function vectorNearest(request: Request): Promise<void> {
  const array = request.args.required<Buffer>('vector');
  return emitNearest(request, array, requireCount(request.args.required('k')), Infinity);
}

export async function vectorDistance(request: Request): Promise<void> {
  const index = await request.open(Right.read);
  const a = vectorFor(index, request.args.required('a'));
  const b = vectorFor(index, request.args.required('b'));
  request.call.emit(request.measure(() => index.tree.distance!(a, b)));
}

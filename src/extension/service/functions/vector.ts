/** Queries of an M-tree by its own metric. They answer from the index alone. */
import { Counter } from '../../../engine/core/counters.js';
import { invalidParameter } from '../../../engine/core/errors.js';
import { DoubleList } from '../../../engine/core/lists.js';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import { Right } from '../access.js';
import { ItemReader, readVector, requireVectors } from '../items.js';
import { CandidateStream, Ranking, requireCount, requireDistance } from '../neighbours.js';
import type { Request } from '../request.js';
import { KEYS_PER_FETCH, KeySet } from '../source/keys.js';
import { coordinatesIn } from '../stored-key.js';
import { Turn } from '../turns.js';
import { Unindexable } from '../unindexable.js';

function vectorFor(index: SpatialIndex, array: Buffer): Float64Array {
  requireVectors(index.definition);
  const vector = new Float64Array(coordinatesIn(index.tree, index.definition));
  if (!readVector(array, 0, vector)) throw invalidParameter('the vector is empty');
  return vector;
}

/** Matches entries with the rows that the source shows: a hidden row may have a visible one's key. */
class VisibleRows {
  private readonly fetched = new KeySet();
  /** By key and vector, the number of rows that no entry has been matched with. */
  private readonly unmatched = new Map<string, number>();

  constructor(private readonly request: Request) {}

  async fetch(keys: Int32Array): Promise<void> {
    const { request, unmatched } = this;
    const source = await request.source();
    const { definition, tree } = await request.open(Right.read);
    const reader = new ItemReader(definition, tree);
    const dims = coordinatesIn(tree, definition);
    const fresh = keys.filter((key) => this.fetched.add(key)).sort();
    await source.fetch(request.call, fresh, false, null, (rows) => {
      while (rows.hasMore) {
        const key = request.call.keys.read(rows);
        try {
          if (!rows.blob() || !reader.readNew(rows.bytes, rows.blobStart, rows.blobEnd)) continue;
        } catch (error) {
          if (error instanceof Unindexable) continue;
          throw error;
        }
        tree.round?.(reader.item);
        const name = `${key}:${reader.item.subarray(0, dims).join()}`;
        unmatched.set(name, (unmatched.get(name) ?? 0) + 1);
      }
    });
  }

  /** False if no row is left for this entry. */
  match(key: number, vector: Float64Array): boolean {
    const name = `${key}:${vector.join()}`;
    const count = this.unmatched.get(name) ?? 0;
    if (count > 1) this.unmatched.set(name, count - 1);
    else this.unmatched.delete(name);
    return count > 0;
  }
}

async function emitNearest(
  request: Request,
  array: Buffer,
  k: number,
  limit: number,
): Promise<void> {
  const dims = vectorFor(await request.open(Right.read), array).length;
  const turn = new Turn(request.call);
  const visible = request.access.hidesRows ? new VisibleRows(request) : null;
  const candidates = new CandidateStream(request, turn, (index) =>
    index.nearestToVector(vectorFor(index, array)),
  );
  const ranking = new Ranking(turn, request.call.keys, k, limit);
  /** For each candidate its distance, then its coordinates. */
  const found = new DoubleList();
  const stride = dims + 1;
  const vectorOf = (candidate: number): Float64Array =>
    found.items.subarray(candidate * stride + 1, (candidate + 1) * stride);

  for (let size = 0; k > 0;) {
    size = ranking.batchSize(size, KEYS_PER_FETCH);
    const first = found.length / stride;
    const keys = await candidates.next(size, ranking.bound, ({ distance, item }) => {
      found.push(distance);
      for (let i = 0; i < dims; i++) found.push(item[i]);
    });
    if (keys.length === 0) break;
    await visible?.fetch(keys);
    keys.forEach((key, i) => {
      if (visible !== null && !visible.match(key, vectorOf(first + i))) return;
      ranking.offer(key, found.items[(first + i) * stride], first + i);
    });
    await ranking.tighten();
    if (turn.isOver) await turn.pass();
  }

  await ranking.sort();
  for (let i = 0; i < ranking.size; i++) {
    const vector = `{${vectorOf(ranking.handles.items[i]).join()}}`;
    request.call.keys.write(request.call.rows(), ranking.keys.items[i]);
    request.call.emit(vector, ranking.distances.items[i]);
    if (turn.isOver) await turn.pass();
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

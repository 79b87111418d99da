/** What the distance queries share: objects in order of distance, across awaits. */
import { Counter } from '../core/counters.js';
import { invalidParameter } from '../core/errors.js';
import { DoubleList, IntList } from '../core/lists.js';
import type { SpatialIndex } from '../index/spatial-index.js';
import type { NearestCursor } from '../tree/tree.js';
import { Right } from './access.js';
import type { Request } from './request.js';
import { contains, distinctKeys } from './source/keys.js';

export function requireCount(k: number): number {
  if (k < 0) throw invalidParameter(`k must not be negative, but is ${k}`);
  return k;
}

export function requireDistance(name: string, distance: number): number {
  if (!(distance >= 0)) throw invalidParameter(`${name} must be 0 or more, but is ${distance}`);
  return distance;
}

/**
 * Best-first search (Hjaltason and Samet 1999), a batch of candidates at a time. If the index
 * changes between two batches, the search starts again and passes over the keys it has given.
 */
export class CandidateStream {
  private cursor: NearestCursor | null = null;
  private identity = '';
  private version = 0;
  private readonly given = new IntList();
  private givenBefore: Int32Array | null = null;

  constructor(
    private readonly request: Request,
    private readonly openCursor: (index: SpatialIndex) => NearestCursor,
  ) {}

  /** The keys of up to `count` further candidates no farther than `limit`. */
  async next(
    count: number,
    limit: number,
    visit?: (cursor: NearestCursor) => void,
  ): Promise<Int32Array> {
    const { request, given } = this;
    const index = await request.open(Right.read);
    const first = given.length;
    request.measure(() => {
      if (
        this.cursor === null ||
        index.identity !== this.identity ||
        index.version !== this.version
      ) {
        if (first > 0) this.givenBefore = distinctKeys(given.view().slice());
        this.cursor = this.openCursor(index);
        this.identity = index.identity;
        this.version = index.version;
      }
      const { cursor, givenBefore } = this;
      while (given.length - first < count && cursor.advance(limit)) {
        if (givenBefore !== null && contains(givenBefore, cursor.key)) continue;
        given.push(cursor.key);
        visit?.(cursor);
      }
      request.workshop.meter.count(Counter.cand_num, given.length - first);
    });
    return given.items.slice(first, given.length);
  }
}

/** The `k` nearest objects so far, within a limit. Ties go to the lower key. */
export class Ranking {
  keys = new IntList();
  distances = new DoubleList();
  /** Whatever number leads the caller back to the object. */
  handles = new IntList();

  /** Nothing farther than `bound` can be among them. */
  constructor(
    private readonly k: number,
    public bound: number,
  ) {}

  get size(): number {
    return this.keys.length;
  }

  offer(key: number, distance: number, handle: number): void {
    if (distance > this.bound) return;
    this.keys.push(key);
    this.distances.push(distance);
    this.handles.push(handle);
  }

  /** Tightens `bound`, once there are enough objects for that. */
  tighten(): void {
    if (this.size >= this.k) this.sort();
  }

  /** Puts the objects in order, and keeps the first `k`. An object offered twice counts once. */
  sort(): void {
    const keys = this.keys.view();
    const distances = this.distances.view();
    const handles = this.handles.view();
    const order = Array.from(keys.keys()).sort(
      (a, b) => distances[a] - distances[b] || keys[a] - keys[b],
    );
    this.keys = new IntList();
    this.distances = new DoubleList();
    this.handles = new IntList();
    let previous = -1;
    for (const i of order) {
      if (this.size === this.k) break;
      if (keys[i] === keys[previous] && distances[i] === distances[previous]) continue;
      this.offer(keys[i], distances[i], handles[i]);
      previous = i;
    }
    if (this.size === this.k) this.bound = this.distances.items[this.k - 1];
  }

  /** How many candidates to ask for next. It doubles while filters reject them or they tie. */
  batchSize(previous: number, most: number): number {
    return Math.min(most, Math.max(2 * previous, this.k - this.size));
  }
}

/** What the distance queries share: objects in order of distance, across awaits. */
import { Counter, Timer } from '../../engine/core/counters.js';
import { invalidParameter } from '../../engine/core/errors.js';
import { DoubleList, IntList } from '../../engine/core/lists.js';
import type { SpatialIndex } from '../../engine/lifecycle/spatial-index.js';
import type { NearestCursor } from '../../engine/tree/tree.js';
import type { KeyTable } from '../protocol/key-table.js';
import { Right } from './access.js';
import type { Request } from './request.js';
import { sortInTurns } from './sorting.js';
import { KEYS_PER_FETCH, KeyBag } from './source/keys.js';
import { hasWideKeys } from './stored-key.js';
import type { Turn } from './turns.js';

const ROWS_PER_LOOK_AT_CLOCK = 1024;
/** Up to here, allocating the arrays of a sort would cost more than the sort. */
const SORTED_IN_PLACE = 64;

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
 * changes between two batches, the search starts again and passes over each key as often as it
 * has given it.
 */
export class CandidateStream {
  private cursor: NearestCursor | null = null;
  private identity = '';
  private version = 0;
  private readonly given = new IntList();
  private givenBefore: KeyBag | null = null;

  constructor(
    private readonly request: Request,
    private readonly turn: Turn,
    private readonly openCursor: (index: SpatialIndex) => NearestCursor,
  ) {}

  /** The keys of up to `count` further candidates no farther than `limit`. */
  async next(
    count: number,
    limit: number,
    visit?: (cursor: NearestCursor) => void,
  ): Promise<Int32Array> {
    const { request, given, turn } = this;
    const { meter } = request.workshop;
    const first = given.length;
    /** True if the turn ended before the batch did. */
    const advance = (index: SpatialIndex): boolean => {
      if (
        this.cursor === null ||
        index.identity !== this.identity ||
        index.version !== this.version
      ) {
        if (given.length > 0) this.givenBefore = new KeyBag(given.view().slice().sort());
        this.cursor = this.openCursor(index);
        this.identity = index.identity;
        this.version = index.version;
      }
      const { cursor, givenBefore } = this;
      const { keys } = request.call;
      const isWide = hasWideKeys(index.definition);
      // One interval for the batch: reading the clocks for each object would cost as much as it.
      meter.start(Timer.index);
      meter.start(Timer.filter);
      while (given.length - first < count && cursor.advance(limit)) {
        const key = keys.codeOfObject(cursor.key, cursor.item, isWide);
        // No turn ends while passing over, or steady changes would keep the search from gaining.
        if (givenBefore?.take(key)) continue;
        given.push(key);
        visit?.(cursor);
        if (given.length % KEYS_PER_FETCH === 0 && given.length - first < count && turn.isOver)
          return true;
      }
      meter.stop(Timer.filter);
      meter.stop(Timer.index);
      meter.count(Counter.cand_num, given.length - first);
      return false;
    };
    for (;;) {
      const index = request.ready(Right.read) ?? (await request.open(Right.read));
      if (!request.measure(() => advance(index))) return given.items.slice(first, given.length);
      await turn.pass();
    }
  }

  close(): void {
    this.cursor?.close?.();
    this.cursor = null;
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
    private readonly turn: Turn,
    private readonly table: KeyTable,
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

  /** Takes back those of the offers from position `first` on whose keys are picked. */
  withdraw(first: number, picks: (key: number) => boolean): void {
    const { keys, distances, handles, size } = this;
    keys.length = distances.length = handles.length = first;
    for (let i = first; i < size; i++) {
      if (!picks(keys.items[i])) this.offer(keys.items[i], distances.items[i], handles.items[i]);
    }
  }

  /** Tightens `bound`, once there are enough objects for that. */
  async tighten(): Promise<void> {
    if (this.size >= this.k) await this.sort();
  }

  /** Puts the objects in order, and keeps the first `k`. */
  async sort(): Promise<void> {
    if (this.size <= SORTED_IN_PLACE) this.sortFew();
    else await this.sortMany();
    if (this.size === this.k) this.bound = this.distances.items[this.k - 1];
  }

  /** An insertion sort. */
  private sortFew(): void {
    const keys = this.keys.items;
    const distances = this.distances.items;
    const handles = this.handles.items;
    for (let i = 1; i < this.size; i++) {
      const key = keys[i];
      const distance = distances[i];
      const handle = handles[i];
      let at = i;
      for (; at > 0; at--) {
        if ((distances[at - 1] - distance || this.table.compare(keys[at - 1], key)) <= 0) break;
        keys[at] = keys[at - 1];
        distances[at] = distances[at - 1];
        handles[at] = handles[at - 1];
      }
      keys[at] = key;
      distances[at] = distance;
      handles[at] = handle;
    }
    this.keys.length = this.distances.length = this.handles.length = Math.min(this.k, this.size);
  }

  private async sortMany(): Promise<void> {
    const { turn, table } = this;
    const keys = this.keys.view();
    const distances = this.distances.view();
    const handles = this.handles.view();
    const positions = new Int32Array(keys.length);
    for (let i = 0; i < positions.length; i++) positions[i] = i;
    const order = await sortInTurns(
      turn,
      positions,
      (a, b) => distances[a] - distances[b] || table.compare(keys[a], keys[b]),
    );
    const count = Math.min(this.k, order.length);
    this.keys = new IntList(count);
    this.distances = new DoubleList(count);
    this.handles = new IntList(count);
    await this.inTurns(count, (i) =>
      this.offer(keys[order[i]], distances[order[i]], handles[order[i]]),
    );
  }

  /** Visits the positions below `count`. */
  async inTurns(count: number, visit: (position: number) => void): Promise<void> {
    for (let i = 0; i < count; i++) {
      visit(i);
      if ((i + 1) % ROWS_PER_LOOK_AT_CLOCK === 0 && this.turn.isOver) await this.turn.pass();
    }
  }

  /** How many candidates to ask for next. It doubles while filters reject them or they tie. */
  batchSize(previous: number, most: number): number {
    return Math.min(most, Math.max(2 * previous, this.k - this.size));
  }
}

/**
 * The pages of a ZM index divide the Z-values among them, and each knows its own range. Runs of
 * pages form parts. A part has a model, and is retrained alone. The models find the pages, so
 * there are no inner ones: the root is a stub, through which snapshots and the checker reach them.
 */
import type {
  Box,
  BulkObjects,
  Contents,
  Key,
  Keys,
  Page,
  PagedTree,
  PagedTreeParts,
  Pages,
  Query,
} from '../../../plugin/index.js';
import { Buckets, LINKS, openBucket } from '../points/buckets.js';
import { finish } from '../points/finish.js';
import { PLANE } from '../points/regions.js';
import { type Prediction, SEGMENT_BYTES, type Segment, lastFrom, predict, train } from './model.js';
import {
  type Frame,
  LEVELS,
  Z_END,
  boxOf,
  frameAround,
  isOutside,
  sortedOrder,
  zValue,
} from './z-order.js';

/** Among a page's own doubles: its first Z-value, and the next page's. Both are 0 in overflow pages. */
const FROM = LINKS;
const TO = LINKS + 1;
export const ZM_LEAF = { width: 2, own: LINKS + 2 };

/** Bounds the work of one retraining. */
const PART_PAGES = 64;
/** The square is drawn anew once this share of the points has been inserted outside it. */
const STRAY_SHARE = 1 / 8;

interface Part {
  /** Its first Z-value. */
  z: number;
  /** In Z-order. */
  pages: number[];
  segments: Segment[];
  objects: number;
  /** How many objects it was trained with, and how many have gone to overflow pages since. */
  trained: number;
  spilled: number;
}

interface State {
  frame: Frame;
  /** None before the first insertion. */
  parts: Part[];
  objects: number;
  /** How many were inserted outside the frame since it was drawn. */
  strays: number;
  retrainings: number;
}

interface Settings {
  model_error: number;
  retrain_overflow: number;
  retrain_fill: number;
}

type Points = { keys: ArrayLike<Key>; coordinates: Float64Array };
/** A page's own doubles, read at FROM and TO. */
type Range = ArrayLike<number>;

export class ZmIndex implements PagedTree {
  private readonly pages: Pages;
  private readonly buckets: Buckets;
  private readonly state: State;

  constructor(
    private readonly given: Omit<PagedTreeParts, 'parameters'>,
    private readonly settings: Settings,
  ) {
    this.pages = given.pages;
    this.buckets = new Buckets(given);
    this.state = (given.saved as State | undefined) ?? {
      frame: { step: 1, origin: [0, 0] },
      parts: [],
      objects: 0,
      strays: 0,
      retrainings: 0,
    };
  }

  insert(key: Key, point: Box): void {
    const { state, pages } = this;
    if (state.parts.length === 0) {
      const first = { keys: [key], coordinates: point.slice(0, 2) };
      return finish(this.start(first, 1, [pages.root()]));
    }
    const { index, page } = this.locate(point);
    const part = state.parts[index];
    if (page.count === page.capacity) part.spilled++;
    if (isOutside(state.frame, point)) state.strays++;
    this.buckets.add(page, key, point);
    part.objects++;
    state.objects++;

    const tolerated = (part.objects * this.settings.retrain_overflow) / 100;
    if (state.strays > Math.max(page.capacity, STRAY_SHARE * state.objects)) {
      this.retrain(0, state.parts.length, true);
    } else if (part.spilled > Math.max(page.capacity / 2, tolerated)) {
      this.retrain(index, index + 1);
    }
  }

  delete(key: Key, point: Box): boolean {
    const { state } = this;
    if (state.parts.length === 0) return false;
    const { index, page } = this.locate(point);
    const removal = this.buckets.remove(page, key, point);
    if (removal === 'missing') return false;
    if (removal === 'first') this.pages.write(page);
    const part = state.parts[index];
    part.objects--;
    state.objects--;

    if (part.objects < part.trained / 2) {
      // A short part takes in a neighbour, so that parts do not dwindle.
      const count = part.pages.length < PART_PAGES / 2 ? Math.min(2, state.parts.length) : 1;
      const from = Math.min(index, state.parts.length - count);
      this.retrain(from, from + count);
    }
    return true;
  }

  open(page: Page, contents: Contents): void {
    if (page.height === 0) return openBucket(page, contents);
    for (const part of this.state.parts) for (const id of part.pages) contents.child(id, PLANE);
  }

  build(objects: BulkObjects): Iterable<number> {
    return this.start(objects, objects.fill, []);
  }

  /**
   * A quadrant of the square is a range of Z-values. Those that the query needs are divided until
   * the model puts each within one page. So the stretches where the curve leaves a window are skipped.
   */
  search(query: Query): void {
    const { frame, parts } = this.state;
    const rangesRead = new Map<number, Range>();
    const known = (id: number): Range | undefined => rangesRead.get(id);

    const enter = (column: number, row: number, side: number, z: number): void => {
      for (;;) {
        const [first, last] = [
          this.likelyPlace(z, known),
          this.likelyPlace(z + side ** 2 - 1, known),
        ];
        if (this.areAllRead(first, last, rangesRead)) return;
        if (first.id !== last.id) break;
        rangesRead.set(first.id, query.read(first.id, 0).own.slice());
      }
      const half = side / 2;
      for (let quadrant = 0; quadrant < 4; quadrant++) {
        const [x, y] = [column + half * (quadrant & 1), row + half * (quadrant >> 1)];
        query.region(boxOf(frame, x, y, half), () => enter(x, y, half, z + quadrant * half ** 2));
      }
    };
    if (parts.length > 0) enter(0, 0, 2 ** LEVELS, 0);
  }

  *check(page: Page): Iterable<string> {
    const { frame, parts } = this.state;
    const [from, to] = [page.own[FROM], page.own[TO]];
    if (page.height > 0 || to === 0) return;
    for (const z of [from, to - 1]) {
      const part = parts[lastFrom(parts, z)];
      const { low, high } = this.predict(part, z);
      if (!part.pages.slice(low, high + 1).includes(page.id)) {
        yield `is beyond the model's error for Z-value ${z}`;
      }
    }
    for (const { count, values } of this.buckets.pagesOf(page)) {
      for (let i = 0; i < count; i++) {
        const z = zValue(frame, values[2 * i], values[2 * i + 1]);
        if (z < from || z >= to) return yield 'has a point outside its range of Z-values';
      }
    }
  }

  save(): State {
    return this.state;
  }

  figures(): Record<string, number> {
    const { parts, retrainings } = this.state;
    const segments = parts.reduce((sum, part) => sum + part.segments.length, 0);
    return {
      model_segments: segments,
      model_bytes: SEGMENT_BYTES * segments,
      page_table_bytes: parts.reduce((sum, part) => sum + 4 * part.pages.length, 0),
      retrainings,
    };
  }

  private predict(part: Part, z: number): Prediction {
    return predict(part.segments, part.pages.length, this.settings.model_error, z);
  }

  /**
   * Searches within the model's error, from its guess. Stops at the page of `z`, or at one whose
   * range `rangeOf` cannot tell.
   */
  private likelyPlace(z: number, rangeOf: (id: number) => Range | undefined): Place {
    const index = lastFrom(this.state.parts, z);
    const part = this.state.parts[index];
    let { low, guess: place, high } = this.predict(part, z);
    for (; low <= high; place = (low + high) >> 1) {
      const id = part.pages[place];
      const range = rangeOf(id);
      if (range === undefined || (range[FROM] <= z && z < range[TO])) return { index, place, id };
      if (z < range[FROM]) high = place - 1;
      else low = place + 1;
    }
    throw this.pages.damaged(part.pages[0], `begins a part whose model misses Z-value ${z}`);
  }

  private areAllRead(first: Place, last: Place, read: Map<number, Range>): boolean {
    if (!read.has(first.id) || !read.has(last.id)) return false;
    for (let index = first.index, place = first.place; index <= last.index; index++, place = 0) {
      const { pages } = this.state.parts[index];
      const end = index === last.index ? last.place : pages.length;
      for (; place < end; place++) if (!read.has(pages[place])) return false;
    }
    return true;
  }

  private locate(point: Box): { index: number; page: Page } {
    let page!: Page;
    const z = zValue(this.state.frame, point[0], point[1]);
    const { index } = this.likelyPlace(z, (id) => (page = this.pages.read(id, 0)).own);
    return { index, page };
  }

  /** Lays out the first points of an empty index, and makes the root. */
  private *start(points: Points, fill: number, spare: Page[]): Generator<number, void> {
    const { state, pages } = this;
    state.frame = frameAround(points.coordinates);
    state.objects = points.keys.length;
    state.parts = yield* this.layOut(points, 0, Z_END, fill, spare);
    const root = pages.create(1);
    pages.write(root);
    pages.setRoot(root);
  }

  /** Reads the parts from `from` up to `to`, and lays out their points afresh. It counts as a split. */
  private retrain(from: number, to: number, drawsFrame = false): void {
    const { state, pages } = this;
    const { parts } = state;
    this.given.split(0, () => {
      const old = parts
        .slice(from, to)
        .flatMap((part) => part.pages.flatMap((id) => this.buckets.pagesOf(pages.read(id, 0))));
      const points = pointsOf(old, this.given.keyBytes);
      if (drawsFrame) {
        state.frame = frameAround(points.coordinates);
        state.strays = 0;
      }
      const fill = this.settings.retrain_fill / 100;
      const laid = finish(
        this.layOut(points, parts[from].z, parts[to]?.z ?? Z_END, fill, old.reverse()),
      );
      for (const page of old) pages.free(page.id, 0);
      state.parts = [...parts.slice(0, from), ...laid, ...parts.slice(to)];
      state.retrainings++;
    });
  }

  /** Writes the points in Z-order, to pages popped from `spare` and then to new ones, and trains. */
  private *layOut(
    points: Points,
    fromZ: number,
    toZ: number,
    fill: number,
    spare: Page[],
  ): Generator<number, Part[]> {
    const { pages, state } = this;
    const { keys, coordinates } = points;
    const zs = new Float64Array(keys.length);
    for (let i = 0; i < zs.length; i++) {
      zs[i] = zValue(state.frame, coordinates[2 * i], coordinates[2 * i + 1]);
    }
    const order = yield* sortedOrder(zs);
    const starts = pageStarts((rank) => zs[order[rank]], zs.length, fill, pages.leafCapacity);
    const count = starts.length - 1;
    const firstZs = starts.map((rank, i) =>
      i === 0 ? fromZ : i === count ? toZ : zs[order[rank]],
    );

    const ids: number[] = [];
    for (let i = 0; i < count; yield starts[i++] / zs.length) {
      const page = spare.pop() ?? pages.create(0);
      page.own[FROM] = firstZs[i];
      page.own[TO] = firstZs[i + 1];
      this.buckets.fill(page, points, order.subarray(starts[i], starts[i + 1]));
      ids.push(page.id);
    }

    const parts = Math.ceil(count / PART_PAGES);
    return Array.from({ length: parts }, (_, index) => {
      const [from, to] = [index, index + 1].map((k) => Math.floor((k * count) / parts));
      const objects = starts[to] - starts[from];
      const segments = train(firstZs.slice(from, to), this.settings.model_error);
      const pages = ids.slice(from, to);
      return { z: firstZs[from], pages, segments, objects, trained: objects, spilled: 0 };
    });
  }
}

/** A page, by its part's index and its place in that part. */
interface Place {
  index: number;
  place: number;
  id: number;
}

/** The rank of each page's first point, then `count`. Equal Z-values share a page, even if it overflows. */
function pageStarts(
  zAt: (rank: number) => number,
  count: number,
  fill: number,
  capacity: number,
): number[] {
  const perPage = Math.max(1, Math.floor(fill * capacity));
  const starts = [0];
  let start = 0;
  do {
    const rest = count - start;
    const even = start + Math.ceil(rest / Math.max(1, Math.ceil(rest / perPage)));
    let [before, after] = [even, even];
    while (after < count && zAt(after) === zAt(even - 1)) after++;
    while (after > even && before > start && zAt(before - 1) === zAt(even)) before--;
    start = after - start > capacity && before > start ? before : after;
    starts.push(start);
  } while (start < count);
  return starts;
}

function pointsOf(pages: Page[], keyBytes: number): Points {
  const total = pages.reduce((sum, page) => sum + page.count, 0);
  const all: Keys = keyBytes === 8 ? new BigInt64Array(total) : new Int32Array(total);
  const points = { keys: all, coordinates: new Float64Array(2 * total) };
  let at = 0;
  for (const { count, keys, values } of pages) {
    for (let i = 0; i < count; i++) all[at + i] = keys[i];
    points.coordinates.set(values.subarray(0, 2 * count), 2 * at);
    at += count;
  }
  return points;
}

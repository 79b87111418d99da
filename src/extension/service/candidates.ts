/**
 * The refinement step: from the filter's keys to the rows of the source that qualify. A key may
 * have several rows, so each key is fetched once, and each of its rows is judged by itself.
 * Keys are given by their codes in the call's KeyTable.
 */
import { Timer } from '../../engine/core/counters.js';
import { IntList } from '../../engine/core/lists.js';
import type { BatchHandler } from '../protocol/call.js';
import type { FrameReader } from '../protocol/frame-reader.js';
import { type Predicate, Verdict } from '../refine/predicate.js';
import { batchesInTurns, repeat } from './batches.js';
import type { Request } from './request.js';
import { sortInTurns } from './sorting.js';
import {
  KEYS_PER_FETCH,
  KEYS_PER_SCAN,
  contains,
  distinctKeys,
  slices,
  withoutRepeats,
} from './source/keys.js';
import type { Measure, RowFilter, Source } from './source/source.js';
import { compareSrids, sridOf } from './srids.js';
import { Turn } from './turns.js';

/** `kept` is the position of the row's geometry among those that the backend keeps. */
type RowConsumer = (key: number, kept: number) => void;

type Blob = Pick<FrameReader, 'bytes' | 'blobStart' | 'blobEnd'>;

/** What a row must satisfy. */
export interface RowTest {
  /** Judges the geometry that is the reader's blob. Without it, PostGIS judges every row. */
  judge?(row: Blob, rectangles?: Buffer | null): Verdict;
  /** What to ask PostGIS; only a test that decides every row can do without. */
  fallback?: { predicate: Predicate; search: Buffer };
}

export function fetchSize(source: Source): number {
  return source.rights.isKeyIndexed ? KEYS_PER_FETCH : KEYS_PER_SCAN;
}

/** Fetches rows for a request, numbering the geometries that the backend keeps. */
export class Fetcher {
  readonly turn: Turn;
  private kept = 0;

  /** `srid` is that of the search object. */
  constructor(
    private readonly request: Request,
    private readonly source: Source,
    private readonly srid = 0,
    private readonly filter: RowFilter | null = null,
  ) {
    this.turn = new Turn(request.call);
  }

  /** Visits each row that has a geometry, which is then the reader's blob. */
  async fetch(
    keys: Int32Array,
    visit: (key: number, kept: number, row: FrameReader, rectangles: Buffer | null) => void,
  ): Promise<void> {
    const { request, turn, srid } = this;
    const table = request.call.keys;
    const hasRectangles = this.filter?.rectangles !== undefined;
    const step = (rows: FrameReader): boolean => {
      const key = table.read(rows)!;
      const rectangles = hasRectangles ? (rows.value() as Buffer | null) : null;
      if (rows.blob()) {
        if (srid !== 0) compareSrids(request, srid, sridOf(rows.bytes, rows.blobStart));
        visit(key, this.kept, rows, rectangles);
      }
      this.kept++;
      return rows.hasMore;
    };
    const timed = (work: () => void): void => request.refine(work);
    const onBatch = batchesInTurns(turn, (rows) => repeat(turn, timed, () => step(rows)));
    const cost = await this.source.fetch(request.call, keys, true, this.filter, onBatch);
    request.charge(Timer.retrieving_objects, cost);
  }

  /** Visits the rows for which PostGIS finds that "search predicate geometry" holds. */
  async testInPostgis(
    keys: Int32Array,
    predicate: Predicate,
    search: Buffer,
    accept: RowConsumer,
  ): Promise<void> {
    const onBatch = this.answers<boolean>((key, kept, holds) => holds && accept(key, kept));
    const cost = await this.source.testInPostgis(
      this.request.call,
      keys,
      predicate,
      search,
      onBatch,
    );
    this.request.charge(Timer.processing_predicates, cost);
  }

  async measureInPostgis(
    keys: Int32Array,
    search: Buffer,
    measure: Measure,
    visit: (key: number, kept: number, distance: number) => void,
  ): Promise<void> {
    const cost = await this.source.measureInPostgis(
      this.request.call,
      keys,
      search,
      measure,
      this.filter,
      this.answers(visit),
    );
    this.request.charge(Timer.processing_predicates, cost);
  }

  forget(): void {
    this.request.call.forgetKept();
    this.kept = 0;
  }

  /** Passes on the candidates' rows that pass the test, and returns their keys, each once. */
  async refine(candidates: Int32Array, test: RowTest, accept: RowConsumer): Promise<Int32Array> {
    const distinct = withoutRepeats(await sortInTurns(this.turn, candidates));
    const { judge } = test;
    /** Pairs of key and kept position. */
    const passed = new IntList();
    for (const keys of slices(distinct, fetchSize(this.source))) {
      const doubts = new IntList();
      passed.length = 0;
      if (judge !== undefined)
        await this.fetch(keys, (key, kept, row, rectangles) => {
          const verdict = judge(row, rectangles);
          if (verdict === Verdict.undecided) doubts.push(key);
          if (verdict !== Verdict.yes) return;
          passed.push(key);
          passed.push(kept);
        });
      // PostGIS is asked by key, so it answers for all the rows of a key that has one in doubt.
      const undecided = judge === undefined ? keys : distinctKeys(doubts.view());
      for (let i = 0, { items } = passed; i < passed.length; i += 2) {
        if (!contains(undecided, items[i])) accept(items[i], items[i + 1]);
      }
      if (undecided.length > 0) {
        const { predicate, search } = test.fallback!;
        await this.testInPostgis(undecided, predicate, search, accept);
      }
      this.forget();
    }
    return distinct;
  }

  private answers<T extends boolean | number>(
    visit: (key: number, kept: number, answer: T) => void,
  ): BatchHandler {
    return (rows) => {
      for (; rows.hasMore; this.kept++) {
        const key = this.request.call.keys.read(rows)!;
        const answer = rows.value() as T | null;
        rows.blob();
        if (answer !== null) visit(key, this.kept, answer);
      }
    };
  }
}

/** The refinement step: from the filter's keys to the rows of the source that qualify. */
import { Timer } from '../core/counters.js';
import { IntList } from '../core/lists.js';
import type { BatchHandler } from '../protocol/call.js';
import type { FrameReader } from '../protocol/frame-reader.js';
import { Predicate, Verdict } from '../refine/predicate.js';
import type { SearchObject } from '../refine/search-object.js';
import type { Request } from './request.js';
import { KEYS_PER_FETCH, KEYS_PER_SCAN, contains, distinctKeys, slices } from './source/keys.js';
import type { RowFilter, Source } from './source/source.js';

/** `kept` is the position of the row's geometry among those that the backend keeps. */
type RowConsumer = (key: number, kept: number) => void;

export interface ExactTest {
  search: SearchObject;
  predicate: Predicate;
}

export function fetchSize(source: Source): number {
  return source.rights.isKeyIndexed ? KEYS_PER_FETCH : KEYS_PER_SCAN;
}

/** Fetches rows for a request, numbering the geometries that the backend keeps. */
export class Fetcher {
  private kept = 0;

  constructor(
    private readonly request: Request,
    private readonly source: Source,
    private readonly filter: RowFilter | null = null,
  ) {}

  /** Visits each row that has a geometry, which is then the reader's blob. */
  async fetch(
    keys: Int32Array,
    visit: (key: number, kept: number, row: FrameReader) => void,
  ): Promise<void> {
    const { request } = this;
    const cost = await this.source.fetch(request.call, keys, true, this.filter, (rows) =>
      request.refine(() => {
        for (; rows.hasMore; this.kept++) {
          const key = rows.value() as number;
          if (rows.blob()) visit(key, this.kept, rows);
        }
      }),
    );
    request.charge(Timer.retrieving_objects, cost);
  }

  /** Visits the rows for which PostGIS finds that "search predicate geometry" holds. */
  async testInPostgis(
    keys: Int32Array,
    predicate: Predicate,
    search: Buffer,
    accept: RowConsumer,
  ): Promise<void> {
    // For DISJOINT the caller wants the objects that are not, to leave them out.
    const wanted = predicate !== Predicate.disjoint;
    const onBatch = this.answers<boolean>(
      (key, kept, holds) => holds === wanted && accept(key, kept),
    );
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
    visit: (key: number, kept: number, distance: number) => void,
  ): Promise<void> {
    const cost = await this.source.measureInPostgis(
      this.request.call,
      keys,
      search,
      this.answers(visit),
    );
    this.request.charge(Timer.processing_predicates, cost);
  }

  forget(): void {
    this.request.call.forgetKept();
    this.kept = 0;
  }

  /** Passes on the rows of the candidates that pass the test, or all of them if it is null. */
  async refine(candidates: Int32Array, test: ExactTest | null, accept: RowConsumer): Promise<void> {
    for (const keys of slices(distinctKeys(candidates), fetchSize(this.source))) {
      const undecided: number[] = [];
      await this.fetch(keys, (key, kept, row) => {
        const verdict = test?.search.test(row.bytes, row.blobStart, row.blobEnd) ?? Verdict.yes;
        if (verdict === Verdict.yes) accept(key, kept);
        else if (verdict === Verdict.undecided) undecided.push(key);
      });
      if (test !== null && undecided.length > 0) {
        await this.testInPostgis(
          Int32Array.from(undecided),
          test.predicate,
          test.search.ewkb,
          accept,
        );
      }
      this.forget();
    }
  }

  private answers<T extends boolean | number>(
    visit: (key: number, kept: number, answer: T) => void,
  ): BatchHandler {
    return (rows) => {
      for (; rows.hasMore; this.kept++) {
        const key = rows.value() as number;
        const answer = rows.value() as T | null;
        rows.blob();
        if (answer !== null) visit(key, this.kept, answer);
      }
    };
  }
}

/** Those of the keys, in their order, whose rows the source shows the caller. */
export async function visibleKeys(request: Request, keys: Int32Array): Promise<Int32Array> {
  const source = await request.source();
  const found = new IntList();
  for (const slice of slices(distinctKeys(keys.slice()), fetchSize(source))) {
    await source.fetchKeys(request.call, slice, (rows) => {
      while (rows.hasMore) found.push(rows.value() as number);
    });
  }
  const visible = distinctKeys(found.view());
  return keys.filter((key) => contains(visible, key));
}

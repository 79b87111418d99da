/** The spatial join: an index nested loop, a batch of probe rows at a time. */
import { Counter, Timer } from '../../../engine/core/counters.js';
import type { SqlValue } from '../../config/database.js';
import { FestivalError, invalidParameter } from '../../../engine/core/errors.js';
import { IntList } from '../../../engine/core/lists.js';
import { GeometryScan } from '../../../engine/geometry/ewkb-scan.js';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import type { FrameReader } from '../../protocol/frame-reader.js';
import { Tag } from '../../protocol/frames.js';
import { Predicate, Verdict, requirePredicate } from '../../refine/predicate.js';
import { Right } from '../access.js';
import { geographyInPlane } from '../arguments.js';
import { type Turns, batchesInTurns, repeat, takeTurns } from '../batches.js';
import { Fetcher, fetchSize } from '../candidates.js';
import { requireSearchable } from '../items.js';
import { JoinObjects } from '../join-objects.js';
import { Pairs, Probes } from '../join-probes.js';
import type { Request } from '../request.js';
import { sortInTurns } from '../sorting.js';
import { KeyBag, distinctKeys, makeDistinct, slices } from '../source/keys.js';
import { findColumns, openSource } from '../source/lookup.js';
import type { Source } from '../source/source.js';
import { type Axes, axesOf } from '../space/axes.js';
import { filterFor, isLeftToPostgis, requireAnswerable, searchAtOnce } from '../space/filters.js';
import { checkSrid, compareSrids, sridOf } from '../srids.js';
import { hasWideKeys } from '../stored-key.js';
import { Turn } from '../turns.js';
import { Unindexable } from '../unindexable.js';

/** The number of probes read at once is steered so that they and their pairs stay near these. */
const PAIRS_PER_ROUND = 500_000;
const BYTES_PER_ROUND = 16 * 2 ** 20;
const MOST_PROBES = 16_384;
const PAIRS_PER_LOOK_AT_CLOCK = 4096;
/** Searching with a small probe that finds little can take less than reading the clock does. */
const QUICK_PROBES_PER_LOOK = 8;
const SMALL_PROBE_BYTES = 256;
const FEW_CANDIDATES = 8;

class Join {
  private readonly objects: JoinObjects;
  private readonly turn: Turn;
  private readonly scan = new GeometryScan();
  private readonly candidates = new IntList();
  private readonly probes = new Probes();
  /** The pairs of the probes whose candidates are all at hand. */
  private readonly ready = new Pairs();
  /** Those of the other probes. */
  private readonly waiting = new Pairs();
  /** The pairs that PostGIS must test. */
  private readonly undecided = new Pairs();
  /** For DISJOINT, by probe, the key of each row that is not disjoint from it. */
  private intersecting: number[][] = [];
  /** For DISJOINT, every object. */
  private allKeys: Int32Array | null = null;
  private hasKeylessRows = false;
  /** For DISJOINT, the keys that an index of 4-byte keys cannot hold. Each probe must test them. */
  private readonly largeKeys = new IntList();
  /** The latest that a probe had. */
  private srid = 0;
  /** Rows that arrived when the round was full. */
  private readonly backlog: FrameReader[] = [];
  private results = 0;
  /** How full the round is; 1 is the aim. */
  private load = 0;
  private readonly timed = (work: () => void): void => this.request.refine(work);

  constructor(
    private readonly request: Request,
    private readonly source: Source,
    private readonly predicate: Predicate,
    private readonly axes: Axes,
  ) {
    this.objects = new JoinObjects(predicate);
    this.turn = new Turn(request.call);
  }

  async run(probeSource: Source): Promise<void> {
    const { request, turn } = this;
    const { call } = request;
    // Either read takes the call's snapshot, before the first search.
    if (this.predicate === Predicate.disjoint) await this.readAllKeys();
    await probeSource.openCursor(call);
    for (let size = 64; ;) {
      await request.open(Right.read);
      const cost = await call.fetch(
        size,
        batchesInTurns(turn, (rows) => this.probeBatch(rows)),
      );
      const isLast = cost.rows < size;
      size = Math.ceil(
        Math.min(MOST_PROBES, size / Math.max(this.load + this.backlog.length, 1 / 4)),
      );
      await this.finishRound();
      while (this.backlog.length > 0) {
        for (const rows of this.backlog.splice(0)) await takeTurns(turn, this.probeBatch(rows));
        await this.finishRound();
      }
      if (isLast) break;
    }
    request.call.credit(Counter.result_num, this.results);
  }

  private async readAllKeys(): Promise<void> {
    const keys = new IntList();
    const table = this.request.call.keys;
    const cost = await this.source.scanKeys(this.request.call, (rows) => {
      while (rows.hasMore) {
        const key = table.read(rows);
        if (key === null) this.hasKeylessRows = true;
        else keys.push(key);
        if (key !== null && !table.fitsInt4(key)) this.largeKeys.push(key);
      }
    });
    this.request.charge(Timer.retrieving_objects, cost);
    this.allKeys = await sortInTurns(this.turn, keys.view());
  }

  /** Filters the probes, and refines at once those whose candidates are at hand. */
  private *probeBatch(rows: FrameReader): Turns {
    const { request, ready, turn } = this;
    while (rows.hasMore && this.load <= 1) {
      if (turn.isOver) yield;
      const index = request.reopen();
      request.measure(() => this.filter(index, rows));
    }
    if (rows.hasMore) this.backlog.push(rows);
    yield* this.test(ready, 0, ready.count);
    ready.clear();
  }

  /** Searches with each probe until the rows, the round or the turn end. */
  private filter(index: SpatialIndex, rows: FrameReader): void {
    const { scan, candidates } = this;
    const { meter } = this.request.workshop;
    const table = this.request.call.keys;
    const isWide = hasWideKeys(index.definition);
    // One interval for the batch: reading the clocks for each search would cost as much as it.
    meter.start(Timer.index);
    meter.start(Timer.filter);
    let isOver = false;
    for (let row = 1; rows.hasMore && this.load <= 1 && !isOver; row++) {
      const id = rows.value();
      rows.blob();
      const { bytes, blobStart: start, blobEnd: end } = rows;
      scan.scan(bytes, start, end);
      if (!scan.isEmpty && !scan.isFinite) {
        throw invalidParameter(`the probe row with key ${id} has a NaN or infinite coordinate`);
      }
      this.srid = scan.srid || this.srid;
      checkSrid(this.request, index, scan.srid);
      candidates.length = 0;
      if (!scan.isEmpty) this.search(index, id, bytes, start, end);
      const wasQuick = candidates.length <= FEW_CANDIDATES && end - start <= SMALL_PROBE_BYTES;
      if (!wasQuick || row % QUICK_PROBES_PER_LOOK === 0) isOver = this.turn.isOver;
      if (candidates.length === 0 && this.allKeys === null) continue;
      if (isWide) candidates.length /= 2;
      table.adopt(candidates.items, isWide, 0, candidates.length);
      meter.count(Counter.cand_num, candidates.length);
      for (let i = 0; !isWide && i < this.largeKeys.length; i++) {
        candidates.push(this.largeKeys.items[i]);
      }
      this.load += candidates.length / PAIRS_PER_ROUND + (end - start) / BYTES_PER_ROUND;
      this.pairCandidates(this.probes.add(id, bytes, start, end));
    }
    meter.stop(Timer.filter);
    meter.stop(Timer.index);
  }

  private pairCandidates(probe: number): void {
    const { candidates, objects } = this;
    makeDistinct(candidates);
    const { items, length } = candidates;
    let isReady = this.allKeys === null;
    for (let i = 0; isReady && i < length; i++) isReady = objects.has(items[i]);
    const pairs = isReady ? this.ready : this.waiting;
    for (let i = 0; i < length; i++) pairs.add(probe, items[i]);
  }

  /** Finds the candidates of the probe that has just been scanned. */
  private search(
    index: SpatialIndex,
    id: SqlValue,
    bytes: Buffer,
    start: number,
    end: number,
  ): void {
    const { axes, scan, candidates } = this;
    const test = this.objects.refiner.boxTestFor(scan);
    if (axes === 'XY') return index.search(test, scan.box, candidates);
    try {
      const wanted = filterFor(axes, this.predicate, bytes.subarray(start, end), {
        test,
        box: scan.box,
      });
      searchAtOnce(index, wanted, candidates);
    } catch (error) {
      if (!(error instanceof Unindexable)) throw error;
      const message = `cannot search with the probe row with key ${id}: ${error.message}`;
      throw new FestivalError(error.sqlState, message, { hint: error.hint });
    }
  }

  /** Tests the pairs from `from` up to `to`. A step is one probe and one row of a key. */
  private *test(pairs: Pairs, from: number, to: number): Turns {
    if (from === to) return;
    const { objects } = this;
    const { refiner } = objects;
    const { buffers, starts, ends } = this.probes;
    // Where the work stands: the pair, its probe, and its key's row.
    let pair = from;
    let probe = -1;
    let row = 0;
    let holding = 0;

    const step = (): boolean => {
      const key = pairs.keys.items[pair];
      if (probe !== pairs.probes.items[pair]) {
        probe = pairs.probes.items[pair];
        refiner.setProbe(buffers[probe], starts.items[probe], ends.items[probe]);
      }
      const further = objects.furtherRows(key);
      const object = row === 0 ? key : further[row - 1];
      // A key that was fetched and is still unknown has no row.
      const verdict = refiner.has(object) ? refiner.test(object) : Verdict.no;
      if (verdict === Verdict.yes) holding++;
      // PostGIS is asked by key, so it answers for all the rows of a key that has one in doubt.
      if (verdict === Verdict.undecided) this.undecided.add(probe, key);
      else if (row++ < further.length) return true;
      else while (holding-- > 0) this.accept(probe, key);
      row = holding = 0;
      return ++pair < to;
    };
    yield* repeat(this.turn, this.timed, step);
  }

  private accept(probe: number, key: number): void {
    if (this.allKeys === null) this.emit(probe, key);
    else (this.intersecting[probe] ??= []).push(key);
  }

  private emit(probe: number, key: number | null): void {
    const out = this.request.call.rows();
    out.value(this.probes.ids[probe]);
    if (key === null) out.u8(Tag.null);
    else this.request.call.keys.write(out, key);
    this.results++;
  }

  private async finishRound(): Promise<void> {
    const { probes, waiting, undecided } = this;
    const size = fetchSize(this.source);
    const testsHere = !isLeftToPostgis(this.axes, this.predicate);
    for (let from = 0; testsHere && from < waiting.count; from += size) {
      await this.fetchAndTest(from, Math.min(from + size, waiting.count));
    }

    const fetcher = new Fetcher(this.request, this.source);
    const asked = this.predicate === Predicate.disjoint ? Predicate.intersects : this.predicate;
    for (const [probe, keys] of (testsHere ? undecided : waiting).byProbe(size)) {
      await fetcher.testInPostgis(keys, asked, probes.ewkb(probe), (key) =>
        this.accept(probe, key),
      );
      fetcher.forget();
    }
    if (this.allKeys !== null) await this.emitComplements(this.allKeys);
    for (const held of [probes, waiting, undecided]) held.clear();
    this.intersecting = [];
    this.load = 0;
  }

  /** For the waiting pairs from `from` up to `to`. */
  private async fetchAndTest(from: number, to: number): Promise<void> {
    const { request, objects, turn, waiting } = this;
    const missing = waiting.keys.items.subarray(from, to).filter((key) => !objects.has(key));
    if (missing.length > 0) {
      const keys = distinctKeys(missing);
      const remember = (rows: FrameReader): boolean => {
        const key = request.call.keys.read(rows)!;
        if (rows.blob()) {
          compareSrids(request, this.srid, sridOf(rows.bytes, rows.blobStart));
          objects.remember(key, rows.bytes, rows.blobStart, rows.blobEnd);
        }
        return rows.hasMore;
      };
      objects.beginFetch();
      const onBatch = batchesInTurns(turn, (rows) =>
        repeat(turn, this.timed, () => remember(rows)),
      );
      const cost = await this.source.fetch(request.call, keys, false, null, onBatch);
      request.charge(Timer.retrieving_objects, cost);
    }
    await takeTurns(turn, this.test(waiting, from, to));
    objects.refiner.trim();
    await turn.pass();
  }

  private async emitComplements(allKeys: Int32Array): Promise<void> {
    const { request, turn, probes } = this;
    for (let probe = 0; probe < probes.ids.length; probe++) {
      const intersecting = new KeyBag(
        await sortInTurns(turn, Int32Array.from(this.intersecting[probe] ?? [])),
      );
      for (const keys of slices(allKeys, PAIRS_PER_LOOK_AT_CLOCK)) {
        for (const key of keys) if (!intersecting.take(key)) this.emit(probe, key);
        if (turn.isOver) await turn.pass();
      }
      if (!this.hasKeylessRows) continue;
      const cost = await this.source.countKeylessDisjoint(request.call, probes.ewkb(probe));
      request.charge(Timer.processing_predicates, cost);
      for (let i = 0; i < cost.rows; i++) this.emit(probe, null);
    }
  }
}

export async function spatialJoin(request: Request): Promise<void> {
  const { args, call } = request;
  const probeOid = args.optional<number>();
  const number = args.optional<number>();
  if (probeOid === null || number === null) return;
  const predicate = requirePredicate(number);
  const { definition } = await request.open(Right.read);
  requireSearchable(definition);
  const axes = axesOf(definition);
  requireAnswerable(axes, predicate);
  const columns = await findColumns(call, probeOid, false, args.optional(), args.optional());
  if (columns.content === 'geography' && axes !== 'globe') throw geographyInPlane(call.path!);
  const probes = await openSource(call, columns);
  call.notePredicate(predicate);
  await new Join(request, await request.source(), predicate, axes).run(probes);
}

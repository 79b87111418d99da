/** The spatial join: an index nested loop, a batch of probe rows at a time. */
import { Counter, Timer } from '../../core/counters.js';
import type { SqlValue } from '../../core/database.js';
import { invalidParameter } from '../../core/errors.js';
import { IntList } from '../../core/lists.js';
import { GeometryScan } from '../../geometry/ewkb-scan.js';
import type { SpatialIndex } from '../../index/spatial-index.js';
import type { FrameReader } from '../../protocol/frame-reader.js';
import { Tag } from '../../protocol/frames.js';
import { JoinRefiner } from '../../refine/join.js';
import { Predicate, Verdict, requirePredicate } from '../../refine/predicate.js';
import { Right } from '../access.js';
import { Fetcher, fetchSize } from '../candidates.js';
import { requirePlanar } from '../items.js';
import type { Request } from '../request.js';
import { contains, distinctKeys, isKey } from '../source/keys.js';
import { findColumns, openSource } from '../source/lookup.js';
import type { Source } from '../source/source.js';

/** The number of probes read at once is steered so that they and their pairs stay near these. */
const PAIRS_PER_ROUND = 500_000;
const BYTES_PER_ROUND = 16 * 2 ** 20;
const MOST_PROBES = 16_384;

/** A probe row that has candidates. */
interface Probe {
  id: SqlValue;
  /** Where its EWKB lies. */
  bytes: Buffer;
  start: number;
  end: number;
  keys: number[];
  /** For DISJOINT, the candidates that are not disjoint from it. */
  intersecting: number[] | null;
}

class Join {
  private readonly refiner: JoinRefiner;
  private readonly scan = new GeometryScan();
  private readonly candidates = new IntList();
  /** Probes with candidates that have not been fetched. */
  private waiting: Probe[] = [];
  /** Probes with the candidates that PostGIS must test. */
  private undecided: Probe[] = [];
  /** For DISJOINT, every object. */
  private allKeys: Int32Array | null = null;
  /** Rows that arrived when the round was full. */
  private readonly backlog: FrameReader[] = [];
  private results = 0;
  /** How full the round is; 1 is the aim. */
  private load = 0;

  constructor(
    private readonly request: Request,
    private readonly source: Source,
    private readonly predicate: Predicate,
  ) {
    this.refiner = new JoinRefiner(predicate);
  }

  async run(probes: Source): Promise<void> {
    const { request } = this;
    const { call } = request;
    if (this.predicate === Predicate.disjoint) await this.readAllKeys();
    await probes.openCursor(call);
    for (let size = 64; ;) {
      await request.open(Right.read);
      const cost = await call.fetch(size, (rows) => this.probeBatch(rows));
      const isLast = cost.rows < size;
      size = Math.ceil(
        Math.min(MOST_PROBES, size / Math.max(this.load + this.backlog.length, 1 / 4)),
      );
      await this.finishRound();
      while (this.backlog.length > 0) {
        for (const rows of this.backlog.splice(0)) this.probeBatch(rows);
        await this.finishRound();
      }
      if (isLast) break;
    }
    request.call.credit(Counter.result_num, this.results);
  }

  private async readAllKeys(): Promise<void> {
    const keys = new IntList();
    const cost = await this.source.scanKeys(this.request.call, (rows) => {
      while (rows.hasMore) {
        const key = rows.value();
        if (isKey(key)) keys.push(key);
      }
    });
    this.request.charge(Timer.retrieving_objects, cost);
    this.allKeys = keys.view();
  }

  /** Filters the probes, and refines at once those whose candidates are at hand. */
  private probeBatch(rows: FrameReader): void {
    const { request, refiner } = this;
    const index = request.reopen();
    const probes = request.measure(() => this.filter(index, rows));
    request.refine(() => {
      for (const probe of probes) {
        if (this.allKeys === null && probe.keys.every((key) => refiner.has(key))) this.test(probe);
        else this.waiting.push(probe);
      }
    });
  }

  private filter(index: SpatialIndex, rows: FrameReader): Probe[] {
    const { scan, candidates } = this;
    const { meter } = this.request.workshop;
    const probes: Probe[] = [];
    // One interval for the batch: reading the clocks for each search would cost as much as it.
    meter.start(Timer.index);
    meter.start(Timer.filter);
    while (rows.hasMore && this.load <= 1) {
      const id = rows.value();
      rows.blob();
      const { bytes, blobStart: start, blobEnd: end } = rows;
      scan.scan(bytes, start, end);
      if (!scan.isEmpty && !scan.isFinite) {
        throw invalidParameter(`the probe row with key ${id} has a NaN or infinite coordinate`);
      }
      candidates.length = 0;
      if (!scan.isEmpty) index.search(this.refiner.boxTestFor(scan), scan.box, candidates);
      if (candidates.length === 0 && this.allKeys === null) continue;
      meter.count(Counter.cand_num, candidates.length);
      this.load += candidates.length / PAIRS_PER_ROUND + (end - start) / BYTES_PER_ROUND;
      const keys =
        candidates.length === 1 ? [candidates.items[0]] : [...distinctKeys(candidates.view())];
      probes.push({ id, bytes, start, end, keys, intersecting: this.allKeys && [] });
    }
    meter.stop(Timer.filter);
    meter.stop(Timer.index);
    if (rows.hasMore) this.backlog.push(rows);
    return probes;
  }

  private test(probe: Probe): void {
    const { refiner } = this;
    const undecided: number[] = [];
    refiner.setProbe(probe.bytes, probe.start, probe.end);
    for (const key of probe.keys) {
      // A key that was fetched and is still unknown has no row.
      const verdict = refiner.has(key) ? refiner.test(key) : Verdict.no;
      if (verdict === Verdict.yes) this.accept(probe, key);
      else if (verdict === Verdict.undecided) undecided.push(key);
    }
    if (undecided.length > 0) this.undecided.push({ ...probe, keys: undecided });
  }

  private accept(probe: Probe, key: number): void {
    if (probe.intersecting === null) this.emit(probe, key);
    else probe.intersecting.push(key);
  }

  private emit({ id }: Probe, key: number): void {
    const out = this.request.call.rows();
    out.value(id);
    out.tagged(Tag.int4, key);
    this.results++;
  }

  private async finishRound(): Promise<void> {
    const { waiting } = this;
    this.waiting = [];
    this.load = 0;
    for (const group of groupsOf(waiting, fetchSize(this.source))) await this.fetchAndTest(group);

    const fetcher = new Fetcher(this.request, this.source);
    for (const probe of this.undecided.splice(0)) {
      const ewkb = probe.bytes.subarray(probe.start, probe.end);
      await fetcher.testInPostgis(Int32Array.from(probe.keys), this.predicate, ewkb, (key) =>
        this.accept(probe, key),
      );
      fetcher.forget();
    }
    if (this.allKeys !== null) await this.emitComplements(waiting, this.allKeys);
  }

  private async fetchAndTest(group: Probe[]): Promise<void> {
    const { request, refiner } = this;
    const missing = new IntList();
    for (const { keys } of group) for (const key of keys) if (!refiner.has(key)) missing.push(key);
    if (missing.length > 0) {
      const keys = distinctKeys(missing.view());
      const cost = await this.source.fetch(request.call, keys, false, null, (rows) =>
        request.refine(() => {
          while (rows.hasMore) {
            const key = rows.value() as number;
            if (rows.blob()) refiner.remember(key, rows.bytes, rows.blobStart, rows.blobEnd);
          }
        }),
      );
      request.charge(Timer.retrieving_objects, cost);
    }
    request.refine(() => group.forEach((probe) => this.test(probe)));
    refiner.trim();
    await request.call.pause();
  }

  private async emitComplements(probes: Probe[], allKeys: Int32Array): Promise<void> {
    for (const probe of probes) {
      const intersecting = Int32Array.from(probe.intersecting!).sort();
      for (const key of allKeys) if (!contains(intersecting, key)) this.emit(probe, key);
      await this.request.call.pause();
    }
  }
}

/** Deals the probes' candidates into groups of `size` pairs, cutting probes where need be. */
function* groupsOf(probes: Probe[], size: number): Iterable<Probe[]> {
  let group: Probe[] = [];
  let room = size;
  for (const probe of probes) {
    for (let dealt = 0; dealt < probe.keys.length;) {
      const keys = probe.keys.slice(dealt, dealt + room);
      dealt += keys.length;
      group.push(keys.length === probe.keys.length ? probe : { ...probe, keys });
      room -= keys.length;
      if (room > 0) continue;
      yield group;
      group = [];
      room = size;
    }
  }
  if (group.length > 0) yield group;
}

export async function spatialJoin(request: Request): Promise<void> {
  const { args, call } = request;
  const probeOid = args.optional<number>();
  const number = args.optional<number>();
  if (probeOid === null || number === null) return;
  const predicate = requirePredicate(number);
  requirePlanar((await request.open(Right.read)).definition);
  const columns = await findColumns(call, probeOid, 'rtree', args.optional(), args.optional());
  const probes = await openSource(call, columns);
  call.notePredicate(predicate);
  await new Join(request, await request.source(), predicate).run(probes);
}

/** The spatial join: an index nested loop, a batch of probe rows at a time. */
import { Counter, Timer } from '../../core/counters.js';
import type { SqlValue } from '../../core/database.js';
import { invalidParameter } from '../../core/errors.js';
import { IntList } from '../../core/lists.js';
import { GeometryScan } from '../../geometry/ewkb-scan.js';
import type { FrameReader } from '../../protocol/frame-reader.js';
import { Tag } from '../../protocol/frames.js';
import { JoinRefiner } from '../../refine/join.js';
import { Predicate, Verdict, requirePredicate } from '../../refine/predicate.js';
import { Right } from '../access.js';
import { Fetcher, fetchSize } from '../candidates.js';
import { requirePlanar } from '../items.js';
import type { Request } from '../request.js';
import { contains, distinctKeys, isKey } from '../source/keys.js';
import { type Source, findColumns, openSource } from '../source/source.js';

/** The number of probes read at once is steered so that they and their pairs stay near these. */
const PAIRS_PER_ROUND = 500_000;
const BYTES_PER_ROUND = 16 * 2 ** 20;
const MOST_PROBES = 16_384;

/** A probe row with its candidates. Only probes that have to wait for the backend become one. */
interface Probe {
  id: SqlValue;
  ewkb: Buffer;
  keys: Int32Array;
}

class Join {
  private readonly refiner: JoinRefiner;
  private readonly scan = new GeometryScan();
  private readonly candidates = new IntList();
  /** Probes with candidates that have not been fetched. */
  private waiting: Probe[] = [];
  /** Probes with the candidates that PostGIS must test. */
  private undecided: Probe[] = [];
  /** For DISJOINT: every object, and each waiting probe's intersecting ones. */
  private allKeys: Int32Array | null = null;
  private readonly intersecting = new Map<Buffer, number[]>();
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
    request.count(Counter.result_num, this.results);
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

  /** Filters each probe, and refines it at once if its candidates are at hand. */
  private probeBatch(rows: FrameReader): void {
    const { request, scan, candidates, refiner } = this;
    const { meter } = request.workshop;
    const index = request.reopen();
    request.measure(() => {
      while (rows.hasMore) {
        if (this.load > 1) return void this.backlog.push(rows);
        const id = rows.value();
        rows.blob();
        scan.scan(rows.bytes, rows.blobStart, rows.blobEnd);
        if (!scan.isEmpty && !scan.isFinite) {
          throw invalidParameter(`the probe row with key ${id} has a NaN or infinite coordinate`);
        }
        candidates.length = 0;
        if (!scan.isEmpty) index.search(refiner.boxTestFor(scan), scan.box, candidates);
        if (candidates.length === 0 && this.allKeys === null) continue;
        meter.count(Counter.cand_num, candidates.length);

        const keys = distinctKeys(candidates.view());
        const probe = { id, ewkb: rows.bytes.subarray(rows.blobStart, rows.blobEnd), keys };
        this.load += keys.length / PAIRS_PER_ROUND + probe.ewkb.length / BYTES_PER_ROUND;
        if (this.allKeys === null && keys.every((key) => refiner.has(key))) this.test(probe, keys);
        else this.waiting.push({ ...probe, keys: keys.slice() });
      }
    });
  }

  private test(probe: Probe, keys: Int32Array): void {
    const { refiner } = this;
    const { meter } = this.request.workshop;
    const undecided: number[] = [];
    meter.start(Timer.refinement);
    meter.start(Timer.processing_predicates);
    refiner.setProbe(probe.ewkb, 0, probe.ewkb.length);
    for (let i = 0; i < keys.length; i++) {
      // A key that was fetched and is still unknown has no row.
      const verdict = refiner.has(keys[i]) ? refiner.test(keys[i]) : Verdict.no;
      if (verdict === Verdict.yes) this.accept(probe, keys[i]);
      else if (verdict === Verdict.undecided) undecided.push(keys[i]);
    }
    meter.stop(Timer.processing_predicates);
    meter.stop(Timer.refinement);
    if (undecided.length > 0) this.undecided.push({ ...probe, keys: Int32Array.from(undecided) });
  }

  private accept(probe: Probe, key: number): void {
    if (this.allKeys === null) this.emit(probe, key);
    else this.intersecting.get(probe.ewkb)!.push(key);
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
    if (this.allKeys !== null) for (const { ewkb } of waiting) this.intersecting.set(ewkb, []);
    for (const group of groupsOf(waiting, fetchSize(this.source))) await this.fetchAndTest(group);

    const fetcher = new Fetcher(this.request, this.source);
    for (const probe of this.undecided.splice(0)) {
      await fetcher.testInPostgis(probe.keys, this.predicate, probe.ewkb, (key) =>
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
    request.measure(() => group.forEach((probe) => this.test(probe, probe.keys)));
    refiner.trim();
    await request.call.pause();
  }

  private async emitComplements(probes: Probe[], allKeys: Int32Array): Promise<void> {
    for (const probe of probes) {
      const intersecting = Int32Array.from(this.intersecting.get(probe.ewkb)!).sort();
      for (const key of allKeys) if (!contains(intersecting, key)) this.emit(probe, key);
      await this.request.call.pause();
    }
    this.intersecting.clear();
  }
}

/** Deals the probes' candidates into groups of `size` pairs, cutting probes where need be. */
function* groupsOf(probes: Probe[], size: number): Iterable<Probe[]> {
  let group: Probe[] = [];
  let room = size;
  for (const probe of probes) {
    for (let rest = probe.keys; rest.length > 0;) {
      const keys = rest.subarray(0, room);
      rest = rest.subarray(room);
      group.push({ ...probe, keys });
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

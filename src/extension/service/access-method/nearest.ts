/**
 * A nearest-first scan, in answers that double in size, since an index is not told the LIMIT. If
 * the tree changes between two, the search starts again at the distance it had reached. The
 * backend drops what it is given twice, and its snapshot hides whatever has come in nearer.
 */
import { Timer } from '../../../engine/core/counters.js';
import type { Steps } from '../../../engine/core/steps.js';
import { boxSpace } from '../../../engine/geometry/box-space.js';
import { BoxTest, passes } from '../../../engine/geometry/box-test.js';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import { treeOf } from '../../../engine/parameters/index-config.js';
import type { NearestCursor } from '../../../engine/tree/tree.js';
import type { Connection } from '../../protocol/call.js';
import { FrameKind } from '../../protocol/frames.js';
import { readInTurns } from '../long-reads.js';
import { axesOf } from '../space/axes.js';
import { hasWideKeys } from '../stored-key.js';
import { Conditions, Operand } from './conditions.js';
import { Kind, searchList } from './list.js';
import { Tuples } from './tuples.js';
import { type Ordering, orderingFor } from './ordering.js';
import { findAll } from './search.js';
import type { TableIndex } from './trust.js';

const FIRST_ANSWER = 16;
const OBJECTS_PER_STEP = 512;
/** The backend does not say when a scan ends, so only a connection's latest ones are kept. */
const CURSORS_PER_CONNECTION = 8;
/** The bound that stands for a distance of NULL. */
const NULL_BOUND = NaN;

interface KeptCursor {
  cursor: NearestCursor;
  /** The index's version when the cursor was kept. No two indices of a worker share a version. */
  version: number;
}

const cursors = new WeakMap<Connection, Map<number, KeptCursor>>();

function keptBy(connection: Connection): Map<number, KeptCursor> {
  let kept = cursors.get(connection);
  if (kept === undefined) cursors.set(connection, (kept = new Map()));
  return kept;
}

function forget(kept: Map<number, KeptCursor>, scan: number): void {
  kept.get(scan)?.cursor.close?.();
  kept.delete(scan);
}

class Answer {
  readonly tuples = Tuples.take();
  private readonly scan: number;
  /** How many answers the scan has had. */
  private readonly earlier: number;
  private reached: number;
  hasMore = false;

  constructor(private readonly table: TableIndex) {
    const { args } = table.request;
    this.scan = args.required('scan');
    this.earlier = args.required('answers');
    this.reached = args.required('distance');
  }

  get isFirst(): boolean {
    return this.earlier === 0;
  }

  get resumeAt(): number {
    return this.reached;
  }

  *takeAll(index: SpatialIndex, conditions: Conditions, bound: number): Steps {
    yield* findAll(this.table, index, conditions, this.tuples.keys);
    this.boundNewKeys(bound);
  }

  *takeNearest(index: SpatialIndex, conditions: Conditions, ordering: Ordering): Steps {
    const { window, lastKind } = conditions;
    const lastOfFirst = ordering.hasEmptiesLast ? Kind.unknown : Kind.empty;
    if (this.isFirst) {
      yield* this.takeListed(Kind.unknown, Math.min(lastOfFirst, lastKind), -Infinity);
    }
    if (window !== null) yield* this.takeFromTree(index, window, ordering);
    if (this.hasMore) return;
    if (ordering.hasEmptiesLast && lastKind >= Kind.empty) {
      yield* this.takeListed(Kind.empty, Kind.empty, ordering.bound(this.reached));
    }
    if (lastKind === Kind.null) yield* this.takeListed(Kind.null, Kind.null, NULL_BOUND);
  }

  private *takeListed(first: Kind, last: Kind, bound: number): Steps {
    const list = this.table.list();
    if (list !== null) yield* searchList(list, first, last, this.tuples.keys);
    this.boundNewKeys(bound);
  }

  private boundNewKeys(bound: number): void {
    const { keys, bounds } = this.tuples;
    while (2 * bounds.length < keys.length) bounds.push(bound);
  }

  private *takeFromTree(index: SpatialIndex, window: Float64Array, ordering: Ordering): Steps {
    const { scan } = this;
    const { keys, bounds } = this.tuples;
    const { call, workshop } = this.table.request;
    const { meter } = workshop;
    const kept = keptBy(call.connection);
    const last = kept.get(scan);
    const goesOn = !this.isFirst && last?.version === index.version;
    if (!goesOn) forget(kept, scan);
    kept.delete(scan);
    const cursor = goesOn ? last.cursor : ordering.open(index);
    const passedOver = this.reached;
    const horizon = ordering.horizon(window);
    const space = boxSpace(window.length / 2);
    const hasBoxes = !treeOf(index.definition.config).capabilities.vectors;
    const highAt = hasWideKeys(index.definition) ? index.tree.itemLength - 1 : -1;
    const end = bounds.length + FIRST_ANSWER * 2 ** this.earlier;

    for (this.hasMore = true; ; yield) {
      // One interval for the step: reading the clocks for each object would cost as much as it.
      meter.start(Timer.index);
      meter.start(Timer.filter);
      for (let seen = 0; seen < OBJECTS_PER_STEP && bounds.length < end; seen++) {
        if (!(this.hasMore = cursor.advance(horizon))) break;
        const { distance, item } = cursor;
        if (distance < passedOver) continue;
        if (hasBoxes && !passes(BoxTest.meets, item, 0, window, space)) continue;
        keys.push(cursor.key);
        keys.push(highAt < 0 ? 0 : item[highAt]);
        bounds.push(ordering.bound((this.reached = distance)));
      }
      meter.stop(Timer.filter);
      meter.stop(Timer.index);
      if (!this.hasMore) return cursor.close?.();
      if (bounds.length === end) break;
    }
    if (kept.size >= CURSORS_PER_CONNECTION) forget(kept, kept.keys().next().value!);
    kept.set(scan, { cursor, version: index.version });
  }
}

export async function nearestTuples(table: TableIndex): Promise<void> {
  const { request } = table;
  const { call, args } = request;
  request.requireRoomToRecord();
  const { definition } = table.ready() ?? (await table.open());
  const answer = new Answer(table);
  const operand = new Operand(args);
  const conditions = new Conditions(axesOf(definition), args);
  const ordering = await orderingFor(call, definition, operand);

  const index = table.ready() ?? (await table.open());
  if (call.caller.reloadsRoot && answer.isFirst) index.forgetRoot();
  const steps =
    ordering === null
      ? answer.takeAll(index, conditions, operand.ewkb === null ? NULL_BOUND : -Infinity)
      : answer.takeNearest(index, conditions, ordering);
  await readInTurns(request, steps, (work) => request.measure(work));
  await answer.tuples.send(call);
  if (answer.hasMore) call.send(FrameKind.resumeAt).f64(answer.resumeAt);
}

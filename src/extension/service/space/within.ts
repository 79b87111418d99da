/**
 * FT_WithinDistance where PostGIS measures every row. The limit is known from the start, so one
 * query can measure all candidates, sort them and fill the result, and no row visits the pool.
 */
import { Counter, Timer } from '../../../engine/core/counters.js';
import { IntList } from '../../../engine/core/lists.js';
import type { Steps } from '../../../engine/core/steps.js';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import { Right } from '../access.js';
import { readInTurns } from '../long-reads.js';
import type { Request } from '../request.js';
import { sortInTurns } from '../sorting.js';
import { hasWideKeys } from '../stored-key.js';
import { Turn } from '../turns.js';
import type { Ruler } from './rulers.js';

const KEYS_PER_STEP = 1024;

function* candidatesWithin(
  { call, workshop: { meter } }: Request,
  index: SpatialIndex,
  ruler: Ruler,
  limit: number,
): Steps<Int32Array> {
  const reach = ruler.reach(limit);
  const cursor = ruler.open(index, reach);
  const isWide = hasWideKeys(index.definition);
  const keys = new IntList(256);
  for (;;) {
    const end = keys.length + KEYS_PER_STEP;
    // One interval for the step: reading the clocks for each object would cost as much as it.
    meter.start(Timer.index);
    meter.start(Timer.filter);
    while (keys.length < end && cursor.advance(reach)) {
      keys.push(call.keys.codeOfObject(cursor.key, cursor.item, isWide));
    }
    meter.stop(Timer.filter);
    meter.stop(Timer.index);
    if (keys.length < end) break;
    yield;
  }
  cursor.close?.();
  meter.count(Counter.cand_num, keys.length);
  return keys.view();
}

export async function emitWithin(
  request: Request,
  search: Buffer,
  ruler: Ruler,
  limit: number,
): Promise<void> {
  const { call } = request;
  const source = await request.source();
  const steps = candidatesWithin(
    request,
    request.ready(Right.read) ?? (await request.open(Right.read)),
    ruler,
    limit,
  );
  const keys = await readInTurns(request, steps, (work) => request.measure(work));
  if (keys.length === 0) return;
  // PostgreSQL sorts the keys of a lookup too, but more slowly.
  const sorted = await sortInTurns(new Turn(call), keys);
  const cost = await source.emitWithin(call, sorted, search, ruler.measure, limit);
  request.charge(Timer.processing_predicates, cost);
  call.credit(Counter.result_num, cost.rows);
}

/** A bitmap or plain scan: every tuple that may satisfy the conditions, in one answer. */
import { Counter } from '../../../engine/core/counters.js';
import { IntList } from '../../../engine/core/lists.js';
import type { Steps } from '../../../engine/core/steps.js';
import { BoxTest } from '../../../engine/geometry/box-test.js';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import type { Call } from '../../protocol/call.js';
import { FrameKind } from '../../protocol/frames.js';
import { readInTurns } from '../long-reads.js';
import { axesOf } from '../space/axes.js';
import { searchInSteps } from '../space/filters.js';
import { hasWideKeys } from '../stored-key.js';
import { Conditions } from './conditions.js';
import { Kind, searchList } from './list.js';
import type { TableIndex } from './trust.js';

/** Tuples written before the backend must have taken them. */
const TUPLES_PER_PAUSE = 65_536;

/** `keys` has the low word and the high word of each. */
export async function sendTuples(call: Call, keys: IntList, bounds?: Float64Array): Promise<void> {
  const count = keys.length / 2;
  for (let from = 0; from < count; from += TUPLES_PER_PAUSE) {
    if (from > 0) await call.pause();
    const to = Math.min(from + TUPLES_PER_PAUSE, count);
    const out = call.send(FrameKind.tuples);
    out.raw(keys.items.subarray(2 * from, 2 * to));
    if (bounds !== undefined) out.raw(bounds.subarray(from, to));
  }
  call.credit(Counter.cand_num, count);
  call.usedIndex = true;
}

/** Appends two words for each tuple that may satisfy the conditions. */
export function* findAll(
  table: TableIndex,
  index: SpatialIndex,
  { window, lastKind }: Conditions,
  keys: IntList,
): Steps {
  if (window !== null) {
    const found = hasWideKeys(index.definition) ? keys : new IntList();
    yield* searchInSteps(index, { test: BoxTest.meets, box: window }, found);
    for (let i = 0; found !== keys && i < found.length; i++) {
      keys.push(found.items[i]);
      keys.push(0);
    }
  }
  const list = table.list();
  if (list !== null) yield* searchList(list, Kind.unknown, lastKind, keys);
}

export async function searchTuples(table: TableIndex): Promise<void> {
  const { request } = table;
  request.requireRoomToRecord();
  const index = table.ready() ?? (await table.open());
  if (request.call.caller.reloadsRoot) index.forgetRoot();
  const conditions = new Conditions(axesOf(index.definition), request.args);
  const keys = new IntList();
  await readInTurns(request, findAll(table, index, conditions, keys), (work) =>
    request.measure(work),
  );
  await sendTuples(request.call, keys);
}

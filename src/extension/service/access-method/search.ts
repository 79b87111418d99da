/** A bitmap or plain scan: every tuple that may satisfy the conditions, in one answer. */
import { IntList } from '../../../engine/core/lists.js';
import type { Steps } from '../../../engine/core/steps.js';
import { BoxTest } from '../../../engine/geometry/box-test.js';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import { readInTurns } from '../long-reads.js';
import { axesOf } from '../space/axes.js';
import { searchInSteps } from '../space/filters.js';
import { hasWideKeys } from '../stored-key.js';
import { Conditions } from './conditions.js';
import { Kind, searchList } from './list.js';
import type { TableIndex } from './trust.js';
import { Tuples } from './tuples.js';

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
  const tuples = Tuples.take();
  await readInTurns(request, findAll(table, index, conditions, tuples.keys), (work) =>
    request.measure(work),
  );
  await tuples.send(request.call);
}

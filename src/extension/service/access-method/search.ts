/** A bitmap or plain scan: every tuple that may satisfy the conditions, in one answer. */
import { IntList } from '../../../engine/core/lists.js';
import type { Steps } from '../../../engine/core/steps.js';
import { BoxTest } from '../../../engine/geometry/box-test.js';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import { FrameKind } from '../../protocol/frames.js';
import { readInTurns } from '../long-reads.js';
import { axesOf } from '../space/axes.js';
import { searchInSteps } from '../space/filters.js';
import { hasWideKeys } from '../stored-key.js';
import { Conditions } from './conditions.js';
import { Kind, searchList } from './list.js';
import type { TableIndex } from './trust.js';
import { Tuples } from './tuples.js';

/** Appends two words for each tuple that may satisfy the conditions. True if some are the list's. */
export function* findAll(
  table: TableIndex,
  index: SpatialIndex,
  { window, lastKind }: Conditions,
  keys: IntList,
): Steps<boolean> {
  if (window !== null) {
    const found = hasWideKeys(index.definition) ? keys : new IntList();
    yield* searchInSteps(index, { test: BoxTest.meets, box: window }, found);
    for (let i = 0; found !== keys && i < found.length; i++) {
      keys.push(found.items[i]);
      keys.push(0);
    }
  }
  const list = table.list();
  const fromTree = keys.length;
  if (list !== null) yield* searchList(list, Kind.unknown, lastKind, keys);
  return keys.length > fromTree;
}

export async function searchTuples(table: TableIndex): Promise<void> {
  const { request } = table;
  request.requireRoomToRecord();
  const index = table.ready() ?? (await table.open());
  if (request.call.caller.reloadsRoot) index.forgetRoot();
  const conditions = new Conditions(axesOf(index.definition), request.args);
  const tuples = Tuples.take();
  const hasListed = await readInTurns(
    request,
    findAll(table, index, conditions, tuples.keys),
    (work) => request.measure(work),
  );
  // The N-D operators may compare axes that the tree lacks.
  if (conditions.isTight && !hasListed && !index.definition.accessMethod!.comparesAllAxes) {
    request.call.send(FrameKind.tight);
  }
  await tuples.send(request.call);
}

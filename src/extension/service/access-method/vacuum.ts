/**
 * Removes the entries of dead tuples. The tree is walked twice, for all its keys and then for the
 * items of the dead ones, since a walk holds up changes and so must not wait for the backend.
 */
import { NO_ITEMS } from '../../../engine/assembly/change.js';
import { DoubleList } from '../../../engine/core/lists.js';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import type { Call } from '../../protocol/call.js';
import { FrameKind } from '../../protocol/frames.js';
import { EntryList } from '../entry-list.js';
import { readInTurns } from '../long-reads.js';
import { contains } from '../source/keys.js';
import { hasWideKeys } from '../stored-key.js';
import { Turn } from '../turns.js';
import { ENTRIES_PER_REQUEST } from './insert.js';
import type { TableIndex } from './trust.js';

const KEYS_PER_QUESTION = 8192;

/** Picks what is vacuumed: the tree itself, or its list. */
type Part = (tree: SpatialIndex) => SpatialIndex;

/** Calls `visit` with the whole key of each entry, and with the two parts that the tree keeps. */
async function walk(
  table: TableIndex,
  part: Part,
  visit: (key: number, low: number, item: Float64Array) => void,
): Promise<void> {
  const { definition, tree } = part(await table.open());
  const highAt = hasWideKeys(definition) ? tree.itemLength - 1 : -1;
  const steps = tree.forEachObjectInSteps((low, item) =>
    visit(highAt < 0 ? low : (low >>> 0) + item[highAt] * 2 ** 32, low, item),
  );
  await readInTurns(table.request, steps);
}

/** Those of the keys that the backend finds dead, in ascending order. */
async function findDead(call: Call, keys: Float64Array): Promise<Float64Array> {
  const dead = new DoubleList();
  for (let from = 0; from < keys.length; from += KEYS_PER_QUESTION) {
    call.send(FrameKind.findDead).raw(keys.subarray(from, from + KEYS_PER_QUESTION));
    await call.answer((rows) => {
      while (rows.hasMore) dead.push(rows.value() as number);
    });
  }
  return dead.view().sort();
}

async function removeDead(table: TableIndex, part: Part): Promise<void> {
  const { request } = table;
  const { call } = request;
  const { durability, reloadsRoot } = call.caller;
  const keys = new DoubleList();
  await walk(table, part, (key) => keys.push(key));
  const dead = await findDead(call, keys.view());
  if (dead.length === 0) return;

  // No new row can have a dead tuple's id before this VACUUM has gone on.
  const entries = new EntryList(part(await table.open()).tree.itemLength, dead.length);
  await walk(table, part, (key, low, item) => contains(dead, key) && entries.push(low, item));
  const turn = new Turn(call);
  for (let from = 0; from < entries.count; from += ENTRIES_PER_REQUEST) {
    if (turn.isOver) await turn.pass();
    const some = entries.slice(from, Math.min(from + ENTRIES_PER_REQUEST, entries.count));
    await table.change((tree) => {
      const index = part(tree);
      request.requireRoomToRecord();
      request.measure(() => index.changeAll(some, NO_ITEMS, durability, reloadsRoot));
    });
  }
}

/** Its requests are not logged: files that lost them would only have entries too many. */
export async function vacuum(table: TableIndex): Promise<void> {
  await removeDead(table, (tree) => tree);
  await table.open();
  if (table.list() !== null) await removeDead(table, () => table.list()!);
}

/** A batch of a transaction's new rows. If it rolls back, VACUUM removes their entries. */
import { NO_ITEMS } from '../../../engine/assembly/change.js';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import { FrameReader } from '../../protocol/frame-reader.js';
import { listPath } from '../access-method-names.js';
import type { EntryList } from '../entry-list.js';
import { Turn } from '../turns.js';
import { beginList } from './list.js';
import { RowSorter } from './rows.js';
import { type TableIndex, logRequests } from './trust.js';

/**
 * A request is one change of the tree, and cannot pause. Its size is fixed, so that no count
 * depends on the clock.
 */
export const ENTRIES_PER_REQUEST = 128;

/** Sorters that no call is using, since making one costs as much as several insertions. */
const spareSorters = new WeakMap<SpatialIndex, RowSorter>();

function addToList(table: TableIndex, index: SpatialIndex, entries: EntryList): void {
  const { request } = table;
  const { lists } = request.workshop;
  const { durability } = request.call.caller;
  const path = listPath(request.path);
  const list =
    table.list() ??
    (lists.exists(path)
      ? lists.open(path)
      : beginList(request, index.definition).publish({}, durability));
  list.changeAll(NO_ITEMS, entries, durability);
  logRequests(request.call, null, list);
}

export async function insertRows(table: TableIndex): Promise<void> {
  const { request } = table;
  const { call } = request;
  const { durability, reloadsRoot } = call.caller;
  const rows = request.args.bytes()!;
  const first = table.ready() ?? (await table.open());
  const sorter = spareSorters.get(first) ?? new RowSorter(first.definition, first.tree);
  spareSorters.delete(first);
  request.requireRoomToRecord();
  request.measure(() => sorter.sort(new FrameReader(rows, 0, rows.length)));
  sorter.warnOfMisfits(request);

  const { forTree, forList } = sorter;
  if (forList.count > 0) await table.change((index) => addToList(table, index, forList));
  const turn = new Turn(call);
  for (let from = 0; from < forTree.count; from += ENTRIES_PER_REQUEST) {
    if (turn.isOver) await turn.pass();
    const to = Math.min(from + ENTRIES_PER_REQUEST, forTree.count);
    await table.change((index) => {
      request.measure(() => {
        index.fixSpace({ srid: sorter.srid!, extent: null }, durability);
        index.changeAll(NO_ITEMS, forTree.slice(from, to), durability, reloadsRoot);
      });
      if (to === forTree.count) logRequests(call, index, null);
    });
  }
  spareSorters.set(first, sorter);
  call.usedIndex = true;
}

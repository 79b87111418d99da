/** FT_CheckIndex against the table. An entry too many is no fault: VACUUM has yet to remove it. */
import path from 'node:path';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import type { Fault } from '../../../engine/tree/tree.js';
import { FrameKind } from '../../protocol/frames.js';
import { listPath } from '../access-method-names.js';
import { Right } from '../access.js';
import { EntryList } from '../entry-list.js';
import { Ledger, MISSING_ROW, Match } from '../ledger.js';
import { readInTurns } from '../long-reads.js';
import type { Request } from '../request.js';
import { hasWideKeys } from '../stored-key.js';
import { inTurns } from '../turns.js';
import { ListEntries } from './list.js';
import { RowSorter } from './rows.js';

function append(all: EntryList, more: EntryList): void {
  const length = more.items.length / more.keys.length;
  for (let i = 0; i < more.count; i++) {
    all.push(more.keys[i], more.items.subarray(i * length, (i + 1) * length));
  }
}

/** `index` is null for a list that does not exist. */
async function reportMissing(
  request: Request,
  index: SpatialIndex | null,
  rows: EntryList,
  report: (fault: Fault) => void,
): Promise<void> {
  const { keys } = request.call;
  const isWide = index === null || hasWideKeys(index.definition);
  const ledger =
    index && (await readInTurns(request, Ledger.of(index.tree, rows.count, keys, isWide)));
  await inTurns(
    request.call,
    (function* () {
      for (let row = 0; row < rows.count; row++) {
        const { items } = rows.slice(row, row + 1);
        const code = keys.codeOfObject(rows.keys[row], items, isWide);
        index?.tree.round?.(items);
        if (ledger?.tick(code, items) === Match.whole) yield;
        else yield report({ page: null, id: keys.text(code), problem: MISSING_ROW });
      }
    })(),
  );
}

/** The table is read first: a row's entry is in the index before the row is visible. */
export async function compareWithTable(
  request: Request,
  report: (fault: Fault) => void,
): Promise<void> {
  const { call, workshop } = request;
  const { definition, tree } = await request.open(Right.readWhole);
  const sorter = new RowSorter(definition, tree);
  const forTree = new EntryList(tree.itemLength);
  const forList = new ListEntries();
  const out = call.send(FrameKind.scanTable);
  out.i32(definition.origin!.relation);
  out.value(path.basename(request.path));
  await call.answer((rows) => {
    sorter.sort(rows);
    append(forTree, sorter.forTree);
    append(forList, sorter.forList);
  });
  await reportMissing(request, await request.open(Right.readWhole), forTree, report);

  await request.open(Right.readWhole);
  const file = listPath(request.path);
  const list = workshop.lists.exists(file) ? workshop.lists.open(file) : null;
  if (list !== null) (await readInTurns(request, list.checkInSteps())).forEach(report);
  await reportMissing(request, list, forList, report);
}

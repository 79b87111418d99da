/** FT_CheckIndex: the tree's own check, then its entries against the rows of the source. */
import { FestivalError, SqlState } from '../../../engine/core/errors.js';
import { each } from '../../../engine/core/steps.js';
import type { Fault } from '../../../engine/tree/tree.js';
import { compareWithTable } from '../access-method/compare.js';
import { Access, Right } from '../access.js';
import { readableDefinition } from '../build.js';
import { EntryList } from '../entry-list.js';
import { Ledger, MISSING_ROW, Match } from '../ledger.js';
import { readInTurns } from '../long-reads.js';
import { rectanglesColumnOf } from '../rectangles.js';
import type { Request } from '../request.js';
import { RowReader } from '../row-reader.js';
import { type SqlKey, hasWideKeys, highWord, lowWord } from '../stored-key.js';
import { inTurns } from '../turns.js';

async function compareWithSource(request: Request, report: (fault: Fault) => void): Promise<void> {
  const source = await request.source();
  await source.takeSnapshot(request.call);
  const index = await request.open(Right.readWhole);
  const { definition, tree, space } = index;
  const { keys } = request.call;
  const { objects, pages } = index.summary();
  // A damaged header may claim any number.
  const expected = Math.min(objects, pages * tree.leafLimits.capacity);
  const ledger = await readInTurns(
    request,
    Ledger.of(tree, expected, keys, hasWideKeys(definition)),
  );
  const { skip_nonindexable } = definition.options;
  const allowsMixedSrids = !skip_nonindexable || space === null;
  const reader = new RowReader(definition, tree, space?.srid ?? null, allowsMixedSrids);
  const entries = new EntryList(tree.itemLength);
  const item = new Float64Array(tree.itemLength);

  /** Ticks off the entries of a row. A stale entry is reported later, with the leftovers. */
  const problemOfEntries = (code: number): string | null => {
    let lacking = 0;
    let isUnknown = true;
    for (let entry = 0, at = 0; entry < entries.count; entry++) {
      for (let i = 0; i < item.length; i++) item[i] = entries.items[at++];
      tree.round?.(item);
      const match = ledger.tick(code, item);
      if (match !== Match.whole) lacking++;
      if (match !== Match.none) isUnknown = false;
    }
    if (isUnknown) return MISSING_ROW;
    if (lacking === 1 && entries.count === 1) ledger.noteUnmatched(code);
    if (lacking === 0 || entries.count === 1) return null;
    return `the index lacks ${lacking} of the row's ${entries.count} rectangles`;
  };
  const rectangles = await rectanglesColumnOf(request.call, definition, source);
  await source.scanRows(request.call, 'any', rectangles, (rows) => {
    for (; rows.hasMore; entries.count = 0) {
      const outcome = reader.read(rows, entries);
      const id = reader.key as SqlKey | null;
      const code = id === null ? null : keys.codeOf(lowWord(id), highWord(id));
      if (outcome === null) {
        const problem = problemOfEntries(code!);
        if (problem !== null) report({ page: null, id, problem });
      } else if (ledger.tick(code, null) === Match.none) {
        if (typeof outcome === 'string' || skip_nonindexable) continue;
        report({ page: null, id, problem: `the row cannot be indexed: ${outcome.message}` });
      }
    }
  });
  await inTurns(request.call, ledger.reportLeftovers(report, reader.rectangles !== null));
}

export async function checkIndex(request: Request): Promise<void> {
  const { call } = request;
  const againstSource = request.args.optional<boolean>() ?? true;
  const report = ({ page, id, problem }: Fault): void => call.emit(page, id, problem);
  const definition = readableDefinition(request);
  if (definition !== null) (await Access.of(call, definition)).require(Right.readWhole, call.path!);
  try {
    const index = await request.open(Right.readWhole);
    const faults = await readInTurns(request, index.checkInSteps());
    await inTurns(call, each(faults, report));
  } catch (error) {
    if (!(error instanceof FestivalError) || error.sqlState !== SqlState.dataCorrupted) throw error;
    return report({ page: null, id: null, problem: error.message });
  }
  if (!againstSource) return;
  await (definition?.accessMethod ? compareWithTable : compareWithSource)(request, report);
}

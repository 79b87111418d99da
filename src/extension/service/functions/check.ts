/** FT_CheckIndex: the tree's own check, then its entries against the rows of the source. */
import { FestivalError, SqlState } from '../../../engine/core/errors.js';
import { each } from '../../../engine/core/steps.js';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import type { Fault } from '../../../engine/tree/tree.js';
import { compareWithTable } from '../access-method/compare.js';
import { Access, Right } from '../access.js';
import { Balance, type Portion } from '../balance.js';
import { readableDefinition } from '../build.js';
import { EntryList } from '../entry-list.js';
import { Ledger, MISSING_ROW, Match } from '../ledger.js';
import { readInTurns } from '../long-reads.js';
import { rectanglesColumnOf } from '../rectangles.js';
import type { Request } from '../request.js';
import { RowReader } from '../row-reader.js';
import type { Source } from '../source/source.js';
import { type SqlKey, hasWideKeys, highWord, lowWord } from '../stored-key.js';
import { inTurns } from '../turns.js';

/** A larger index is balanced first, which is faster than a ledger if nothing is wrong. */
const MOST_UNBALANCED_ENTRIES = 250_000;
/** A ledger takes some 50 bytes for an entry of two dimensions. */
const MOST_LEDGER_ENTRIES = 500_000;

type Report = (fault: Fault) => void;

/** A row's key and entries. If it should have some but cannot, `refusal` says why. */
type RowVisitor = (id: SqlKey | null, entries: EntryList, refusal: string | null) => void;

async function forEachRow(
  { call }: Request,
  source: Source,
  { definition, tree, space }: Pick<SpatialIndex, 'definition' | 'tree' | 'space'>,
  visit: RowVisitor,
): Promise<void> {
  const { skip_nonindexable } = definition.options;
  const allowsMixedSrids = !skip_nonindexable || space === null;
  const reader = new RowReader(definition, tree, space?.srid ?? null, allowsMixedSrids);
  const entries = new EntryList(tree.itemLength);
  const rectangles = await rectanglesColumnOf(call, definition, source);
  await source.scanRows(call, 'any', rectangles, (rows) => {
    for (; rows.hasMore; entries.count = 0) {
      const outcome = reader.read(rows, entries);
      const isExcused = outcome === null || typeof outcome === 'string' || skip_nonindexable;
      visit(reader.key as SqlKey | null, entries, isExcused ? null : outcome.message);
    }
  });
}

/** Gives an entry's item as the tree would store it. Each call overwrites the last. */
function storedItems(tree: SpatialIndex['tree']): (entries: EntryList, i: number) => Float64Array {
  const item = new Float64Array(tree.itemLength);
  return ({ items }, entry) => {
    for (let i = 0; i < item.length; i++) item[i] = items[entry * item.length + i];
    tree.round?.(item);
    return item;
  };
}

/** The keys at which the index and the source may differ. A NULL key goes with 0. */
async function unbalancedKeys(request: Request, source: Source): Promise<Portion[]> {
  const { definition, tree, space } = await request.open(Right.readWhole);
  const isWide = hasWideKeys(definition);
  const width = tree.itemLength - Number(isWide);
  const balance = new Balance(width);
  const itemOf = storedItems(tree);
  await readInTurns(
    request,
    tree.forEachObjectInSteps((key, item) =>
      balance.addEntry(key, isWide ? item[width] : key >> 31, item),
    ),
  );
  await forEachRow(request, source, { definition, tree, space }, (id, entries, refusal) => {
    const low = lowWord(id ?? 0);
    const high = highWord(id ?? 0);
    if (refusal !== null) balance.doubt(low, high);
    for (let i = 0; i < entries.count; i++) balance.addRow(low, high, itemOf(entries, i));
  });
  return balance.portions(MOST_LEDGER_ENTRIES);
}

async function comparePortion(
  request: Request,
  source: Source,
  { entries: expected, has }: Portion,
  report: Report,
): Promise<void> {
  const { definition, tree, space } = await request.open(Right.readWhole);
  const { keys } = request.call;
  const ledger = await readInTurns(
    request,
    Ledger.of(tree, expected, keys, hasWideKeys(definition), has),
  );
  const itemOf = storedItems(tree);

  /** Ticks off the entries of a row. A stale entry is reported later, with the leftovers. */
  const problemOfEntries = (code: number, entries: EntryList): string | null => {
    let lacking = 0;
    let isUnknown = true;
    for (let i = 0; i < entries.count; i++) {
      const match = ledger.tick(code, itemOf(entries, i));
      if (match !== Match.whole) lacking++;
      if (match !== Match.none) isUnknown = false;
    }
    if (isUnknown) return MISSING_ROW;
    if (lacking === 1 && entries.count === 1) ledger.noteUnmatched(code);
    if (lacking === 0 || entries.count === 1) return null;
    return `the index lacks ${lacking} of the row's ${entries.count} rectangles`;
  };
  await forEachRow(request, source, { definition, tree, space }, (id, entries, refusal) => {
    if (!has(lowWord(id ?? 0), highWord(id ?? 0))) return;
    const code = id === null ? null : keys.codeOf(lowWord(id), highWord(id));
    if (entries.count > 0) {
      const problem = problemOfEntries(code!, entries);
      if (problem !== null) report({ page: null, id, problem });
    } else if (ledger.tick(code, null) === Match.none && refusal !== null) {
      report({ page: null, id, problem: `the row cannot be indexed: ${refusal}` });
    }
  });
  const hasRectangles = definition.options.rectangles !== undefined;
  await inTurns(request.call, ledger.reportLeftovers(report, hasRectangles));
}

async function compareWithSource(request: Request, report: Report): Promise<void> {
  const source = await request.source();
  await source.takeSnapshot(request.call);
  const index = await request.open(Right.readWhole);
  const { objects, pages } = index.summary();
  // A damaged header may claim any number.
  const entries = Math.min(objects, pages * index.tree.leafLimits.capacity);
  const portions =
    entries > MOST_UNBALANCED_ENTRIES
      ? await unbalancedKeys(request, source)
      : [{ entries, has: () => true }];
  for (const portion of portions) await comparePortion(request, source, portion, report);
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

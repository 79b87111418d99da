/** FT_CheckIndex: the tree's own check, then its entries against the rows of the source. */
import { FestivalError, SqlState } from '../../../engine/core/errors.js';
import { each } from '../../../engine/core/steps.js';
import type { FrameReader } from '../../protocol/frame-reader.js';
import type { Fault } from '../../../engine/tree/tree.js';
import { Access, Right } from '../access.js';
import { readableDefinition } from '../build.js';
import { ItemReader, Unindexable, requireSrid } from '../items.js';
import { Ledger, Match } from '../ledger.js';
import { readInTurns } from '../long-reads.js';
import type { Request } from '../request.js';
import { type SqlKey, hasWideKeys, highWord, lowWord, storedKey } from '../stored-key.js';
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
  const reader = new ItemReader(definition, tree);

  const itemOf = (rows: FrameReader): Float64Array | null => {
    if (!rows.blob() || !reader.readNew(rows.bytes, rows.blobStart, rows.blobEnd)) return null;
    if (definition.options.skip_nonindexable && space !== null)
      requireSrid(reader.srid, space.srid);
    tree.round?.(reader.item);
    return reader.item;
  };
  await source.scan(request.call, 'any', (rows) => {
    while (rows.hasMore) {
      const id = rows.value() as SqlKey | null;
      const code = id === null ? null : keys.codeOf(lowWord(id), highWord(id));
      try {
        const item = itemOf(rows);
        if (item !== null) storedKey(id, item, definition);
        if (ledger.tick(code, item) === Match.none && item !== null) {
          report({ page: null, id, problem: 'the row is missing from the index' });
        }
      } catch (error) {
        if (!(error instanceof Unindexable)) throw error;
        if (ledger.tick(code, null) !== Match.none || definition.options.skip_nonindexable)
          continue;
        report({ page: null, id, problem: `the row cannot be indexed: ${error.message}` });
      }
    }
  });
  await inTurns(request.call, ledger.reportLeftovers(report));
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
  if (againstSource) await compareWithSource(request, report);
}

/** Rows of `index_info`, and the list of parameters. */
import { isDeepStrictEqual } from 'node:util';
import { describeParameters } from '../../config/configure.js';
import { indexTypeById } from '../../config/index-types.js';
import type { IndexDefinition } from '../../core/configuration.js';
import type { SqlRow } from '../../core/database.js';
import { FestivalError } from '../../core/errors.js';
import { type Steps, atOnce } from '../../core/steps.js';
import type { SpatialIndex } from '../../index/spatial-index.js';
import type { Call } from '../../protocol/call.js';
import { QueryFlag } from '../../protocol/frames.js';
import { Access, Right } from '../access.js';
import { Arguments } from '../arguments.js';
import { readInTurns } from '../long-reads.js';
import { resolveDirectory } from '../paths.js';
import type { Request, Workshop } from '../request.js';
import { displayName } from '../source/source.js';

/** From `objects` to `bytes`. */
const MEASURE_COLUMNS = 16;

function infoRow(
  path: string,
  definition: IndexDefinition | null,
  measures: SqlRow | null,
  info: string | null,
): SqlRow {
  return [
    path,
    definition && indexTypeById(definition.config.index_type).name,
    definition && displayName(definition.source),
    ...(measures ?? Array<null>(MEASURE_COLUMNS).fill(null)),
    definition && definition.parameters,
    info,
  ];
}

/** The numbers and the extent of rows are withheld from those who may not see every row. */
function* describe(index: SpatialIndex, showsRows: boolean): Steps<SqlRow> {
  const { definition, tree } = index;
  const summary = index.summary();
  const skipped = Object.entries(showsRows ? summary.skipped : {});
  const extent = showsRows ? yield* tree.extentInSteps() : null;
  const measures = [
    showsRows ? summary.objects : null,
    showsRows ? skipped.reduce((sum, [, rows]) => sum + rows, 0) : null,
    definition.content === 'geometry' ? (index.space?.srid ?? null) : null,
    ...(extent ?? [null, null, null, null]),
    summary.height,
    definition.config.page_size,
    summary.pages,
    summary.freePages,
    tree.leafLimits.maximum,
    tree.leafLimits.minimum,
    tree.internalLimits.maximum,
    tree.internalLimits.minimum,
    summary.bytes,
  ];
  const reasons = skipped.map(([reason, rows]) => `${rows} ${reason}`).join(', ');
  return infoRow(index.path, definition, measures, reasons === '' ? null : `skipped: ${reasons}`);
}

export async function describeIndex(request: Request): Promise<void> {
  const index = await request.open(Right.read);
  request.call.emit(...(await readInTurns(request, describe(index, !request.access.hidesRows))));
}

/** A row of FT_ListIndexes: none if the caller may not read the index, the reason if damaged. */
export async function listEntry(request: Request): Promise<void> {
  const { call, path } = request;
  const { catalogue } = request.workshop;
  let definition: IndexDefinition | null = null;
  try {
    definition = catalogue.definitionOf(path);
    const access = await Access.of(call, definition);
    if (!access.allows(Right.read)) return;
    const row = request.measure(() =>
      catalogue.inspect(path, (index) => {
        if (!isDeepStrictEqual(index.definition, definition)) throw request.replacedMeanwhile();
        return atOnce(describe(index, !access.hidesRows));
      }),
    );
    call.emit(...row);
  } catch (error) {
    if (!(error instanceof FestivalError)) throw error;
    if (catalogue.exists(path)) call.emit(...infoRow(path, definition, null, error.message));
  }
}

/** Each index is described by its own worker, in a call of its own. */
export async function listIndexes(call: Call, { catalogue }: Workshop): Promise<void> {
  const directory = resolveDirectory(
    new Arguments(call.args).optional<string>() ?? '',
    call.caller,
  );
  for (const path of catalogue.list(directory)) {
    await call.stream('SELECT * FROM fds._list_entry($1)', [path], QueryFlag.toResult);
  }
}

export async function listParameters(call: Call): Promise<void> {
  for (const row of describeParameters()) call.emit(...row);
}

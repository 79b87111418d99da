/** Rows of `index_info`, and the list of parameters. */
import { describeParameters } from '../../../engine/parameters/describe.js';
import type { IndexDefinition, SourceNames } from '../../../engine/core/configuration.js';
import type { SqlRow } from '../../config/database.js';
import type { Steps } from '../../../engine/core/steps.js';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import type { Call } from '../../protocol/call.js';
import { type Access, Right } from '../access.js';
import { readInTurns } from '../long-reads.js';
import { withColumnsOf } from '../records.js';
import type { Request } from '../request.js';
import { displayName } from '../source/source.js';
import { withPlugins } from './plugins.js';

/** From `objects` to `bytes`. */
const MEASURE_COLUMNS = 16;

/** What `index_info` says of an index without opening it. */
export interface Outline {
  type: string;
  source: SourceNames;
  parameters: string;
}

export function outlineOf({ config, parameters }: IndexDefinition, source: SourceNames): Outline {
  return { type: config.type, source, parameters };
}

export function infoRow(
  path: string,
  outline: Outline | null,
  measures: SqlRow | null,
  info: string | null,
): SqlRow {
  return [
    path,
    outline && outline.type,
    outline && displayName(outline.source),
    ...(measures ?? Array<null>(MEASURE_COLUMNS).fill(null)),
    outline && withColumnsOf(outline.source, outline.parameters),
    info,
  ];
}

function planarPart(box: Float64Array): number[] {
  const dims = box.length / 2;
  return [box[0], box[1], box[dims], box[dims + 1]];
}

/** The numbers and the extent of rows are withheld from those who may not see every row. */
export function* describe(index: SpatialIndex, access: Access): Steps<SqlRow> {
  const showsRows = !access.hidesRows;
  const { definition, tree } = index;
  const summary = index.summary();
  const skipped = Object.entries(showsRows ? summary.skipped : {});
  // Geocentric X and Y would be taken for degrees.
  const extent =
    showsRows && definition.content !== 'geography' ? yield* tree.extentInSteps() : null;
  const measures = [
    showsRows ? summary.objects : null,
    showsRows ? skipped.reduce((sum, [, rows]) => sum + rows, 0) : null,
    definition.content === 'vector' ? null : (index.space?.srid ?? null),
    ...(extent === null ? [null, null, null, null] : planarPart(extent)),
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
  const remarks = access.warnings.map(([doubt]) => doubt);
  if (definition.options.rectangles !== undefined) remarks.push('objects counts rectangles');
  if (reasons !== '') remarks.push(`skipped: ${reasons}`);
  const figures = Object.entries((showsRows && tree.figures?.()) || {});
  if (figures.length > 0) remarks.push(figures.map((figure) => figure.join('=')).join(' '));
  const outline = outlineOf(definition, access.sourceNames);
  return infoRow(index.path, outline, measures, remarks.join('; ') || null);
}

export async function describeIndex(request: Request): Promise<void> {
  const index = await request.open(Right.read);
  request.call.emit(...(await readInTurns(request, describe(index, request.access))));
}

export async function listParameters(call: Call): Promise<void> {
  for (const row of withPlugins(call, describeParameters())) call.emit(...row);
}

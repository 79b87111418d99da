/** FT_QueryEnvelope compares the boxes that a row is stored under, which may be its rectangles. */
import type { IndexDefinition } from '../../engine/core/configuration.js';
import { forEachMember } from '../../engine/geometry/ewkb-members.js';
import { GeometryScan } from '../../engine/geometry/ewkb-scan.js';
import { storesOwnParts } from '../../engine/lifecycle/rectangle-search.js';
import { Verdict, verdictOf } from '../refine/predicate.js';
import type { RowTest } from './candidates.js';
import { rectanglesColumnOf } from './rectangles.js';
import type { Request } from './request.js';
import type { RowFilter } from './source/source.js';

const scan = new GeometryScan();

/** The filter, and the fetching of the rows' rectangles if they have a column of their own. */
export async function withRectangles(
  request: Request,
  definition: IndexDefinition,
  filter: RowFilter | null,
): Promise<RowFilter | null> {
  if (definition.options.rectangles === undefined) return filter;
  const rectangles = await rectanglesColumnOf(request.call, definition, await request.source());
  return rectangles === null
    ? filter
    : { condition: 'true', parameters: [], ...filter, rectangles };
}

/** Passes a row if any of its rectangles passes `test`, which must decide every box. */
export function throughRectangles(definition: IndexDefinition, test: RowTest): RowTest {
  if (definition.options.rectangles === undefined) return test;
  const usesOwnParts = storesOwnParts(definition);
  return {
    judge(row, given) {
      const bytes = usesOwnParts ? row.bytes.subarray(row.blobStart, row.blobEnd) : given;
      scan.scan(row.bytes, row.blobStart, row.blobEnd);
      if (scan.isEmpty) return Verdict.no;
      if (bytes) scan.scan(bytes, 0, bytes.length);
      if (!bytes || scan.isEmpty) return test.judge!(row);
      let passes = false;
      forEachMember(bytes, 0, bytes.length, (blobStart, blobEnd) => {
        passes ||= test.judge!({ bytes, blobStart, blobEnd }) === Verdict.yes;
      });
      return verdictOf(passes);
    },
  };
}

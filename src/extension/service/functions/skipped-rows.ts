/** FT_SkippedRows: the rows of today's source that the index cannot take. */
import { Right } from '../access.js';
import { EntryList } from '../entry-list.js';
import { rectanglesColumnOf } from '../rectangles.js';
import type { Request } from '../request.js';
import { RowReader, keepsOneSrid, reasonOf } from '../row-reader.js';

export async function skippedRows(request: Request): Promise<void> {
  const { call } = request;
  const { definition, tree, space } = await request.open(Right.read);
  // It reads no page, so the statistics period stays with the index that it was about.
  call.usedIndex = false;
  const source = await request.source();
  const rectangles = await rectanglesColumnOf(call, definition, source);
  const reader = new RowReader(definition, tree, space?.srid ?? null, !keepsOneSrid(definition));
  const entries = new EntryList(tree.itemLength);
  await source.scanRows(call, 'by key', rectangles, (rows) => {
    for (; rows.hasMore; entries.count = 0) {
      const outcome = reader.read(rows, entries);
      if (outcome !== null) call.emit(reader.key, reasonOf(outcome));
    }
  });
}

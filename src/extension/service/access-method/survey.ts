/** What the defaults need to know of a table, from a scan before the build's own. */
import type { Extent } from '../../../engine/core/configuration.js';
import { FestivalError } from '../../../engine/core/errors.js';
import { clear, extend } from '../../../engine/geometry/box.js';
import { GeometryScan } from '../../../engine/geometry/ewkb-scan.js';
import type { Measured, Survey } from '../../config/derive-settings.js';
import type { BatchHandler, Call } from '../../protocol/call.js';
import type { FrameReader } from '../../protocol/frame-reader.js';
import { FrameKind } from '../../protocol/frames.js';
import type { IndexOrder } from './definition.js';
import { LARGEST } from './stored-box.js';

export async function scanTable(
  call: Call,
  order: IndexOrder,
  onBatch: BatchHandler,
): Promise<void> {
  if (!order.mayHaveRows) return;
  call.send(FrameKind.scanTable);
  await call.answer(onBatch);
}

const scan = new GeometryScan();

/** Whether the next row has a box that a tree could hold, which is then in `scan`. */
function readBox(rows: FrameReader): boolean {
  rows.integer();
  rows.blob();
  if (!rows.blob()) return false;
  try {
    scan.scan(rows.bytes, rows.blobStart, rows.blobEnd);
  } catch (error) {
    if (error instanceof FestivalError) return false;
    throw error;
  }
  return scan.isFinite && scan.box.every((side) => Math.abs(side) <= LARGEST);
}

async function measure(call: Call, order: IndexOrder): Promise<Measured> {
  const all = new Float64Array(4);
  const found = { count: 0, maxWidth: 0, maxHeight: 0 };
  let [widths, heights] = [0, 0];
  clear(all, 0);
  await scanTable(call, order, (rows) => {
    while (rows.hasMore) {
      if (!readBox(rows)) continue;
      const width = scan.box[2] - scan.box[0];
      const height = scan.box[3] - scan.box[1];
      extend(all, 0, scan.box, 0);
      found.count++;
      found.maxWidth = Math.max(found.maxWidth, width);
      found.maxHeight = Math.max(found.maxHeight, height);
      widths += width;
      heights += height;
    }
  });
  const extent: Extent | null = found.count > 0 ? [all[0], all[1], all[2], all[3]] : null;
  const count = Math.max(1, found.count);
  return { ...found, extent, meanWidth: widths / count, meanHeight: heights / count };
}

/** The table is read at most once, and only if something is asked. */
export function surveyOfTable(call: Call, order: IndexOrder): Survey {
  let measured: Promise<Measured> | undefined;
  const profile = (): Promise<Measured> => (measured ??= measure(call, order));
  return {
    content: order.content,
    profile,
    rows: async () => (await profile()).count,
    vectorLength: async () => 2,
    rectanglesPerRow: async () => 1,
  };
}

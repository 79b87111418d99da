import type { Extent } from '../../../engine/core/configuration.js';
import { clear, extend } from '../../../engine/geometry/box.js';
import { GeometryScan } from '../../../engine/geometry/ewkb-scan.js';
import { needsExtent } from '../../../engine/geometry/hilbert-curve.js';
import type { Call } from '../../protocol/call.js';
import type { Source } from './source.js';

/** The box around the source's finite geometries, or null if it has none. */
export async function sourceExtent(call: Call, source: Source): Promise<Extent | null> {
  const scan = new GeometryScan();
  const box = new Float64Array(4);
  clear(box, 0);
  await source.scanRows(call, 'any', null, (rows) => {
    while (rows.hasMore) {
      rows.value();
      if (!rows.blob()) continue;
      scan.scan(rows.bytes, rows.blobStart, rows.blobEnd);
      if (!scan.isEmpty && scan.isFinite) extend(box, 0, scan.box, 0);
    }
  });
  return box[0] <= box[2] ? [box[0], box[1], box[2], box[3]] : null;
}

/** The extent, unless the source's first geometry shows that the Hilbert curve has its own. */
export async function extentForCurve(call: Call, source: Source): Promise<Extent | null> {
  const scan = new GeometryScan();
  await source.openCursor(call);
  await call.fetch(1, (rows) => {
    rows.value();
    rows.blob();
    scan.scan(rows.bytes, rows.blobStart, rows.blobEnd);
  });
  return scan.isEmpty || needsExtent(scan.srid) ? sourceExtent(call, source) : null;
}

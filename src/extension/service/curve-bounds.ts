import { fixedBounds } from '../../engine/geometry/hilbert-curve.js';
import type { SpatialIndex } from '../../engine/lifecycle/spatial-index.js';
import { treeOf } from '../../engine/parameters/index-config.js';
import type { Request } from './request.js';

/** The share of the bounds' size by which data may overhang them, as at the antimeridian. */
const TOLERANCE = 0.1;

/** What lies beyond the Hilbert curve shares the cells of its edge: answers hold, but costs soar. */
export function warnIfOffCurve(request: Request, { definition, space, tree }: SpatialIndex): void {
  if (space === null || !treeOf(definition.config).capabilities.needsExtent) return;
  const bounds = fixedBounds(space.srid);
  const extent = bounds && tree.extent();
  if (!bounds || !extent) return;
  const overhangs = (axis: number): boolean =>
    Math.max(bounds[axis] - extent[axis], extent[axis + 2] - bounds[axis + 2]) >
    TOLERANCE * (bounds[axis + 2] - bounds[axis]);
  if (!overhangs(0) && !overhangs(1)) return;
  request.warnOnce(`index "${request.shownAs}" has rows far outside its Hilbert curve`, {
    detail: `For SRID ${space.srid} the curve covers (${bounds.join(', ')}). Rows beyond it are found, but are not clustered, so queries read many more pages.`,
    hint: 'Give the geometries their true SRID with ST_SetSRID.',
  });
}

/** Geography in a tree that measures along a sphere: a geocentric box is searched as a circle. */
import type { IndexDefinition } from '../../../engine/core/configuration.js';
import type { IntList } from '../../../engine/core/lists.js';
import type { Steps } from '../../../engine/core/steps.js';
import { capAround } from '../../../engine/geometry/globe.js';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import { treeSetupOf } from '../../../engine/parameters/index-config.js';

const OBJECTS_PER_STEP = 256;

/** Null unless the index keeps geography as longitudes and latitudes. */
export function sphereRadiusOf({ config, content }: IndexDefinition): number | null {
  if (content !== 'geography') return null;
  const { tree, setup } = treeSetupOf(config);
  return tree.sphereRadius?.(setup) ?? null;
}

/** Appends what a search by box would, for the points in the circle around `box`. */
export function* searchCircle(
  index: SpatialIndex,
  radius: number,
  box: Float64Array,
  keys: IntList,
): Steps {
  const { centre, angle } = capAround(box);
  const cursor = index.nearestToVector(centre);
  const isWide = index.tree.itemLength > centre.length;
  for (let found = 1; cursor.advance(angle * radius); found++) {
    keys.push(cursor.key);
    if (isWide) keys.push(cursor.item[centre.length]);
    if (found % OBJECTS_PER_STEP === 0) yield;
  }
}

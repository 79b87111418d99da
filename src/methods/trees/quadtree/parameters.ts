import type { DataProfile, Parameters, Values } from '../../../engine/contracts/method.js';
import type { Extent } from '../../../engine/core/configuration.js';
import { EXTENT, integer } from '../../../engine/parameters/value-kinds.js';
import { OCCUPANCY } from '../../../engine/tree/fill-limits.js';
import { chooseLevel, tilesAlong } from './choose-level.js';
import { MAX_LEVEL, MAX_TILES } from './tiles.js';

export const PARAMETERS = {
  ...OCCUPANCY,
  sdo_level: {
    kind: integer(0, MAX_LEVEL),
    default: {
      text: 'chosen from the data',
      fromData: (data, { extent }) =>
        chooseLevel({ ...data, extent: (extent as Extent | undefined) ?? data.extent }),
    },
    impliesType: true,
    meaning: 'The level of the tiles; 0 asks for the default. Giving one implies type=quadtree.',
  },
  sdo_numtiles: {
    kind: integer(0, MAX_TILES),
    default: 0,
    impliesType: true,
    meaning: 'About how many smaller tiles refine each object; 0 keeps tiles of one size.',
  },
  extent: {
    kind: EXTENT,
    default: { text: "the source's", fromData: (data) => data.extent },
    meaning: 'The domain that is tiled. Objects outside it are still found.',
  },
} satisfies Parameters;

export type QuadtreeConfig = Values<typeof PARAMETERS>;

/** An estimate of the tiles of all objects. */
export function entriesFor(
  { extent, sdo_level, sdo_numtiles }: QuadtreeConfig,
  data: DataProfile,
): number {
  const [minX, minY, maxX, maxY] = extent;
  const tiles =
    tilesAlong(data.meanWidth, minX, maxX, sdo_level) *
    tilesAlong(data.meanHeight, minY, maxY, sdo_level);
  // Sizes vary, and the large objects need more tiles than the small ones save.
  const fixed = data.maxWidth > 0 || data.maxHeight > 0 ? 2 * tiles : 1;
  return data.count * Math.min(MAX_TILES, fixed + sdo_numtiles);
}

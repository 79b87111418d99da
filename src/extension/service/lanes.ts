/** Indices with slow steps are kept in workers apart, where they hold up no ordinary index. */
import type { IndexDefinition } from '../../engine/core/configuration.js';
import { FestivalError } from '../../engine/core/errors.js';
import { diskFiles } from '../../engine/core/files.js';
import { signatureOf } from '../../engine/durability/file-format.js';
import { headerPath } from '../../engine/durability/file-names.js';
import { readHeader } from '../../engine/durability/header.js';
import { hasSlowSteps } from '../../engine/parameters/index-config.js';

export type Lane = 'ordinary' | 'slow';

/** The lane of these calls is that of the index they make, not of the one they replace. */
export const BUILD_FUNCTIONS = new Set([
  'ft_createemptyspatialindex',
  'ft_createspatialindex',
  'ft_createindex',
  'ft_rebuildindex',
]);

/** Ends a call that has changed no index yet. It starts again in a worker of the right lane. */
export class WrongLane extends Error {
  constructor(readonly wanted: Lane) {
    super(`the index belongs in the ${wanted} lane`);
  }
}

export function laneOf({ config }: IndexDefinition): Lane {
  return hasSlowSteps(config) ? 'slow' : 'ordinary';
}

/** Null without a readable header, which any worker can report. */
export function storedLane(path: string): Lane | null {
  try {
    if (signatureOf(diskFiles, headerPath(path)) !== 'ours') return null;
    return laneOf(readHeader(diskFiles, path).definition);
  } catch (error) {
    if (error instanceof FestivalError) return null;
    throw error;
  }
}

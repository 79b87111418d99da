/**
 * Indices with slow steps are kept in workers apart, where they hold up no ordinary index. Each set
 * of plug-ins has a lane too, whose workers hold one index each, and can be ended at no other's cost.
 */
import type { IndexDefinition } from '../../engine/core/configuration.js';
import { FestivalError } from '../../engine/core/errors.js';
import { diskFiles } from '../../engine/core/files.js';
import { signatureOf } from '../../engine/durability/file-format.js';
import { headerPath } from '../../engine/durability/file-names.js';
import { readHeader } from '../../engine/durability/header.js';
import { hasSlowSteps } from '../../engine/parameters/index-config.js';
import { listOf } from '../../engine/parameters/value-kinds.js';
import { type InstalledPlugin, shortHash } from '../../plugin/installed.js';
import { ALTER_CALL, BUILD_CALL, OPTIONS_CALL } from './access-method-names.js';

export type Lane = 'ordinary' | 'slow' | `plug-in ${string}`;

export function isPluginLane(lane: Lane): boolean {
  return lane.startsWith('plug-in');
}

export function describeLane(lane: Lane): string {
  return `the festival worker of ${lane}`;
}

/** Changed code has another lane, since a thread cannot unload what it has run. */
export function pluginLane(plugins: InstalledPlugin[]): Lane {
  const names = plugins.map(({ name, hash }) => `"${name}" (${shortHash(hash)})`);
  return `plug-in ${listOf(names.sort(), 'and')}`;
}

/** The lane of these calls is that of the index they make, not of the one they replace. */
export const BUILD_FUNCTIONS = new Set([
  'ft_createemptyspatialindex',
  'ft_createspatialindex',
  'ft_createindex',
  'ft_rebuildindex',
  BUILD_CALL,
]);

/** These name no index, but need the plug-ins that their parameters choose. */
export const CONFIGURING_FUNCTIONS = new Set(['ft_configure', OPTIONS_CALL, ALTER_CALL]);

/** Ends a call that has changed no index yet. It starts again in a worker of the right lane. */
export class WrongLane extends Error {
  constructor(readonly wanted: Lane) {
    super(`the index belongs in the ${wanted} lane`);
  }
}

/** Of an index without plug-ins. */
export function laneOf({ config }: IndexDefinition): Lane {
  return hasSlowSteps(config) ? 'slow' : 'ordinary';
}

/** Null without a readable header, which any worker can report. */
export function storedDefinition(path: string): IndexDefinition | null {
  try {
    if (signatureOf(diskFiles, headerPath(path)) !== 'ours') return null;
    return readHeader(diskFiles, path).definition;
  } catch (error) {
    if (error instanceof FestivalError) return null;
    throw error;
  }
}

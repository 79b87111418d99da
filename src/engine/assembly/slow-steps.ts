import type { IndexConfig } from '../core/configuration.js';

/**
 * Whether one insertion or deletion, which cannot be paused, may take longer than a call on another
 * index should wait. One object may have 65,536 tiles, and an exponential split try millions of boxes.
 */
export function hasSlowSteps({ tree }: IndexConfig): boolean {
  return tree.kind === 'quadtree' || ('split_type' in tree && tree.split_type === 'EXPONENTIAL');
}

import type { Occupancy } from '../core/configuration.js';
import { invalidParameter } from '../core/errors.js';
import type { FillLimits } from './tree.js';

const SMALLEST_MAXIMUM = 3;

/** The most and the fewest entries of a node, given how many fit its page. */
export function fillLimits(
  capacity: number,
  occupancy: Occupancy,
  level: 'leaf' | 'int',
): FillLimits {
  const maximum = Math.ceil((capacity * occupancy[`max_fill_${level}_nodes`]) / 100);
  if (maximum < SMALLEST_MAXIMUM) {
    throw invalidParameter(
      `${level === 'leaf' ? 'a leaf' : 'an internal node'} would hold only ${maximum} entries, ` +
        `but needs at least ${SMALLEST_MAXIMUM}`,
      {
        hint: `Raise fds.BasicConfiguration.page_size or fds.OccupancyRate.max_fill_${level}_nodes.`,
      },
    );
  }
  const share = Math.ceil((maximum * occupancy[`min_fill_${level}_nodes`]) / 100);
  return { capacity, maximum, minimum: Math.min(Math.max(2, share), (maximum + 1) >> 1) };
}

import type { Parameters, Values } from '../contracts/method.js';
import { invalidParameter } from '../core/errors.js';
import { PERCENTAGE, decimal } from '../parameters/value-kinds.js';
import type { FillLimits } from './tree.js';

const SMALLEST_MAXIMUM = 3;

/** The parameters of a tree that uses `fillLimits`. */
export const OCCUPANCY = {
  min_fill_int_nodes: {
    kind: PERCENTAGE,
    default: 40,
    meaning: 'The fewest entries of an internal node, as a percentage of the most.',
  },
  min_fill_leaf_nodes: {
    kind: PERCENTAGE,
    default: 40,
    meaning: 'The fewest entries of a leaf, as a percentage of the most.',
  },
  max_fill_int_nodes: {
    kind: decimal(5, 100),
    default: 100,
    meaning: 'The most entries of an internal node, as a percentage of those that fit.',
  },
  max_fill_leaf_nodes: {
    kind: decimal(5, 100),
    default: 100,
    meaning: 'The most entries of a leaf, as a percentage of those that fit.',
  },
} satisfies Parameters;

export type Occupancy = Values<typeof OCCUPANCY>;

/** Refuses nodes that hold too few entries to be split. */
export function requireEnoughEntries(maximum: number, isLeaf: boolean, hint: string): void {
  if (maximum >= SMALLEST_MAXIMUM) return;
  throw invalidParameter(
    `${isLeaf ? 'a leaf' : 'an internal node'} would hold only ${maximum} entries, ` +
      `but needs at least ${SMALLEST_MAXIMUM}`,
    { hint },
  );
}

/** The most and the fewest entries of a node, given how many fit its page. */
export function fillLimits(
  capacity: number,
  occupancy: Occupancy,
  level: 'leaf' | 'int',
): FillLimits {
  const maximum = Math.ceil((capacity * occupancy[`max_fill_${level}_nodes`]) / 100);
  const hint = `Raise fds.BasicConfiguration.page_size or fds.OccupancyRate.max_fill_${level}_nodes.`;
  requireEnoughEntries(maximum, level === 'leaf', hint);
  const share = Math.ceil((maximum * occupancy[`min_fill_${level}_nodes`]) / 100);
  return { capacity, maximum, minimum: Math.min(Math.max(2, share), (maximum + 1) >> 1) };
}

import type { FillLimits } from '../tree.js';

/** How a bulk build shares the entries of one level among its nodes: evenly, larger nodes first. */
export class LevelPlan {
  readonly nodes: number;

  /** `pctfree` gives way where it would leave a node below its minimum. */
  constructor(
    readonly entries: number,
    { minimum, maximum }: FillLimits,
    pctfree: number,
  ) {
    const target = Math.max(1, Math.floor((maximum * (100 - pctfree)) / 100));
    this.nodes = Math.max(1, Math.min(Math.ceil(entries / target), Math.floor(entries / minimum)));
  }

  /** How many entries the nodes before this one hold. */
  startOf(node: number): number {
    return evenStart(this.entries, this.nodes, node);
  }
}

/** Where share `index` begins when `total` things are dealt into `shares`, larger shares first. */
export function evenStart(total: number, shares: number, index: number): number {
  return index * Math.floor(total / shares) + Math.min(index, total % shares);
}

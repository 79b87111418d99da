/**
 * ChooseSubtree as Beckmann, Kriegel, Schneider and Seeger 1990 give it in section 4.1. The tree
 * runs the faster choose-subtree.ts instead; a test holds the two to the same answers.
 */
import { area, enlargement, extend, overlap } from '../../../engine/geometry/box.js';
import type { Entries } from '../../../engine/node/entries.js';

/** The entry of a node of this height that is to take `added`. `limit` is the paper's p. */
export function plainChoice(
  { boxes, count }: Entries,
  height: number,
  added: Float64Array,
  limit: number,
): number {
  const entries = Array.from({ length: count }, (_, entry) => entry);
  const size = (entry: number): number => area(boxes, entry);
  const growth = (entry: number): number => enlargement(boxes, entry, added, 0);

  function overlapGrowth(entry: number): number {
    const enlarged = boxes.slice(4 * entry, 4 * entry + 4);
    extend(enlarged, 0, added, 0);
    const others = entries.filter((other) => other !== entry);
    return others.reduce(
      (sum, other) =>
        sum + (overlap(enlarged, 0, boxes, other) - overlap(boxes, entry, boxes, other)),
      0,
    );
  }

  // Above the leaves' parents: the least area enlargement, then the least area.
  if (height > 1) return sortedBy(entries, growth, size)[0];

  // Of the p entries enlarged least: the least overlap enlargement, then the least area
  // enlargement. We depart from the paper in the last tie, which area settles only between
  // entries that need not grow. Otherwise the first wins, as in the counts of release 0.1.0.
  const sizeIfNotGrown = (entry: number): number => (growth(entry) === 0 ? size(entry) : 0);
  const candidates = sortedBy(entries, growth, sizeIfNotGrown).slice(0, limit);
  return sortedBy(candidates, overlapGrowth)[0];
}

/** By the first measure, with ties settled by the next. Entries equal in all keep their order. */
function sortedBy(entries: number[], ...measures: ((entry: number) => number)[]): number[] {
  return entries.toSorted((a, b) =>
    measures.reduce((lead, measure) => lead || measure(a) - measure(b), 0),
  );
}

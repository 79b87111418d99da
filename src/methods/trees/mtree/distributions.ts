/**
 * The policies of section 4.2 of the paper, which share entries between two routing objects.
 * Among equals the first node takes early entries and the second late ones.
 */
import type { MTreeConfig } from './parameters.js';

/** Given each entry's reach from the two objects, returns its node: 0 or 1. */
type Distribution = (first: Float64Array, second: Float64Array, minimum: number) => Int8Array;

const UNDECIDED = -1;

/** The entries in the order in which the node on `side` wants them. */
function nearestFirst(reach: Float64Array, side: number): number[] {
  const direction = side === 0 ? 1 : -1;
  return Array.from(reach.keys()).sort((a, b) => reach[a] - reach[b] || direction * (a - b));
}

/** Each entry goes to the nearer object. A node left short takes the others nearest to it. */
const hyperplane: Distribution = (first, second, minimum) => {
  const count = first.length;
  const sides = new Int8Array(count);
  let firstCount = 0;
  for (let k = 0; k < count; k++) if (first[k] < second[k]) firstCount++;
  for (let k = 0; k < count; k++) {
    if (first[k] === second[k] && 2 * firstCount < count) firstCount++;
    else if (first[k] >= second[k]) sides[k] = 1;
  }

  const short = 2 * firstCount < count ? 0 : 1;
  let missing = minimum - Math.min(firstCount, count - firstCount);
  if (missing <= 0) return sides;
  for (const k of nearestFirst(short === 0 ? first : second, short)) {
    if (sides[k] === short) continue;
    sides[k] = short;
    if (--missing === 0) break;
  }
  return sides;
};

/** The two objects take turns, each taking the nearest entry that is left. */
const balanced: Distribution = (first, second) => {
  const sides = new Int8Array(first.length).fill(UNDECIDED);
  const wishes = [nearestFirst(first, 0), nearestFirst(second, 1)];
  const next = [0, 0];
  for (let turn = 0; turn < sides.length; turn++) {
    const side = turn & 1;
    while (sides[wishes[side][next[side]]] !== UNDECIDED) next[side]++;
    sides[wishes[side][next[side]]] = side;
  }
  return sides;
};

export const DISTRIBUTIONS: Record<MTreeConfig['distribution'], Distribution> = {
  HYPERPLANE: hyperplane,
  BALANCED: balanced,
};

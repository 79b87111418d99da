/**
 * How a node's boxes cover the plane, in O(n log n): Bentley's sweep for Klee's measure problem
 * (1977), over a segment tree that also keeps the length covered by pairs of boxes.
 */

interface CoveredArea {
  union: number;
  /** Intersection areas, summed over ordered pairs of distinct boxes. */
  overlap: number;
}

/** A product in which zero wins over a length that overflowed. */
export function times(a: number, b: number): number {
  return a === 0 || b === 0 ? 0 : a * b;
}

/** Intervals on the sweep line. Node i has the children 2i and 2i + 1, and the root is 1. */
class SegmentTree {
  /** The intervals that span a node but not its parent. */
  private readonly spanning: Int32Array;
  /** Lengths under each node: covered at all, summed over intervals, and over their pairs. */
  readonly covered: Float64Array;
  private readonly summed: Float64Array;
  readonly paired: Float64Array;

  /** `ends` are the intervals' ends, ascending and distinct. */
  constructor(private readonly ends: Float64Array) {
    // Leaves read their absent children as zeros.
    const size = 8 * ends.length;
    this.spanning = new Int32Array(size);
    this.covered = new Float64Array(size);
    this.summed = new Float64Array(size);
    this.paired = new Float64Array(size);
  }

  /** Adds an interval or, with a `change` of -1, takes it away. */
  update(
    low: number,
    high: number,
    change: number,
    node = 1,
    from = 0,
    to = this.ends.length - 1,
  ): void {
    const { ends, covered, summed, paired } = this;
    if (high <= ends[from] || low >= ends[to]) return;
    const left = 2 * node;
    if (low <= ends[from] && high >= ends[to]) {
      this.spanning[node] += change;
    } else {
      const middle = (from + to) >> 1;
      this.update(low, high, change, left, from, middle);
      this.update(low, high, change, left + 1, middle, to);
    }
    const k = this.spanning[node];
    const length = ends[to] - ends[from];
    const below = summed[left] + summed[left + 1];
    covered[node] = k > 0 ? length : covered[left] + covered[left + 1];
    summed[node] = times(k, length) + below;
    paired[node] =
      times(k * (k - 1), length) + times(2 * k, below) + paired[left] + paired[left + 1];
  }
}

export function coveredArea(boxes: Float64Array, count: number): CoveredArea {
  // An event is the place in `boxes` of a left side (4i) or a right side (4i + 2).
  const events: number[] = [];
  for (let i = 0; i < 4 * count; i += 4) {
    if (boxes[i] < boxes[i + 2] && boxes[i + 1] < boxes[i + 3]) events.push(i, i + 2);
  }
  const result = { union: 0, overlap: 0 };
  if (events.length === 0) return result;

  const ends = Float64Array.from(events, (event) => boxes[event + 1]).sort();
  const line = new SegmentTree(ends.filter((y, i) => y !== ends[i - 1]));
  events.sort((a, b) => boxes[a] - boxes[b]);
  let x = boxes[events[0]];
  for (const event of events) {
    result.union += times(boxes[event] - x, line.covered[1]);
    result.overlap += times(boxes[event] - x, line.paired[1]);
    x = boxes[event];
    const box = event & ~3;
    line.update(boxes[box + 1], boxes[box + 3], event === box ? 1 : -1);
  }
  return result;
}

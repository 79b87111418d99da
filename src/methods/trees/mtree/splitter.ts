import { Random } from '../../../engine/core/random.js';
import { type BallNode, type Balls, copyBall, looseBalls } from './ball-node.js';
import { DISTRIBUTIONS } from './distributions.js';
import type { MetricSpace } from './metric-space.js';
import { PROMOTIONS } from './promotions.js';
import type { MTreeConfig } from './parameters.js';

/** Sets an entry's radius and key range to the least that its child's entries prove. */
export function summarise(child: BallNode, balls: Balls, position: number): void {
  const { parentDistances, radii, lowKeys, highKeys } = child;
  let radius = 0;
  let lowKey = lowKeys[0];
  let highKey = highKeys[0];
  for (let i = 0; i < child.count; i++) {
    const reach = parentDistances[i] + radii[i];
    if (reach > radius) radius = reach;
    if (lowKeys[i] < lowKey) lowKey = lowKeys[i];
    if (highKeys[i] > highKey) highKey = highKeys[i];
  }
  balls.radii[position] = radius;
  balls.lowKeys[position] = lowKey;
  balls.highKeys[position] = highKey;
}

/** Divides more entries than fit a node between two. */
export class Splitter {
  /** The caller gathers the entries here. */
  readonly pool: Balls;
  /** After `divide`, the entries for the two nodes, lacking only their parent distances. */
  readonly promoted: Balls;
  /** The pool by key, so that the policies' ties part equal vectors into ranges of keys. */
  private readonly sorted: Balls;
  /** For each sorted entry that has been measured from, its distances to all. */
  private rows: (Float64Array | null)[] = [];
  /** Room for those rows, kept between splits because allocating it costs more than filling it. */
  private readonly room: Float64Array[] = [];
  private roomUsed = 0;

  constructor(
    private readonly config: MTreeConfig,
    private readonly space: MetricSpace,
    private readonly seed: number,
    poolCapacity: number,
  ) {
    this.pool = looseBalls(poolCapacity, config);
    this.sorted = looseBalls(poolCapacity, config);
    this.promoted = looseBalls(2, config);
    this.promoted.count = 2;
  }

  /** Replaces the entries of both nodes by the pool's. */
  divide(first: BallNode, second: BallNode, minimum: number, isRoot: boolean): void {
    const { config, sorted, promoted } = this;
    this.sortPool();
    const { count } = sorted;
    this.rows = new Array(count).fill(null);
    this.roomUsed = 0;
    const reachFrom = (i: number): Float64Array => {
      const distances = this.distancesFrom(i);
      return first.height === 0 ? distances : distances.map((d, k) => d + sorted.radii[k]);
    };
    const pair = PROMOTIONS[config.promotion]({
      count,
      minimum: config.distribution === 'BALANCED' ? count >> 1 : minimum,
      parentDistances: isRoot ? null : sorted.parentDistances,
      reachFrom,
      // Seeded by the split itself, so that reopening or recovering an index changes no choice.
      random: new Random(this.seed ^ Math.imul(second.page, 0x2c1b3c6d) ^ sorted.lowKeys[0]),
    });
    const sides = DISTRIBUTIONS[config.distribution](
      reachFrom(pair[0]),
      reachFrom(pair[1]),
      minimum,
    );

    [first, second].forEach((node, side) => {
      const distances = this.distancesFrom(pair[side]);
      node.count = 0;
      for (let k = 0; k < count; k++) {
        if (sides[k] !== side) continue;
        copyBall(sorted, k, node, node.count);
        node.parentDistances[node.count++] = distances[k];
      }
      copyBall(sorted, pair[side], promoted, side);
      promoted.refs[side] = node.page;
      summarise(node, promoted, side);
    });
  }

  private sortPool(): void {
    const { pool, sorted } = this;
    const order = Array.from({ length: pool.count }, (_, i) => i);
    order.sort((a, b) => pool.lowKeys[a] - pool.lowKeys[b]);
    order.forEach((i, k) => copyBall(pool, i, sorted, k));
    sorted.count = pool.count;
  }

  /** Computes no distance twice. */
  private distancesFrom(i: number): Float64Array {
    const { rows, space } = this;
    const known = rows[i];
    if (known) return known;
    const { count, dims, vectors } = this.sorted;
    const room = (this.room[this.roomUsed++] ??= new Float64Array(this.sorted.refs.length));
    const row = room.subarray(0, count);
    let computed = 0;
    for (let k = 0; k < count; k++) {
      const other = rows[k];
      if (other !== null) {
        row[k] = other[i];
      } else if (k !== i) {
        row[k] = space.uncountedDistance(vectors, i * dims, vectors, k * dims);
        computed++;
      }
    }
    row[i] = 0;
    space.countDistance(computed);
    return (rows[i] = row);
  }
}

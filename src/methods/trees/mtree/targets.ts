import { gap } from '../../../engine/geometry/box.js';
import type { MetricSpace } from './metric-space.js';

/** What a query measures from: a set of vectors. `i` is where a vector begins in `vectors`. */
export interface Target {
  /** At least the distance between any two of its vectors. */
  readonly spread: number;
  /** The metric's distance to its nearest vector. */
  toRoutingObject(vectors: Float64Array, i: number): number;
  /** The distance that the query reports. */
  toObject(vectors: Float64Array, i: number): number;
}

export class VectorTarget implements Target {
  readonly spread = 0;

  constructor(
    private readonly space: MetricSpace,
    private readonly vector: Float64Array,
  ) {}

  toRoutingObject(vectors: Float64Array, i: number): number {
    return this.space.distance(this.vector, 0, vectors, i);
  }

  toObject(vectors: Float64Array, i: number): number {
    this.space.countDistance();
    return this.space.reportedDistance(this.vector, 0, vectors, i);
  }
}

/**
 * The vectors whose first two coordinates lie in a box. Clamping a vector to the box gives the
 * nearest of them. Along an axis where it does not, the target is the whole band.
 */
export class BoxTarget implements Target {
  readonly spread: number;
  private readonly box: Float64Array;
  private readonly nearest: Float64Array;
  private readonly point = new Float64Array(4);

  constructor(
    private readonly space: MetricSpace,
    box: Float64Array,
  ) {
    this.box = box.slice();
    this.nearest = new Float64Array(space.dims);
    const isBounded = space.dims <= 2 && this.nearest.every((_, d) => space.metric.clampsAlong(d));
    this.spread = isBounded ? this.longerDiagonal() : Infinity;
  }

  private longerDiagonal(): number {
    const { space, box } = this;
    const crossed = Float64Array.of(box[0], box[3], box[2], box[1]);
    return Math.max(
      space.uncountedDistance(box, 0, box, 2),
      space.uncountedDistance(crossed, 0, crossed, 2),
    );
  }

  toRoutingObject(vectors: Float64Array, i: number): number {
    const { box, nearest } = this;
    for (let d = 0; d < nearest.length; d++) {
      const isBound = d < 2 && this.space.metric.clampsAlong(d);
      const value = vectors[i + d];
      nearest[d] = isBound ? Math.min(Math.max(value, box[d]), box[d + 2]) : value;
    }
    return this.space.distance(nearest, 0, vectors, i);
  }

  toObject(vectors: Float64Array, i: number): number {
    const { point } = this;
    point[0] = point[2] = vectors[i];
    point[1] = point[3] = this.space.dims > 1 ? vectors[i + 1] : 0;
    this.space.countDistance();
    return gap(point, 0, this.box, 0);
  }
}

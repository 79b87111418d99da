import type { Distance, Metric } from '../../../engine/contracts/metric.js';
import { Counter } from '../../../engine/core/counters.js';
import type { Meter } from '../../../engine/core/meter.js';

/** A metric with its counter, and the triangle inequality made safe against rounding. */
export class MetricSpace {
  private readonly between: Distance;
  private readonly reported: Distance;
  // Both are well above the error of a distance, and of a radius summed over every level.
  private readonly relativeSlack: number;
  private readonly absoluteSlack: number;

  constructor(
    readonly metric: Required<Metric>,
    readonly dims: number,
    private readonly meter: Meter,
  ) {
    this.between = metric.distance;
    this.reported = metric.squared ?? metric.distance;
    this.relativeSlack = (dims + 64) * 2 ** -50;
    // The squares in `gap` vanish below about 1e-154.
    this.absoluteSlack = Math.max(metric.tolerance, 1e-150);
  }

  /** Between the vectors that begin at `a[i]` and `b[j]`. */
  distance(a: Float64Array, i: number, b: Float64Array, j: number): number {
    this.countDistance();
    return this.between(a, i, b, j);
  }

  uncountedDistance(a: Float64Array, i: number, b: Float64Array, j: number): number {
    return this.between(a, i, b, j);
  }

  /** As queries take and report it. Nothing is counted. */
  reportedDistance(a: Float64Array, i: number, b: Float64Array, j: number): number {
    return this.reported(a, i, b, j);
  }

  /** Squares a lower bound if the metric reports squares. The bound's slack covers the rounding. */
  reportedBound(bound: number): number {
    return this.metric.squared === null ? bound : bound * bound;
  }

  countDistance(amount = 1): void {
    this.meter.count(Counter.distance_computations_num, amount);
  }

  /**
   * At most the computed distance to anything within `radius` of a point `distance` away. A
   * distance that overflowed proves nothing: it makes a NaN here, and so the bound 0.
   */
  boundBeyond(distance: number, radius: number): number {
    const slack = (distance + radius) * this.relativeSlack + this.absoluteSlack;
    const bound = distance - radius - slack;
    return bound > 0 ? bound : 0;
  }

  /**
   * The same for the ball of an entry, from distances to its parent alone (Lemma 3.2 of the
   * paper). The target's points lie between `toParent` and `toParent + spread` from the parent.
   */
  boundByParent(toParent: number, spread: number, entryToParent: number, radius: number): number {
    return toParent > entryToParent
      ? this.boundBeyond(toParent, entryToParent + radius)
      : this.boundBeyond(entryToParent, toParent + spread + radius);
  }
}

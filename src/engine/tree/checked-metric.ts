import { blame, blaming, misconduct } from '../contracts/blame.js';
import type { Distance, Metric, MetricMethod } from '../contracts/metric.js';
import type { Part } from '../contracts/parts.js';
import { isBuiltIn } from '../contracts/registry.js';

/** A metric with every default filled in, whose distances are numbers from 0. */
export function createMetric(
  { method, parameters }: Part<MetricMethod>,
  dimensions: number,
): Required<Metric> {
  return blaming(method, () => {
    const metric = method.create({ parameters, dimensions });
    const checked =
      (measure: Distance): Distance =>
      (a, i, b, j) => {
        let found: number;
        try {
          found = measure.call(metric, a, i, b, j);
        } catch (error) {
          throw blame(method, error);
        }
        if (typeof found === 'number' && found >= 0) return found;
        const between = `(${a.subarray(i, i + dimensions)}) and (${b.subarray(j, j + dimensions)})`;
        throw misconduct(method, `gave the distance ${found} between ${between}`);
      };
    const { ranges = [], tolerance = 0 } = metric;
    if (!(tolerance >= 0)) throw misconduct(method, `has the tolerance ${tolerance}`);
    const clamps = Array.from({ length: dimensions }, (_, axis) => metric.clampsAlong?.(axis));
    return {
      // Distances are an M-tree's hottest call, so only those of plug-ins pay for the check.
      distance: isBuiltIn(method) ? metric.distance : checked(metric.distance),
      squared: metric.squared ? checked(metric.squared) : null,
      ranges,
      tolerance,
      clampsAlong: (axis) => clamps[axis] === true,
    };
  });
}

import type { Metric } from '../../../engine/contracts/metric.js';
import { FestivalError, SqlState, invalidParameter } from '../../../engine/core/errors.js';
import type { MTreeConfig } from './parameters.js';
import { Quantiser } from './quantiser.js';

/** Which vectors an M-tree takes, and how it rounds them. */
export class VectorDomain {
  private readonly quantiser: Quantiser | null;

  constructor(
    private readonly config: MTreeConfig,
    private readonly ranges: Required<Metric>['ranges'],
  ) {
    this.quantiser = config.quantisation && new Quantiser(config.quantisation);
  }

  round(vector: Float64Array): void {
    for (let d = 0; d < this.config.dims; d++) vector[d] = this.rounded(vector[d]);
  }

  /** A rounded copy. */
  asStored(vector: Float64Array): Float64Array {
    const stored = vector.slice();
    this.round(stored);
    return stored;
  }

  require(vector: Float64Array, length: number): void {
    const objection = this.objectionTo(vector, length);
    if (objection !== null) throw objection;
  }

  /** `length` is that of an item, which may end with a key's high word, or of a bare vector. */
  objectionTo(vector: Float64Array, length: number): FestivalError | null {
    const { dims, quantisation } = this.config;
    if (vector.length !== length) {
      return invalidParameter(
        `the vector has ${vector.length - length + dims} dimensions, but the index has ${dims}`,
      );
    }
    for (let d = 0; d < dims; d++) {
      const value = vector[d];
      if (!Number.isFinite(value)) return invalidParameter(`coordinate ${d + 1} is ${value}`);
      if (quantisation !== null && (value < quantisation.min || value > quantisation.max)) {
        return outOfRange(`coordinate ${d + 1} is ${value}`, quantisation.min, quantisation.max);
      }
      const range = this.ranges[d];
      if (range === undefined) continue;
      const { name, min, max } = range;
      if (value < min || value > max) return outOfRange(`${name} is ${value}`, min, max);
      const stored = this.rounded(value);
      if (stored < min || stored > max)
        return outOfRange(`${name} ${value} rounds to ${stored}`, min, max);
    }
    return null;
  }

  private rounded(value: number): number {
    const { quantiser } = this;
    return quantiser === null ? value : quantiser.valueAt(quantiser.stepOf(value));
  }
}

function outOfRange(finding: string, min: number, max: number): FestivalError {
  const message = `${finding}, outside the range from ${min} to ${max}`;
  return new FestivalError(SqlState.numericValueOutOfRange, message);
}

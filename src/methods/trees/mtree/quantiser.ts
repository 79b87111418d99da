import { invalidParameter } from '../../../engine/core/errors.js';
import type { MTreeConfig } from './parameters.js';

type Quantisation = NonNullable<MTreeConfig['quantisation']>;

/** Numbers `steps` evenly spaced values from `min` to `max`. */
export class Quantiser {
  /** The fewest that hold a step's number. */
  readonly bytes: number;
  private readonly max: number;
  private readonly lastStep: number;
  /** A power of two that keeps a huge range from overflowing; `low` and `width` are scaled. */
  private readonly scale: number;
  private readonly low: number;
  private readonly width: number;

  constructor({ min, max, steps }: Quantisation) {
    const magnitude = Math.max(-min, max);
    this.max = max;
    this.lastStep = steps - 1;
    this.bytes = Math.ceil((32 - Math.clz32(this.lastStep)) / 8);
    this.scale = magnitude > 1e290 ? 2 ** -64 : 1;
    this.low = min * this.scale;
    this.width = max * this.scale - this.low;
    // Closer steps would not survive being decoded and encoded again.
    if (this.width / this.lastStep < Math.max(magnitude * this.scale * 2 ** -48, 1e-300)) {
      throw invalidParameter(`${steps} steps from ${min} to ${max} are too close to tell apart`, {
        hint: 'Lower steps, or leave min, max and steps unset to store doubles.',
      });
    }
  }

  stepOf(value: number): number {
    return Math.round(((value * this.scale - this.low) * this.lastStep) / this.width);
  }

  valueAt(step: number): number {
    if (step >= this.lastStep) return this.max;
    return (this.low + (this.width * step) / this.lastStep) / this.scale;
  }

  /** Writes the steps of the first `count` values, least significant byte first. */
  encode(values: Float64Array, count: number, into: Uint8Array): void {
    for (let i = 0, at = 0; i < count; i++) {
      const step = this.stepOf(values[i]);
      for (let byte = 0; byte < this.bytes; byte++) into[at++] = step >>> (8 * byte);
    }
  }

  decode(from: Uint8Array, count: number, values: Float64Array): void {
    for (let i = 0, at = 0; i < count; i++) {
      let step = 0;
      for (let byte = 0; byte < this.bytes; byte++) step |= from[at++] << (8 * byte);
      values[i] = this.valueAt(step >>> 0);
    }
  }
}

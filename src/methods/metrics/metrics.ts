import type { MTreeConfig } from '../../engine/core/configuration.js';

/** The distance between the vectors that begin at `a[i]` and `b[j]`. It is exactly symmetric. */
export type Metric = (
  a: Float64Array,
  i: number,
  b: Float64Array,
  j: number,
  dims: number,
) => number;

const EARTH_RADIUS = 6_371_008.8;
const RADIANS = Math.PI / 180;
/** A power of two, so that scaling by it is exact. */
const RESCALE = 2 ** 600;

const l1: Metric = (a, i, b, j, dims) => {
  let sum = 0;
  for (let d = 0; d < dims; d++) sum += Math.abs(a[i + d] - b[j + d]);
  return sum;
};

const linf: Metric = (a, i, b, j, dims) => {
  let greatest = 0;
  for (let d = 0; d < dims; d++) greatest = Math.max(greatest, Math.abs(a[i + d] - b[j + d]));
  return greatest;
};

const l2: Metric = (a, i, b, j, dims) => {
  let sum = 0;
  for (let d = 0; d < dims; d++) {
    const difference = a[i + d] - b[j + d];
    sum += difference * difference;
  }
  if (sum > 1e-290 && sum < Infinity) return Math.sqrt(sum);
  // The squares overflowed or may have vanished.
  const scale = sum < 1 ? RESCALE : 1 / RESCALE;
  sum = 0;
  for (let d = 0; d < dims; d++) {
    const difference = (a[i + d] - b[j + d]) * scale;
    sum += difference * difference;
  }
  return Math.sqrt(sum) / scale;
};

function haversineOf(degrees: number): number {
  const sine = Math.sin((Math.abs(degrees) * RADIANS) / 2);
  return sine * sine;
}

const haversine: Metric = (a, i, b, j) => {
  const cosines = Math.cos(a[i + 1] * RADIANS) * Math.cos(b[j + 1] * RADIANS);
  const longitudes = Math.abs(a[i] - b[j]);
  const near = haversineOf(a[i + 1] - b[j + 1]) + cosines * haversineOf(longitudes);
  if (near <= 0.5) return 2 * EARTH_RADIUS * Math.asin(Math.sqrt(near));
  // The arcsine loses half its digits near 1, so measure to the antipode instead.
  const far = haversineOf(a[i + 1] + b[j + 1]) + cosines * haversineOf(180 - longitudes);
  return EARTH_RADIUS * (Math.PI - 2 * Math.asin(Math.sqrt(far)));
};

export const METRICS: Record<MTreeConfig['metric'], Metric> = {
  L1: l1,
  L2: l2,
  LINF: linf,
  HAVERSINE: haversine,
};

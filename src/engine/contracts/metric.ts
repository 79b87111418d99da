/** The role `metric`: the distance of an M-tree. */
import {
  type Declaration,
  type Declared,
  type Parameters,
  type Values,
  declare,
} from './method.js';

/**
 * Between the vectors that begin at `a[i]` and `b[j]`, which it must leave unchanged. It is 0 from
 * a vector to itself, never negative, exactly symmetric, and obeys the triangle inequality.
 */
export type Distance = (a: Float64Array, i: number, b: Float64Array, j: number) => number;

/** The values that one coordinate may take. */
export interface CoordinateRange {
  /** For messages: "the latitude". */
  name: string;
  min: number;
  max: number;
}

export interface Metric {
  distance: Distance;
  /** The square of `distance`, if queries are to take and report that. The tree does not use it. */
  squared?: Distance | null;
  /** By axis. Vectors outside them are refused. */
  ranges?: readonly CoordinateRange[];
  /** How far rounding may put a distance off, beyond its last few digits. */
  tolerance?: number;
  /**
   * Whether a vector's nearest neighbour in an interval of this axis is found by clamping it, as
   * under any Lp norm. Only such axes help a query by box; the answers are right without.
   */
  clampsAlong?(axis: number): boolean;
}

export interface MetricContext<P extends Parameters = Parameters> {
  parameters: Values<P>;
  dimensions: number;
}

export interface MetricDeclaration<P extends Parameters = Parameters> extends Declaration<P> {
  /** The only length of vector that it takes, if it does not take all. */
  dimensions?: number;
  /** It is the distance that PostGIS gives for geometries, so queries may measure from them. */
  isEuclidean?: boolean;
  /** It measures along a sphere of this radius, between longitudes and latitudes in degrees. */
  sphereRadius?: number;
  create(context: MetricContext<P>): Metric;
}

export type MetricMethod = MetricDeclaration & Declared<'metric'>;

export function defineMetric<P extends Parameters>(
  declaration: MetricDeclaration<P>,
): MetricMethod {
  return declare('metric', declaration as unknown as MetricDeclaration);
}

declare module './registry.js' {
  interface MethodOfRole {
    metric: MetricMethod;
  }
}

/** The role `packing`: the order in which a bulk build fills the nodes of an R-tree. */
import {
  type Declaration,
  type Declared,
  type Parameters,
  type Values,
  declare,
} from './method.js';

/**
 * An entry's place in an order: any number but NaN. `box` is its lower corner and then its upper
 * one, and `extent` is the box around all the data. Equal places go by key.
 */
export type SortKey = (box: Float64Array, extent: Float64Array) => number;

export interface Packing {
  /**
   * With one, the objects are sorted by it and every level is filled in that order. With more, up
   * to one a dimension, every level is tiled: sorted by the first, cut into slices, and each
   * slice sorted by the next.
   */
  keys: readonly SortKey[];
  /** No key reads `extent`, which spares the build a pass over the data. */
  ignoresExtent?: boolean;
}

export interface PackingContext<P extends Parameters = Parameters> {
  parameters: Values<P>;
  dimensions: number;
}

export interface PackingDeclaration<P extends Parameters = Parameters> extends Declaration<P> {
  /** The values of `dims` that it works with, if not only 2. */
  dimensions?: readonly number[];
  create(context: PackingContext<P>): Packing;
}

export type PackingMethod = PackingDeclaration & Declared<'packing'>;

export function definePacking<P extends Parameters>(
  declaration: PackingDeclaration<P>,
): PackingMethod {
  return declare('packing', declaration as unknown as PackingDeclaration);
}

declare module './registry.js' {
  interface MethodOfRole {
    packing: PackingMethod;
  }
}

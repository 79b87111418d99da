/** The role `split`: how an R-tree divides the entries of an overflowing node. */
import type { Random } from '../core/random.js';
import {
  type Declaration,
  type Declared,
  type Parameters,
  type Values,
  declare,
} from './method.js';

/** Two groups of entries, by position: the first `cut` of `order`, and the rest. */
export interface Division {
  /** Each of 0 to `count` − 1, once. */
  order: ArrayLike<number>;
  cut: number;
}

/**
 * Divides `count` entries into two groups of at least `minimum`. In d dimensions, entry i has its
 * lower corner from `boxes[2 * d * i]` on and then its upper one: min x, min y, max x, max y.
 */
export type Split = (boxes: Float64Array, count: number, minimum: number) => Division;

export interface SplitContext<P extends Parameters = Parameters> {
  parameters: Values<P>;
  dimensions: number;
  /** Seeded by `festival.seed`, so that counts can be repeated. */
  random: Random;
}

export interface SplitDeclaration<P extends Parameters = Parameters> extends Declaration<P> {
  /** The values of `dims` that it works with, if not only 2. */
  dimensions?: readonly number[];
  /** The most entries that a node may hold, if larger ones would take too long. */
  largestNode?: number;
  create(context: SplitContext<P>): Split;
}

export type SplitMethod = SplitDeclaration & Declared<'split'>;

export function defineSplit<P extends Parameters>(declaration: SplitDeclaration<P>): SplitMethod {
  return declare('split', declaration as unknown as SplitDeclaration);
}

declare module './registry.js' {
  interface MethodOfRole {
    split: SplitMethod;
  }
}

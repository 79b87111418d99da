/** The role `flushing`: which nodes FAST or eFIND writes when its buffer is full. */
import type { Random } from '../core/random.js';
import type { Value } from '../parameters/value-kinds.js';
import {
  type Declaration,
  type Declared,
  type Parameters,
  type Values,
  declare,
} from './method.js';
import type { BufferedNode } from './store.js';

export interface FlushableNode extends BufferedNode {
  /** The boxes that the buffer holds for it, end to end. Valid until the call returns. */
  boxes(): Float64Array;
}

/**
 * Nodes that are written together. FAST's units are fixed, and numbered from the oldest. eFIND cuts
 * its candidates into units at each flush, and numbers them by ascending page.
 */
export interface FlushingUnit {
  readonly number: number;
  /** Those with buffered changes: at least one. */
  readonly nodes: readonly FlushableNode[];
  /** The sum of their `changes`. */
  readonly changes: number;
  /** The latest of their `lastChange`. */
  readonly lastChange: number;
}

/** The unit with the highest score is written; on a tie, that with the lowest number. */
export interface ScoringPolicy {
  /** It must depend on the unit alone: FAST scores a unit again only when that has changed. */
  score(unit: FlushingUnit): number;
}

export interface ChoosingPolicy {
  /** One or more of `units`, in the order of writing. `buffered` gives the buffer's every node. */
  choose(
    units: readonly FlushingUnit[],
    buffered: () => readonly FlushableNode[],
  ): readonly FlushingUnit[];
}

export type FlushingPolicy = ScoringPolicy | ChoosingPolicy;

export interface FlushingContext<P extends Parameters = Parameters> {
  parameters: Values<P>;
  /** The parameters of the store that it serves, such as `flushing_unit_size`. */
  store: Readonly<Record<string, Value>>;
  /** A box is its lower corner and then its upper one, each of this many numbers. */
  dimensions: number;
  /** Seeded by `festival.seed`, so that counts can be repeated. */
  random: Random;
}

export interface FlushingDeclaration<P extends Parameters = Parameters> extends Declaration<P> {
  /** The values of `dims` that it works with, if not only 2. */
  dimensions?: readonly number[];
  /** The names of the stores that it serves, if not both `fast` and `efind`. */
  stores?: readonly string[];
  /** eFIND then offers all its nodes, and not only the oldest `timestamp_percentage` of them. */
  ignoresAge?: boolean;
  create(context: FlushingContext<P>): FlushingPolicy;
}

export type FlushingMethod = FlushingDeclaration & Declared<'flushing'>;

export function defineFlushing<P extends Parameters>(
  declaration: FlushingDeclaration<P>,
): FlushingMethod {
  return declare('flushing', declaration as unknown as FlushingDeclaration);
}

declare module './registry.js' {
  interface MethodOfRole {
    flushing: FlushingMethod;
  }
}

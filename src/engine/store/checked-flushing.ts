import { blame, blaming, misconduct } from '../contracts/blame.js';
import type {
  ChoosingPolicy,
  FlushableNode,
  FlushingMethod,
  FlushingPolicy,
  FlushingUnit,
  ScoringPolicy,
} from '../contracts/flushing.js';
import type { StoreParts } from '../contracts/node-store.js';
import type { Part } from '../contracts/parts.js';
import { Random } from '../core/random.js';
import { shapeAt } from '../node/box-node.js';
import type { Settings } from '../parameters/value-kinds.js';

export interface OfferedUnit extends FlushingUnit {
  /** Its position among the units on offer. */
  readonly slot: number;
}

/** A flushing policy whose every choice frees something, and writes nothing twice. */
export class CheckedFlushing {
  /** If so, a store may rank its units itself, by `score`. */
  readonly isScoring: boolean;
  private readonly method: FlushingMethod;
  private readonly policy: FlushingPolicy;

  constructor(
    { method, parameters }: Part<FlushingMethod>,
    store: Settings,
    { layout, seed }: Pick<StoreParts, 'layout' | 'seed'>,
  ) {
    const dimensions = shapeAt(layout, 0).space.dims;
    const random = new Random(seed);
    this.method = method;
    this.policy = blaming(method, () => method.create({ parameters, store, dimensions, random }));
    this.isScoring = 'score' in Object(this.policy);
  }

  score(unit: FlushingUnit): number {
    let score: number;
    try {
      score = (this.policy as ScoringPolicy).score(unit);
    } catch (error) {
      throw blame(this.method, error);
    }
    if (typeof score === 'number' && !Number.isNaN(score)) return score;
    throw misconduct(this.method, `gave a unit the score ${score}`);
  }

  /** For a policy that scores, `units` must be in the order of their numbers. */
  choose<U extends OfferedUnit>(
    units: readonly U[],
    buffered: () => FlushableNode[],
  ): readonly U[] {
    if (this.isScoring) return [highest(units, (unit) => this.score(unit))];
    const { method, policy } = this;
    // It gets a copy, which it may well sort.
    const chosen = blaming(method, () =>
      (policy as ChoosingPolicy).choose([...units], buffered),
    ) as U[];
    if (!Array.isArray(chosen) || chosen.length === 0) throw misconduct(method, 'chose no unit');
    if (!chosen.every((unit) => unit !== undefined && units[unit?.slot] === unit)) {
      throw misconduct(method, 'chose something that is not one of the units on offer');
    }
    if (new Set(chosen).size < chosen.length) throw misconduct(method, 'chose a unit twice');
    return chosen;
  }
}

/** The first on a tie. */
export function highest<U>(units: readonly U[], score: (unit: U) => number): U {
  let best = units[0];
  let bestScore = -Infinity;
  for (const unit of units) {
    const own = score(unit);
    if (own > bestScore) {
      best = unit;
      bestScore = own;
    }
  }
  return best;
}

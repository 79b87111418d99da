/** The random choices of a step: what each operation does, to which row, and where. */
import { createHash } from 'node:crypto';
import { invalidParameter } from '../../engine/core/errors.js';
import { Random } from '../../engine/core/random.js';
import {
  ACTIONS,
  isReadOnly,
  type Action,
  type Definition,
  type GeneratedStep,
} from './definition.js';
import type { Ids } from './row-ids.js';

/** `model` is the row that the geometry is made from, and `u` and `v` are uniform in [0, 1). */
export interface Draw {
  action: Action | 'nearest' | 'within';
  id: number;
  model: number;
  u: number;
  v: number;
}

/** A generator of its own for each use of one seed. */
export function randomFor(seed: number, use: string): Random {
  return new Random(createHash('sha256').update(`${seed} ${use}`).digest().readInt32LE());
}

/**
 * Queries draw by their kind alone, so that they may be reordered, and windows of all sizes have
 * the same centres. Changes draw by their place among the changes. An experiment that carries its
 * caches draws by position, as version 0.1.0 did: there a step must not repeat the one before.
 */
export function randomOfStep({ seed, cache = 'carry', steps }: Definition, number: number): Random {
  const step = steps[number - 1];
  if (cache === 'carry') return randomFor(seed, `step ${number}`);
  if (isReadOnly(step)) return randomFor(seed, step.kind);
  const changes = steps.slice(1, number).filter((it) => it.kind !== 'sql' && !isReadOnly(it));
  return randomFor(seed, `change ${changes.length}`);
}

function drawAction({ kind, shares = {} }: GeneratedStep, random: Random): Draw['action'] {
  if (kind !== 'mix') return kind;
  const weighted = ACTIONS.filter((action) => shares[action]);
  let rest = random.next() * weighted.reduce((sum, action) => sum + shares[action]!, 0);
  return weighted.find((action) => (rest -= shares[action]!) < 0) ?? weighted.at(-1)!;
}

export function draw(step: GeneratedStep, ids: Ids, random: Random): Draw[] {
  // The live rows are `ids`, except at the places that an insertion or a deletion has overwritten.
  const refilled = new Map<number, number>();
  const liveAt = (place: number): number => refilled.get(place) ?? ids.at(place)!;
  let live = ids.length;
  const models = new Map<number, number>();
  let highest = live > 0 ? liveAt(live - 1) : 0;
  return Array.from({ length: step.count }, () => {
    const action = drawAction(step, random);
    const [u, v] = [random.next(), random.next()];
    const takesRow = action === 'delete' || action === 'update';
    const among = takesRow ? live : ids.length;
    if (among === 0) throw invalidParameter('the table has run out of rows');
    const place = random.below(among);
    const row = takesRow ? liveAt(place) : ids.at(place)!;
    const id = action === 'insert' ? ++highest : row;
    const model = models.get(row) ?? row;
    if (action === 'insert') {
      refilled.set(live++, id);
      models.set(id, model);
    } else if (action === 'delete') {
      refilled.set(place, liveAt(--live));
    }
    return { action, id, model, u, v };
  });
}

/** FT_Generate, one batch of rows a call. */
import { invalidParameter } from '../../../engine/core/errors.js';
import {
  DISTRIBUTIONS,
  KNOBS,
  KNOB_NAMES,
  knobsOf,
  misplacedKnob,
  shapesOf,
  type Knob,
} from '../../../engine/geometry/distributions.js';
import { drawerOf, type Recipe } from '../../../engine/geometry/synthetic.js';
import { listOf } from '../../../engine/parameters/value-kinds.js';
import type { Call } from '../../protocol/call.js';
import { Arguments } from '../arguments.js';

/** The WKB before the coordinates, and which of a drawn row's four numbers those are. */
const WKB = {
  point: { head: [1, 1, 0, 0, 0], ordinates: [0, 1] },
  box: { head: [1, 3, 0, 0, 0, 1, 0, 0, 0, 5, 0, 0, 0], ordinates: [0, 1, 0, 3, 2, 3, 2, 1, 0, 1] },
};

function oneOf<T extends string>(what: string, given: string, names: readonly T[]): T {
  const name = names.find((each) => each === given.trim().toLowerCase());
  if (name !== undefined) return name;
  throw invalidParameter(`${what} cannot be "${given}"; it takes ${listOf([...names], 'or')}`);
}

function readRecipe(args: Arguments): Recipe {
  const distribution = oneOf('distribution', args.required<string>('distribution'), DISTRIBUTIONS);
  const rows = args.required<number>('rows');
  if (rows < 0) throw invalidParameter('rows must be 0 or more');
  const shapes = shapesOf(distribution);
  const shape = oneOf(`the shape of ${distribution}`, args.optional<string>() ?? shapes[0], shapes);
  const seed = args.required<number>('seed');
  const knobs = {} as Record<Knob, number>;
  for (const knob of KNOB_NAMES) {
    const { usual, accepted, allows } = KNOBS[knob];
    const given = args.optional<number>();
    knobs[knob] = given ?? usual;
    if (given === null) continue;
    if (!knobsOf(distribution, shape).includes(knob)) throw invalidParameter(misplacedKnob(knob));
    if (!allows(given)) throw invalidParameter(`${knob} cannot be ${given}; it takes ${accepted}`);
  }
  return { distribution, rows, shape, seed, ...knobs };
}

export async function generateBatch(call: Call): Promise<void> {
  const args = new Arguments(call.args);
  const recipe = readRecipe(args);
  const first = args.required<number>('first');
  const last = Math.min(recipe.rows, first + args.required<number>('count') - 1);
  const draw = drawerOf(recipe);
  const { head, ordinates } = WKB[recipe.shape];
  const wkb = Buffer.alloc(head.length + 8 * ordinates.length);
  wkb.set(head);
  const drawn = new Float64Array(4);
  for (let row = first; row <= last; row++) {
    draw(row, drawn);
    for (let i = 0; i < ordinates.length; i++) {
      wkb.writeDoubleLE(drawn[ordinates[i]], head.length + 8 * i);
    }
    const out = call.rows();
    out.value(row);
    out.value(wkb);
    if (row % 1024 === 0) await call.pause();
  }
}

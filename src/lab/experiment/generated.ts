/** The inputs that FT_Generate makes. */
import type { Festival } from '../../client/festival.js';
import { KNOBS, KNOB_NAMES, knobsOf } from '../../engine/geometry/distributions.js';
import { inputName, type Definition } from './definition.js';

/** By default a join's probes have a seed of their own, or they would be the data itself. */
function seedOf({ inputs, seed }: Definition, number: number): number {
  return inputs[number].seed ?? (seed + number) | 0;
}

/** Creates `table` (id, geom). The rows need no sorting or vetting, and so go straight into it. */
export async function generateInto(
  festival: Festival,
  table: string,
  definition: Definition,
  number: number,
): Promise<void> {
  const input = definition.inputs[number];
  const values = [
    input.generate,
    input.rows,
    input.shape,
    seedOf(definition, number),
    ...KNOB_NAMES.map((knob) => input[knob] ?? null),
  ];
  await festival.sql(
    `CREATE TABLE ${table} AS SELECT id, geom FROM FT_Generate(${values.map((_, i) => `$${i + 1}`).join()})`,
    values,
  );
}

/** All that it takes to make the same rows again. */
export function describeRecipe(definition: Definition, number: number): string {
  const input = definition.inputs[number];
  const knobs = knobsOf(input.generate!, input.shape!).map(
    (knob) => `${knob} ${input[knob] ?? KNOBS[knob].usual}`,
  );
  return `${inputName(input)}: made by FT_Generate, with ${[`seed ${seedOf(definition, number)}`, ...knobs].join(', ')}. The distribution is that of the Spider generator (Katiyar, Vu, Eldawy, Migliorini and Belussi).`;
}

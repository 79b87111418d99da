/**
 * The synthetic distributions of the Spider generator (Katiyar, Vu, Eldawy, Migliorini and
 * Belussi): their names and parameters, for FT_Generate and for experiment files.
 */

export const SHAPES = ['point', 'box'] as const;
export type Shape = (typeof SHAPES)[number];

interface Range {
  usual: number;
  /** Completes "it takes …". */
  accepted: string;
  allows(value: number): boolean;
}

const between = (usual: number, low: number, high: number): Range => ({
  usual,
  accepted: `a number from ${low} to ${high}`,
  allows: (value) => value >= low && value <= high,
});

/** The limits keep boxes from collapsing, and points from being drawn again for ever. */
export const KNOBS = {
  max_size: between(0.01, 1e-9, 1),
  percentage: between(0.5, 0, 1),
  buffer: between(0.5, 0, 10),
  probability: between(0.2, 0, 1),
  digits: {
    usual: 10,
    accepted: 'an integer from 1 to 52',
    allows: (value) => Number.isInteger(value) && value >= 1 && value <= 52,
  },
  split_range: between(0.5, 0, 0.5),
  dither: between(0.5, 0, 1),
} satisfies Record<string, Range>;
export type Knob = keyof typeof KNOBS;
export const KNOB_NAMES = Object.keys(KNOBS) as Knob[];

const OWN_KNOBS = {
  uniform: [],
  gaussian: [],
  diagonal: ['percentage', 'buffer'],
  sierpinski: [],
  bit: ['probability', 'digits'],
  parcel: ['split_range', 'dither'],
} satisfies Record<string, Knob[]>;
export type Distribution = keyof typeof OWN_KNOBS;
export const DISTRIBUTIONS = Object.keys(OWN_KNOBS) as Distribution[];

/** The first is the default. */
export function shapesOf(distribution: Distribution): readonly Shape[] {
  return distribution === 'parcel' ? ['box'] : SHAPES;
}

export function knobsOf(distribution: Distribution, shape: Shape): Knob[] {
  const isAroundPoint = shape === 'box' && distribution !== 'parcel';
  return isAroundPoint ? [...OWN_KNOBS[distribution], 'max_size'] : OWN_KNOBS[distribution];
}

/** Why a parameter that `knobsOf` lacks cannot be given. */
export function misplacedKnob(knob: Knob): string {
  const owner = DISTRIBUTIONS.find((each) => knobsOf(each, 'point').includes(knob));
  return `${knob} applies only to ${owner ?? 'the shape box, and not to parcel'}`;
}

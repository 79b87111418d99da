import type { Parameters, Values } from '../../../engine/contracts/method.js';
import { type Setup, methodOf } from '../../../engine/contracts/parts.js';
import type { Problem } from '../../../engine/parameters/parameter-syntax.js';
import { choice, integer, numberKind, orNone } from '../../../engine/parameters/value-kinds.js';
import { OCCUPANCY } from '../../../engine/tree/fill-limits.js';

const ANY_NUMBER = numberKind('a number', () => true);

export const PARAMETERS = {
  ...OCCUPANCY,
  metric: {
    kind: methodOf('metric'),
    default: 'L2',
    meaning:
      'The distance. HAVERSINE takes longitude and latitude in degrees, and gives metres. SQUARED_L2 takes and reports squares. Distances between geometries need L2.',
  },
  dims: {
    kind: integer(1),
    default: { text: 'that of the first row' },
    meaning: 'The number of coordinates.',
  },
  min: {
    kind: orNone(ANY_NUMBER),
    default: null,
    meaning: 'The least coordinate, for quantised storage.',
  },
  max: {
    kind: orNone(ANY_NUMBER),
    default: null,
    meaning: 'The greatest coordinate, for quantised storage.',
  },
  steps: {
    kind: orNone(integer(2, 2 ** 32)),
    default: null,
    meaning: 'Each coordinate is stored as the nearest of this many values from min to max.',
  },
  promotion: {
    kind: choice(['MMRAD', 'MLB_DIST', 'RANDOM']),
    default: 'MMRAD',
    meaning: 'How a split chooses its two routing objects.',
  },
  distribution: {
    kind: choice(['HYPERPLANE', 'BALANCED']),
    default: 'HYPERPLANE',
    meaning: 'How a split shares the entries between them.',
  },
} satisfies Parameters;

type Given = Values<typeof PARAMETERS>;

export interface MTreeConfig extends Given {
  quantisation: { min: number; max: number; steps: number } | null;
  keyBytes: number;
}

export function configOf({
  parameters,
  keyBytes,
}: Pick<Setup<typeof PARAMETERS>, 'parameters' | 'keyBytes'>): MTreeConfig {
  const { min, max, steps } = parameters;
  const quantisation = steps === null ? null : { min: min!, max: max!, steps };
  return { ...parameters, quantisation, keyBytes };
}

export function conflicts(given: Partial<Given>): Problem[] {
  const keys = (['min', 'max', 'steps'] as const).filter((key) => given[key] !== null);
  if (keys.length === 0) return [];
  if (keys.length < 3)
    return [{ key: keys[0], problem: 'min, max and steps must be given together' }];
  return given.min! < given.max! ? [] : [{ key: 'min', problem: 'min must be below max' }];
}

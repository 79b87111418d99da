/** The keys of an experiment file and their defaults. Every scalar arrives as text. */
import { closest } from 'fastest-levenshtein';
import { z } from 'zod';
import { INT4_MAX } from '../../engine/core/limits.js';
import { DECIMAL } from '../../engine/parameters/value-kinds.js';
import { DATASETS, type DatasetName } from '../server/datasets.js';
import { BASELINES, CACHES, POSTGIS_TESTS, ROOTS, type Predicate } from './definition.js';
import { INTERFACES } from './interfaces.js';

export type Path = readonly PropertyKey[];
export type Complain = (path: Path, problem: string) => void;

const MOST_OPERATIONS = 1_000_000;

/** `parse` returns undefined for a text that it does not accept. */
function scalar<T>(accepted: string, parse: (text: string) => T | undefined): z.ZodType<T> {
  return z.unknown().transform((given, context) => {
    const value = typeof given === 'string' ? parse(given.trim()) : undefined;
    if (value !== undefined) return value;
    const found = given === undefined ? 'is missing' : `cannot be ${JSON.stringify(given)}`;
    context.addIssue({ code: 'custom', message: `${found}; it takes ${accepted}` });
    return z.NEVER;
  });
}

function numeric(accepted: string, allows: (value: number) => boolean): z.ZodType<number> {
  return scalar(accepted, (text) => (DECIMAL.test(text) && allows(+text) ? +text : undefined));
}

function integer(low: number, high: number): z.ZodType<number> {
  const allows = (value: number): boolean =>
    Number.isInteger(value) && value >= low && value <= high;
  return numeric(`an integer from ${low} to ${high}`, allows);
}

function choice<const T extends string>(names: readonly T[]): z.ZodType<T> {
  return scalar(names.join(', '), (text) => names.find((name) => name === text.toLowerCase()));
}

/** A list, or one value for a list of one. */
function listOf<T>(item: z.ZodType<T>, least = 1): z.ZodType<T[]> {
  const list = z.array(item).min(least, 'cannot be an empty list');
  return z.preprocess((given) => (Array.isArray(given) ? given : [given]), list);
}

/** Its complaint about an unknown key is the list of known ones, for `check` to choose from. */
function mapping<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const keys = Object.keys(shape).join(', ');
  const error = ({ code }: { code: string }): string =>
    code === 'unrecognized_keys' ? keys : `must be a mapping; its keys are ${keys}`;
  return z.strictObject(shape, { error });
}

const text = scalar('a text', (given) =>
  given === '' || given.includes('\0') ? undefined : given,
);
const flag = choice(['true', 'false', 'yes', 'no']).transform((it) => ['true', 'yes'].includes(it));
const percentage = z.preprocess(
  (given) => (typeof given === 'string' ? given.replace(/\s*%$/, '') : given),
  numeric('a percentage above 0, up to 100', (value) => value > 0 && value <= 100),
);
const share = numeric('a weight from 0', (value) => value >= 0 && value < Infinity).default(0);
const JOIN_PREDICATES = [...Object.keys(POSTGIS_TESTS), 'intersects_3d'] as Predicate[];
/** The defaults of these two follow from each other and from the grid. */
const predicate = choice([...JOIN_PREDICATES, 'envelope']).optional();
const dims = integer(2, 4).optional();
const distance = numeric('a distance from 0', (value) => value >= 0 && value < Infinity);
const label = text.optional();
const cache = choice(CACHES).optional();
const shift = percentage.default(1);

const input = {
  dataset: choice(Object.keys(DATASETS) as DatasetName[]).optional(),
  table: text.optional(),
  column: text.optional(),
  key: text.optional(),
  rows: integer(1, INT4_MAX).optional(),
  invalid: choice(['skip', 'repair', 'keep']).default('skip'),
  planar: flag.optional(),
};
const hasOneSource = (it: { dataset?: string; table?: string }): boolean =>
  (it.dataset === undefined) !== (it.table === undefined);
const NEEDS_ONE_SOURCE = 'needs either dataset or table';

const generated = {
  label,
  cache,
  count: integer(1, MOST_OPERATIONS).default(1000),
  distribution: choice(['data', 'uniform']).default('data'),
  dims,
};

export const WORKLOADS = {
  build: mapping({ label }),
  points: mapping({ ...generated, predicate }),
  windows: mapping({ ...generated, predicate, selectivity: listOf(percentage).default([0.01]) }),
  nearest: mapping({ ...generated, k: listOf(integer(1, MOST_OPERATIONS)).default([10]) }),
  within: mapping({ ...generated, distance: listOf(distance) }),
  join: mapping({
    label,
    cache,
    predicate: choice(JOIN_PREDICATES).default('intersects'),
    ...input,
  }).refine(hasOneSource, NEEDS_ONE_SOURCE),
  insert: mapping({ ...generated, shift }),
  delete: mapping({ label, cache, count: generated.count }),
  update: mapping({ ...generated, shift }),
  mix: mapping({
    ...generated,
    predicate,
    selectivity: percentage.default(0.01),
    shift,
    insert: share,
    delete: share,
    update: share,
    points: share,
    windows: share,
  }).refine(
    (it) => it.insert + it.delete + it.update + it.points + it.windows > 0,
    'needs a weight for insert, delete, update, points or windows',
  ),
  sql: z.preprocess(
    (given) => (typeof given === 'string' ? { run: given } : given),
    mapping({ label, cache, run: text, baseline: text.optional() }),
  ),
};

export const INTERFACE_LIST = listOf(choice(INTERFACES)).optional();
export const PLUGIN_FILES = listOf(text, 0).default([]);

/** The plug-ins, the interface, the grid, the labels and the workloads are checked on their own. */
export const FILE = mapping({
  name: text.optional(),
  data: mapping({ ...input, geography: flag.optional() })
    .refine(hasOneSource, NEEDS_ONE_SOURCE)
    .refine((it) => !(it.planar && it.geography), 'cannot be both planar and geography'),
  seed: integer(-INT4_MAX - 1, INT4_MAX).default(1),
  repetitions: integer(1, 1000).default(6),
  warmup: integer(0, 100).default(1),
  baselines: listOf(choice(BASELINES), 0).default([...BASELINES]),
  flush: flag.default(true),
  cache: choice(CACHES).default('cold'),
  root: choice(ROOTS).default('resident'),
  details: flag.default(true),
  durability: choice(['process', 'sync', 'off']).default('process'),
  directory: text.optional(),
  plugins: z.unknown().optional(),
  interface: z.unknown().optional(),
  grid: z.unknown().optional(),
  labels: z.unknown().optional(),
  workloads: z.unknown().optional(),
  // eslint-disable-next-line @typescript-eslint/no-unused-vars
}).transform(({ plugins, interface: way, grid, labels, workloads, ...settings }) => settings);

export function unknownName(what: string, name: string, known: string[]): string {
  return `unknown ${what} "${name}"; the nearest is ${closest(name, known)}`;
}

/** The value at `path` with its defaults, or undefined after complaining of all that is wrong. */
export function check<T>(
  schema: z.ZodType<T>,
  value: unknown,
  path: Path,
  complain: Complain,
): T | undefined {
  const { data, error } = schema.safeParse(value);
  for (const issue of error?.issues ?? []) {
    const at = [...path, ...issue.path];
    if (issue.code === 'unrecognized_keys') {
      const known = issue.message.split(', ');
      for (const key of issue.keys) complain([...at, key], unknownName('key', key, known));
    } else {
      const name = at.findLast((part) => typeof part === 'string') ?? 'the file';
      complain(at, `${name} ${issue.message}`);
    }
  }
  return data;
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

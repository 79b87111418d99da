/** The keys of an experiment file and their defaults. Every scalar arrives as text. */
import { closest } from 'fastest-levenshtein';
import { z } from 'zod';
import { INT4_MAX } from '../../engine/core/limits.js';
import {
  DISTRIBUTIONS,
  KNOBS,
  KNOB_NAMES,
  SHAPES,
  knobsOf,
  misplacedKnob,
  shapesOf,
  type Knob,
} from '../../engine/geometry/distributions.js';
import { DECIMAL } from '../../engine/parameters/value-kinds.js';
import { DECIMAL_MARKS } from '../data/file-source.js';
import { DATASETS, type DatasetName } from '../server/datasets.js';
import {
  BASELINES,
  CACHES,
  POSTGIS_TESTS,
  ROOTS,
  type Input,
  type Predicate,
} from './definition.js';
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
function oneOrMany<T>(item: z.ZodType<T>, least = 1): z.ZodType<T[]> {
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

const seed = integer(-INT4_MAX - 1, INT4_MAX);
const knobs = Object.fromEntries(
  KNOB_NAMES.map((name) => [name, numeric(KNOBS[name].accepted, KNOBS[name].allows).optional()]),
) as Record<Knob, z.ZodOptional<z.ZodType<number>>>;

const input = {
  dataset: choice(Object.keys(DATASETS) as DatasetName[]).optional(),
  table: text.optional(),
  file: text.optional(),
  layer: text.optional(),
  srid: integer(0, 998_999).optional(),
  x: text.optional(),
  y: text.optional(),
  z: text.optional(),
  decimal: choice(DECIMAL_MARKS).optional(),
  generate: choice(DISTRIBUTIONS).optional(),
  shape: choice(SHAPES).optional(),
  seed: seed.optional(),
  ...knobs,
  column: text.optional(),
  key: text.optional(),
  rows: integer(1, INT4_MAX).optional(),
  invalid: choice(['skip', 'repair', 'keep']).default('skip'),
  planar: flag.optional(),
};

const SOURCES = ['dataset', 'table', 'file', 'generate'] as const;
/** The keys that only some sources take. */
const KEYS_OF_SOURCES: [(keyof Input)[], (typeof SOURCES)[number][]][] = [
  [['layer', 'srid', 'x', 'y', 'z', 'decimal'], ['file']],
  [['shape', 'seed', ...KNOB_NAMES], ['generate']],
  [
    ['column', 'key', 'planar', 'geography'],
    ['dataset', 'table', 'file'],
  ],
];

/** Holds the keys against the source, and fills in the shape of generated data. */
function withSource<T extends Input>(it: T, context: z.RefinementCtx): T {
  const refuse = (message: string, ...path: string[]): void =>
    context.addIssue({ code: 'custom', message, path });
  const [source, another] = SOURCES.filter((key) => it[key] !== undefined);
  if (source === undefined || another !== undefined) {
    refuse('needs exactly one of dataset, table, file and generate');
    return it;
  }
  for (const [keys, sources] of KEYS_OF_SOURCES) {
    const given = sources.includes(source) ? [] : keys.filter((key) => it[key] !== undefined);
    for (const key of given) refuse(`does not apply with ${source}`, key);
  }
  const axis = (['x', 'y', 'z'] as const).find((key) => it[key] !== undefined);
  if (source === 'file' && axis !== undefined) {
    if (it.column !== undefined) refuse('cannot be given together with column', axis);
    else if (it.x === undefined || it.y === undefined) refuse('needs both x and y, or neither');
  }
  if (it.generate === undefined) return it;
  const shapes = shapesOf(it.generate);
  const { shape = shapes[0], ...rest } = it;
  if (it.rows === undefined) refuse('is missing; it says how many to generate', 'rows');
  if (!shapes.includes(shape)) refuse(`cannot be ${shape}: ${it.generate} has only boxes`, 'shape');
  for (const knob of KNOB_NAMES) {
    if (it[knob] === undefined || knobsOf(it.generate, shape).includes(knob)) continue;
    refuse(misplacedKnob(knob).slice(knob.length + 1), knob);
  }
  return { ...rest, shape } as T;
}

export const DATA_KEYS = mapping({ ...input, geography: flag.optional() });
/** One data set. */
export const DATA = DATA_KEYS.refine(
  (it) => !(it.planar && it.geography),
  'cannot be both planar and geography',
).transform(withSource);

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
  windows: mapping({ ...generated, predicate, selectivity: oneOrMany(percentage).default([0.01]) }),
  nearest: mapping({ ...generated, k: oneOrMany(integer(1, MOST_OPERATIONS)).default([10]) }),
  within: mapping({ ...generated, distance: oneOrMany(distance) }),
  join: mapping({
    label,
    cache,
    predicate: choice(JOIN_PREDICATES).default('intersects'),
    ...input,
  }).transform(withSource),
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

export const INTERFACE_LIST = oneOrMany(choice(INTERFACES)).optional();
export const PLUGIN_FILES = oneOrMany(text, 0).default([]);

/** The data, the plug-ins, the interface, the grid, the labels and the workloads are checked on their own. */
export const FILE = mapping({
  name: text.optional(),
  data: z.unknown().optional(),
  seed: seed.default(1),
  repetitions: integer(1, 1000).default(6),
  warmup: integer(0, 100).default(1),
  baselines: oneOrMany(choice(BASELINES), 0).default([...BASELINES]),
  flush: flag.default(true),
  cache: choice(CACHES).default('cold'),
  root: choice(ROOTS).default('resident'),
  details: flag.default(true),
  // Absent unless true, so that files without it keep their fingerprints.
  trace: flag.transform((it) => it || undefined).optional(),
  durability: choice(['process', 'sync', 'off']).default('process'),
  directory: text.optional(),
  plugins: z.unknown().optional(),
  interface: z.unknown().optional(),
  grid: z.unknown().optional(),
  labels: z.unknown().optional(),
  workloads: z.unknown().optional(),
  // eslint-disable-next-line @typescript-eslint/no-unused-vars
}).transform(({ data, plugins, interface: way, grid, labels, workloads, ...settings }) => settings);

/** What papers and other tools call our workloads and keys. Spelling alone would mislead. */
const SYNONYMS: [RegExp, string][] = [
  [/^(k?.?nn|k.?nearest|(nearest.?)?neighbou?rs?)/, 'nearest'],
  [/^(range|b?box|rect|region|intersect)/, 'windows'],
  [/^(distance|radius|dwithin|circle)/, 'within'],
  [/^radius/, 'distance'],
  [/^(lookup|exact)/, 'points'],
  [/^(load|bulk|create|construct)/, 'build'],
  [/^remove/, 'delete'],
  [/^(move|modify)/, 'update'],
];

export function unknownName(what: string, name: string, known: string[]): string {
  const synonym = SYNONYMS.find(([others, ours]) => others.test(name) && known.includes(ours));
  if (synonym) return `unknown ${what} "${name}"; here it is called ${synonym[1]}`;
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

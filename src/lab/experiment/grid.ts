/** From the grid of a file to its configurations. */
import { namesMethod } from '../../engine/contracts/parts.js';
import { hashOf } from '../../engine/contracts/registry.js';
import { possibleParameters } from '../../engine/parameters/parameter-scope.js';
import {
  appliesTo,
  formatParameters,
  formatSettings,
  named,
  readParameters,
} from '../../engine/parameters/parameters.js';
import '../../methods/index.js';
import type { Configuration } from './definition.js';
import { INTERFACE_LIST, check, isMapping, type Complain, type Path } from './file-schema.js';
import type { Interface } from './interfaces.js';
import { settingsOf } from './traits.js';

const MOST_CONFIGURATIONS = 10_000;
const RESERVED: Record<string, string> = {
  column: 'column belongs under data',
  key: 'key belongs under data',
  protected: 'protected has no use here: each trial builds an index of its own, and drops it',
  overwrite: 'overwrite has no use here: each trial builds an index of its own',
};
/** These decide which of the others apply, and so are multiplied first. */
const DECIDING = ['type', 'storage', 'buf_type'];

/** One of a key's values, with its place in the file. */
interface Choice {
  key: string;
  value: string;
  path: Path;
}

type Point = Choice[];

function read(point: Point): ReturnType<typeof readParameters> {
  return readParameters(point.map(({ key, value }) => [key, value]));
}

function decides(key: string): boolean {
  return DECIDING.includes(key) || named(key).some(({ kind }) => namesMethod(kind));
}

/** The parameters of a plug-in part come last, after the key that chooses it. */
function rank(key: string): number {
  if (DECIDING.includes(key)) return DECIDING.indexOf(key);
  const ofPart = named(key).find(({ chosenBy, owner }) => chosenBy && hashOf(owner!));
  return DECIDING.length + (ofPart ? possibleParameters().indexOf(ofPart) : 0);
}

const isUnclosed = (value: unknown): boolean => typeof value === 'string' && /\([^)]*$/.test(value);

/** In [LRU, 2Q(25, 50)], YAML ends a value at the comma in the parentheses too. */
function rejoined(values: unknown[]): unknown[] {
  const whole: unknown[] = [];
  for (const value of values) {
    const continues = isUnclosed(whole.at(-1)) && typeof value === 'string';
    whole.push(continues ? `${whole.pop()}, ${value}` : value);
  }
  return whole;
}

function axesOf(grid: Record<string, unknown>, at: Path, complain: Complain): Choice[][] {
  const keys = Object.keys(grid).sort((a, b) => rank(a) - rank(b));
  return keys.flatMap((key) => {
    const values = rejoined([grid[key]].flat());
    // Between braces, the rest of such a value has become a key.
    const rest = keys.find((other) => /^[^(]*\)$/.test(other));
    if (key === rest && keys.some((other) => isUnclosed(grid[other]))) return [];
    if (rest !== undefined && isUnclosed(grid[key])) {
      complain(
        [...at, key],
        `a comma ends a value here, so quote it: ${key}: "${grid[key]}, ${rest}"`,
      );
    } else if (Object.hasOwn(RESERVED, key)) {
      complain([...at, key], RESERVED[key]);
    } else if (values.length > 0 && values.every((value) => typeof value === 'string')) {
      return [values.map((value, i) => ({ key, value: value.trim(), path: [...at, key, i] }))];
    } else {
      complain([...at, key], `${key} takes a value or a list of values`);
    }
    return [];
  });
}

/** What is wrong with one value, given the values that decide whether it applies. */
function problemWith(choice: Choice, point: Point): string | undefined {
  const deciding = point.filter(({ key }) => decides(key));
  const { settings, problems } = read([...deciding, choice]);
  if (choice.key === 'buf_size' && settings.buf_type === 'NONE') {
    return 'buf_size does not apply with buf_type=none';
  }
  // A value that was read may still clash with others, which is found when the point is whole.
  if (choice.key in settings) return undefined;
  return problems.find(({ key }) => key === choice.key)?.problem;
}

/** A value multiplies only the points that it suits, and is a mistake if it suits none. */
function multiply(points: Point[], axis: Choice[], complain: Complain): Point[] {
  const used = new Set<Choice>();
  const grown = points.flatMap((point) => {
    const suited = axis.filter((choice) => problemWith(choice, point) === undefined);
    for (const choice of suited) used.add(choice);
    return suited.length === 0 ? [point] : suited.map((choice) => [...point, choice]);
  });
  for (const choice of axis.filter((each) => !used.has(each))) {
    const takesKey = (point: Point): boolean => {
      const { type, storage } = read(point).settings;
      return appliesTo(choice.key, String(type), String(storage));
    };
    complain(choice.path, problemWith(choice, points.find(takesKey) ?? points[0])!);
  }
  return grown;
}

/** A point, and how its index is reached. */
type Entrant = [Point, Interface];

function pointsOf(grid: unknown, at: Path, complain: Complain, usual: Interface[]): Entrant[] {
  if (!isMapping(grid)) {
    complain(at, 'grid must be a mapping of index parameters, or a list of such mappings');
    return [];
  }
  const { interface: given, ...parameters } = grid;
  const interfaces = check(INTERFACE_LIST, given, [...at, 'interface'], complain) ?? usual;
  let points: Point[] = [[]];
  for (const axis of axesOf(parameters, at, complain)) {
    points = multiply(points, axis, complain);
    if (points.length * interfaces.length <= MOST_CONFIGURATIONS) continue;
    complain(at, `the grid has more than ${MOST_CONFIGURATIONS} configurations`);
    return [];
  }
  for (const point of points) {
    for (const { key, problem } of read(point).problems) {
      complain(point.find((choice) => choice.key === key)?.path ?? at, problem);
    }
  }
  return points.flatMap((point) => interfaces.map((way): Entrant => [point, way]));
}

type Unlabelled = Omit<Configuration, 'label'> & { storage: string };

/** The keys whose value is not the same in all the configurations that they apply to. */
function varyingKeys(configurations: Unlabelled[]): string[] {
  const keys = new Set(configurations.flatMap(({ parameters }) => Object.keys(parameters)));
  keys.delete('type');
  return [...keys].filter((key) => {
    const concerned = configurations.filter(
      ({ type, storage }) => key === 'interface' || appliesTo(key, type, storage),
    );
    return new Set(concerned.map(({ parameters }) => parameters[key])).size > 1;
  });
}

/** `interfaces` are those of a grid that names none. */
export function expandGrid(
  grid: unknown,
  complain: Complain,
  interfaces: Interface[] = ['functions'],
): Configuration[] {
  const points =
    Array.isArray(grid) && grid.length > 0
      ? grid.flatMap((each, i) => pointsOf(each, ['grid', i], complain, interfaces))
      : pointsOf(grid, ['grid'], complain, interfaces);
  const hasIndex = points.some(([, way]) => way === 'index');

  // Two spellings of one index, such as 4kB and 4096, are one configuration.
  const distinct = new Map<string, Unlabelled>();
  for (const [point, way] of points) {
    const { settings } = read(point);
    const [type, storage] = [String(settings.type), String(settings.storage)];
    const parameters = Object.fromEntries(
      point.map(({ key, value }) => [key, value.toLowerCase()]),
    );
    if (hasIndex) parameters.interface = way;
    const written = Object.fromEntries(point.map(({ key, value }) => [key, value]));
    const whole = `${way} ${formatSettings(settingsOf({ parameters: { ...written, interface: way } }))}`;
    if (!distinct.has(whole)) distinct.set(whole, { type, storage, baseline: false, parameters });
  }

  const varying = varyingKeys([...distinct.values()]);
  return [...distinct.values()].map(({ type, baseline, parameters }) => {
    const shown = Object.entries(parameters).filter(([key]) => varying.includes(key));
    return { label: `${type} ${formatParameters(shown)}`.trim(), type, baseline, parameters };
  });
}

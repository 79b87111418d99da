/** From the `data` of a file to its data sets. Lists multiply, as they do in the grid. */
import { KNOB_NAMES, knobsOf, shapesOf } from '../../engine/geometry/distributions.js';
import type { Input } from './definition.js';
import { DATA, DATA_KEYS, check, isMapping, type Complain, type Path } from './file-schema.js';

const MOST_DATA_SETS = 1000;

type Entry = Record<string, unknown>;

/** The sizes of one source come together, whatever the order of the keys. */
function combinations(given: Entry): Entry[] {
  const keys = Object.keys(given).sort((a, b) => +(a === 'rows') - +(b === 'rows'));
  return keys.reduce<Entry[]>(
    (entries, key) =>
      entries.flatMap((entry) => [given[key]].flat().map((value) => ({ ...entry, [key]: value }))),
    [{}],
  );
}

/** The keys of an entry that its distribution has no use for. */
function idleKeys(entry: Entry): string[] {
  const { generate, shape } = DATA_KEYS.safeParse(entry).data ?? {};
  if (generate === undefined) return [];
  const shapes = shapesOf(generate);
  const drawn = shapes.find((each) => each === shape) ?? shapes[0];
  const used = knobsOf(generate, drawn);
  const idle = KNOB_NAMES.filter((knob) => !used.includes(knob));
  return shape === undefined || shape === drawn ? idle : [...idle, 'shape'];
}

/** A value multiplies only the entries that it suits. One that suits none stays, to be refused. */
function withoutIdleKeys(entries: Entry[]): Entry[] {
  const idle = entries.map(idleKeys);
  const suitsSome = (key: string, value: unknown): boolean =>
    entries.some((entry, i) => entry[key] === value && !idle[i].includes(key));
  return entries.map((entry, i) =>
    Object.fromEntries(
      Object.entries(entry).filter(
        ([key, value]) => !idle[i].includes(key) || !suitsSome(key, value),
      ),
    ),
  );
}

function inputsOf(given: unknown, at: Path, complain: Complain): Input[] {
  if (!isMapping(given)) return [check(DATA, given, at, complain) ?? []].flat();
  const lengths = Object.entries(given).map(([key, value]) => {
    const { length } = [value].flat();
    if (length === 0) complain([...at, key], `${key} cannot be an empty list`);
    return length;
  });
  if (lengths.includes(0)) return [];
  if (lengths.reduce((product, length) => product * length, 1) > MOST_DATA_SETS) {
    complain(at, `data has more than ${MOST_DATA_SETS} data sets`);
    return [];
  }
  return withoutIdleKeys(combinations(given)).flatMap(
    (entry) => check(DATA, entry, at, complain) ?? [],
  );
}

/** Empty only after a complaint. */
export function expandData(given: unknown, complain: Complain): Input[] {
  const inputs =
    Array.isArray(given) && given.length > 0
      ? given.flatMap((each, i) => inputsOf(each, ['data', i], complain))
      : inputsOf(given, ['data'], complain);
  return [...new Map(inputs.map((input) => [JSON.stringify(input), input])).values()];
}

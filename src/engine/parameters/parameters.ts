/** Checks parameters against their table. It needs no database and loads no native module. */
import { closest } from 'fastest-levenshtein';
import { INDEX_TYPES, indexTypeByName, type IndexType } from './index-types.js';
import { formatParameters, type Pair, type Problem } from './parameter-syntax.js';
import {
  PARAMETERS,
  applies,
  isDerived,
  type Parameter,
  type Settings,
} from './parameter-table.js';
import { listOf, type Value } from './value-kinds.js';

export { formatParameters };

const KEYS = PARAMETERS.map(({ key }) => key);
const QUANTISATION_KEYS = ['min', 'max', 'steps'];
const TILING_KEYS = ['sdo_level', 'sdo_numtiles'];

function named(key: string): Parameter[] {
  const name = key.toLowerCase();
  return PARAMETERS.filter((parameter) => parameter.key === name || parameter.alias === name);
}

function typesOf(parameters: readonly Parameter[]): string[] {
  const types = INDEX_TYPES.filter((type) => parameters.some((each) => applies(each, type)));
  return types.map(({ name }) => name);
}

/** The parameters of an index whose type and storage are settled. */
export function parametersOf(settings: Settings): Parameter[] {
  const type = indexTypeByName(settings.type);
  return PARAMETERS.filter((parameter) => applies(parameter, type, settings.storage));
}

/** Whether an index of the named type, and of that storage if one is given, takes the key. */
export function appliesTo(key: string, type: string, storage?: string): boolean {
  const indexType = indexTypeByName(type.toLowerCase());
  return named(key).some((parameter) => applies(parameter, indexType, storage?.toLowerCase()));
}

/** The texts by their keys' own names. */
function collect(pairs: readonly Pair[], problems: Problem[]): Map<string, string> {
  const texts = new Map<string, string>();
  for (const [key, value] of pairs) {
    const known = named(key).at(0)?.key;
    if (known === undefined) {
      const nearest = closest(key.toLowerCase(), KEYS);
      problems.push({ key, problem: `unknown parameter "${key}"; the nearest is ${nearest}` });
    } else if (texts.has(known)) {
      problems.push({ key, problem: `${known} is given more than once` });
    } else {
      texts.set(known, String(value));
    }
  }
  return texts;
}

/** Spells out the type and storage that other keys imply, and drops what means "not given". */
function spellOut(texts: Map<string, string>): void {
  const given = (key: string): Value | undefined => named(key)[0].kind.parse(texts.get(key) ?? '');
  if (given('storage_system') === 'FlashDBSim' && given('storage') !== 'file') {
    texts.delete('storage_system');
    if (!texts.has('storage')) texts.set('storage', 'flash');
  }
  if (!texts.has('type') && TILING_KEYS.some((key) => texts.has(key) && given(key) !== 0)) {
    texts.set('type', 'quadtree');
  }
}

/** Reads one value, or says what is wrong. A type or storage that is undefined is itself wrong. */
function readValue(
  key: string,
  text: string,
  type: IndexType | undefined,
  storage: Value | undefined,
): { value: Value } | string {
  const candidates = named(key).filter((parameter) => applies(parameter, type));
  if (candidates.length === 0) {
    return `${key} does not apply to type ${type!.name}, only to ${listOf(typesOf(named(key)), 'and')}`;
  }
  if (!applies(candidates[0], type, storage)) {
    return `${key} applies only with storage=${candidates[0].storage}`;
  }
  const value = candidates.map(({ kind }) => kind.parse(text)).find((each) => each !== undefined);
  if (value !== undefined) return { value };
  const accepted = new Set(candidates.map(({ kind }) => kind.accepted));
  return `${key} cannot be "${text}"; it takes ${[...accepted].join('; or ')}`;
}

/** What a rebuild keeps: the values that still apply, unless they merely followed from others. */
function inherit(previous: Settings, settings: Settings): Settings {
  const kept: Settings = {};
  for (const { key, kind, default: fallback } of parametersOf(settings)) {
    const value = previous[key];
    if (value === undefined) continue;
    if (isDerived(fallback) && fallback.from?.(previous) === value) continue;
    if (value === null || kind.parse(String(value)) !== undefined) kept[key] = value;
  }
  return kept;
}

function crossCheck(settings: Settings): Problem[] {
  const problems: Problem[] = [];
  const quantised = QUANTISATION_KEYS.filter((key) => (settings[key] ?? null) !== null);
  if (quantised.length % QUANTISATION_KEYS.length !== 0) {
    problems.push({ key: quantised[0], problem: 'min, max and steps must be given together' });
  } else if (quantised.length > 0 && Number(settings.min) >= Number(settings.max)) {
    problems.push({ key: 'min', problem: 'min must be below max' });
  }
  if (settings.sdo_numtiles && !settings.sdo_level) {
    problems.push({ key: 'sdo_numtiles', problem: 'sdo_numtiles needs an sdo_level of 1 or more' });
  }
  if (settings.storage_system === 'FlashDBSim') {
    problems.push({
      key: 'storage_system',
      problem: 'storage_system=FlashDBSim contradicts storage=file',
    });
  }
  return problems;
}

/** The values given or kept from `previous`, always with `type` and `storage` unless wrong. */
export function readParameters(
  pairs: readonly Pair[],
  previous: Settings = {},
): { settings: Settings; problems: Problem[] } {
  const problems: Problem[] = [];
  const texts = collect(pairs, problems);
  spellOut(texts);
  const [typeName, storage] = ['type', 'storage'].map((key) => {
    const [{ kind, default: fallback }] = named(key);
    return kind.parse(texts.get(key) ?? String(previous[key] ?? fallback));
  });
  const type = indexTypeByName(typeName);

  const given: Settings = {};
  if (typeName !== undefined) given.type = typeName;
  if (storage !== undefined) given.storage = storage;
  const refused = new Set<string>();
  for (const [key, text] of texts) {
    // In Oracle Spatial's convention, 0 asks any other type for no tiles.
    if (type?.tree !== 'quadtree' && TILING_KEYS.includes(key) && text.trim() === '0') continue;
    const result = readValue(key, text, type, storage);
    if (typeof result === 'string') {
      problems.push({ key, problem: result });
      refused.add(key);
    } else {
      given[key] = result.value;
    }
  }
  const settings = { ...inherit(previous, given), ...given };
  // A value that was refused would be reported again as missing.
  if (![...QUANTISATION_KEYS, ...TILING_KEYS].some((key) => refused.has(key))) {
    problems.push(...crossCheck(settings));
  }
  return { settings, problems };
}

/** Adds the defaults that can be known so far. */
export function withDefaults(given: Settings): Settings {
  const settings = { ...given };
  for (const { key, default: fallback } of parametersOf(given)) {
    if (key in settings) continue;
    const value = isDerived(fallback) ? fallback.from?.(settings) : fallback;
    if (value !== undefined && !Number.isNaN(value)) settings[key] = value;
  }
  return settings;
}

function formatValue({ kind }: Parameter, value: Value): string {
  return value === null ? 'NONE' : (kind.format?.(value) ?? String(value));
}

/** The parameter string of the settings, in the table's order. */
export function formatSettings(settings: Settings): string {
  const present = parametersOf(settings).filter(({ key }) => (settings[key] ?? null) !== null);
  return formatParameters(present.map((each) => [each.key, formatValue(each, settings[each.key])]));
}

/** Rows of key, types, default, accepted values and meaning. */
export function describeParameters(): string[][] {
  return PARAMETERS.flatMap((parameter) => {
    // A parameter that several tables share is listed once.
    const rows = named(parameter.key).filter(({ kind }) => kind === parameter.kind);
    if (rows[0] !== parameter) return [];
    const { key, alias, kind, default: fallback, storage, meaning } = parameter;
    const types = parameter.types === undefined ? 'all' : typesOf(rows).join(', ');
    return [
      [
        key,
        storage === undefined ? types : `${types}, with storage=${storage}`,
        isDerived(fallback) ? fallback.text : formatValue(parameter, fallback),
        kind.accepted,
        alias === undefined ? meaning : `${meaning} Also called ${alias}.`,
      ],
    ];
  });
}

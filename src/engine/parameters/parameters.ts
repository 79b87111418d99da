/** Checks parameters against their declarations. It needs no database and loads no native module. */
import { closest } from 'fastest-levenshtein';
import type { DataProfile } from '../contracts/method.js';
import { namesMethod, valuesOf } from '../contracts/parts.js';
import { indexTypeByName, indexTypes } from './index-types.js';
import {
  type ScopedParameter,
  isDerived,
  methodsIn,
  parametersOf,
  possibleParameters,
} from './parameter-scope.js';
import { type Pair, type Problem, formatParameters, splitParameters } from './parameter-syntax.js';
import { unsupported } from './unsupported.js';
import { type Settings, type Value, listOf } from './value-kinds.js';

export { formatParameters, parametersOf };

interface Reading {
  settings: Settings;
  problems: Problem[];
}

/** The parameters of that key or alias. Several methods may each have one. */
export function named(key: string, among = possibleParameters()): ScopedParameter[] {
  const name = key.toLowerCase();
  return among.filter((parameter) => parameter.key === name || parameter.alias === name);
}

export function typesWith(has: (parameter: ScopedParameter) => boolean): string[] {
  const types = indexTypes().filter((type) => possibleParameters(type).some(has));
  return types.map(({ name }) => name);
}

/** Whether an index of the named type, and of that storage if one is given, can take the key. */
export function appliesTo(key: string, type: string, storage?: string): boolean {
  const possible = named(key, possibleParameters(indexTypeByName(type.toLowerCase())));
  return possible.some(
    (each) => !storage || !each.storage || each.storage === storage.toLowerCase(),
  );
}

/** The texts by their keys' own names. */
function collect(pairs: readonly Pair[], problems: Problem[]): Map<string, string> {
  const texts = new Map<string, string>();
  for (const [key, value] of pairs) {
    const known = named(key).at(0)?.key;
    if (known === undefined) {
      const nearest = closest(
        key.toLowerCase(),
        possibleParameters().map((each) => each.key),
      );
      problems.push({ key, problem: `unknown parameter "${key}"; the nearest is ${nearest}` });
    } else if (texts.has(known)) {
      problems.push({ key, problem: `${known} is given more than once` });
    } else {
      texts.set(known, String(value));
    }
  }
  return texts;
}

/** Spells out the type and storage that other keys imply. */
function spellOut(texts: Map<string, string>): void {
  const given = (key: string): Value | undefined => named(key)[0].kind.parse(texts.get(key) ?? '');
  if (given('storage_system') === 'FlashDBSim' && given('storage') !== 'file') {
    texts.delete('storage_system');
    if (!texts.has('storage')) texts.set('storage', 'flash');
  }
  const implying = possibleParameters().find(
    ({ key, impliesType }) => impliesType && texts.has(key) && given(key) !== 0,
  );
  if (implying !== undefined && !texts.has('type')) texts.set('type', implying.owner!.name);
}

function whyNotHere(key: string, settings: Settings): string {
  const possible = named(key, possibleParameters(indexTypeByName(settings.type)));
  if (possible.length === 0) {
    const types = listOf(
      typesWith((each) => each.key === key),
      'and',
    );
    return `${key} does not apply to type ${settings.type}, only to ${types}`;
  }
  const conditions = possible.map(({ storage, chosenBy, owner }) =>
    storage === undefined ? `${chosenBy}=${owner!.name}` : `storage=${storage}`,
  );
  return `${key} applies only with ${listOf([...new Set(conditions)])}`;
}

/** Reads one value, or says what is wrong. Where `settings` lack a type or storage, any will do. */
function readValue(key: string, text: string, settings: Settings): { value: Value } | string {
  const candidates = named(key, parametersOf(settings));
  if (candidates.length === 0) return whyNotHere(key, settings);
  const value = candidates.map(({ kind }) => kind.parse(text)).find((each) => each !== undefined);
  if (value !== undefined) return { value };
  const accepted = new Set(candidates.map(({ kind }) => kind.accepted));
  return `${key} cannot be "${text}"; it takes ${[...accepted].join('; or ')}`;
}

/** What a rebuild keeps: the values that still apply, unless they merely followed from others. */
function inherit(previous: Settings, given: Settings): Settings {
  const kept: Settings = {};
  const { type, storage } = given;
  for (const { key, kind, default: fallback } of parametersOf({
    ...previous,
    ...given,
    type,
    storage,
  })) {
    const value = previous[key];
    if (value === undefined || key === 'type') continue;
    if (isDerived(fallback) && fallback.from?.(previous) === value) continue;
    if (value === null || kind.parse(String(value)) !== undefined) kept[key] = value;
  }
  return { ...kept, ...given };
}

/** What is wrong with the values together. A method is not asked if one of its own was refused. */
function conflictsIn(given: Settings, refused: readonly string[] = []): Problem[] {
  const settings = withDefaults(given);
  const methods = methodsIn(settings);
  const problems = methods
    .filter(({ parameters = {} }) => !refused.some((key) => key in parameters))
    .flatMap((method) => method.conflicts?.(valuesOf(method, settings)) ?? []);
  problems.push(...unsupported(settings));
  if (settings.storage_system === 'FlashDBSim') {
    const problem = 'storage_system=FlashDBSim contradicts storage=file';
    problems.push({ key: 'storage_system', problem });
  }
  const { max_file_size, page_size } = settings;
  if (typeof max_file_size === 'number' && max_file_size < Number(page_size)) {
    const problem = `max_file_size must be at least the page_size, ${page_size}`;
    problems.push({ key: 'max_file_size', problem });
  }
  if (settings.read_only === true && settings.build === 'empty') {
    const problem = 'read_only=true with build=empty makes an index that can never hold a row';
    problems.push({ key: 'read_only', problem });
  }
  const all = methods.length === 0 ? [] : parametersOf(settings);
  for (const parameter of all) {
    const { key } = parameter;
    const [first] = named(key, all);
    if (first === parameter) continue;
    const owners = [first, parameter].map(({ owner }) =>
      owner ? `${owner.role} ${owner.name}` : 'the index',
    );
    problems.push({ key, problem: `${listOf(owners, 'and')} both have a parameter named ${key}` });
  }
  return problems;
}

/** The values given or kept from `previous`, always with `type` and `storage` unless wrong. */
export function readParameters(pairs: readonly Pair[], previous: Settings = {}): Reading {
  const problems: Problem[] = [];
  const texts = collect(pairs, problems);
  spellOut(texts);
  const given: Settings = {};
  for (const key of ['type', 'storage']) {
    const [{ kind, default: fallback }] = named(key);
    const value = kind.parse(texts.get(key) ?? String(previous[key] ?? fallback));
    if (value !== undefined) given[key] = value;
  }
  // The parts decide which further parameters there are.
  for (const { key, kind } of possibleParameters(indexTypeByName(given.type))) {
    const value = namesMethod(kind) && texts.has(key) ? kind.parse(texts.get(key)!) : undefined;
    if (value !== undefined) given[key] = value;
  }
  const scope = inherit(previous, given);

  const refused: string[] = [];
  for (const [key, text] of texts) {
    const result = readValue(key, text, scope);
    if (typeof result !== 'string') {
      given[key] = result.value;
    } else if (!(named(key)[0].impliesType && text.trim() === '0')) {
      problems.push({ key, problem: result });
      refused.push(key);
    }
  }
  const settings = inherit(previous, given);
  return { settings, problems: [...problems, ...conflictsIn(settings, refused)] };
}

/** `previous` is the complete string of an index that is being rebuilt. */
export function readParameterString(text: string, previous = ''): Reading {
  const { pairs, problems } = splitParameters(text);
  const kept = readParameters(splitParameters(previous).pairs);
  const reading = readParameters(pairs, kept.settings);
  // A plug-in that is gone must not quietly give way to a default.
  const lost = kept.problems.filter(({ key }) => {
    const chooses =
      key === 'type' ||
      named(key, parametersOf(reading.settings)).some(({ kind }) => namesMethod(kind));
    return chooses && !pairs.some(([given]) => given.toLowerCase() === key);
  });
  return { ...reading, problems: [...problems, ...lost, ...reading.problems] };
}

function isUnset({ key, impliesType }: ScopedParameter, settings: Settings): boolean {
  return settings[key] === undefined || (impliesType === true && settings[key] === 0);
}

/** The first key, if any, whose default needs a profile of the data. */
export function awaitingData(settings: Settings): string | undefined {
  return parametersOf(settings).find(
    (each) => isDerived(each.default) && each.default.fromData && isUnset(each, settings),
  )?.key;
}

/** Adds the defaults that can be known so far. */
export function withDefaults(given: Settings, data?: DataProfile): Settings {
  const settings = { ...given };
  // An unknown type, such as that of a missing plug-in, would get the defaults of every type.
  if (given.type !== undefined && indexTypeByName(given.type) === undefined) return settings;
  const unset = parametersOf(given).filter((each) => isUnset(each, given));
  for (const { key, default: fallback } of unset) {
    if (!isDerived(fallback)) settings[key] ??= fallback;
  }
  for (const { key, default: fallback } of unset) {
    if (!isDerived(fallback)) continue;
    const value = fallback.from?.(settings) ?? (data && fallback.fromData?.(data, settings));
    if (value !== undefined && !Number.isNaN(value)) settings[key] = value;
  }
  return settings;
}

export function formatValue({ kind }: ScopedParameter, value: Value): string {
  return value === null ? 'NONE' : (kind.format?.(value) ?? String(value));
}

/** What is wrong with settings that should be complete and in their standard form. */
export function problemsOf(settings: Settings, skipped: object = {}): Problem[] {
  const problems = parametersOf(settings).flatMap((parameter): Problem[] => {
    const { key, kind } = parameter;
    if (Object.hasOwn(skipped, key) && parameter.owner === undefined) return [];
    if (settings[key] === undefined) return [{ key, problem: `${key} is required` }];
    const text = formatValue(parameter, settings[key]);
    if (String(kind.parse(text)) === String(settings[key])) return [];
    return [{ key, problem: `${key} cannot be "${text}"; it takes ${kind.accepted}` }];
  });
  return problems.length > 0 ? problems : conflictsIn(settings);
}

/** The parameter string of the settings, in the order of their declarations. */
export function formatSettings(settings: Settings): string {
  // NONE is written only where leaving it out would mean another value.
  const present = parametersOf(settings).filter(({ key, kind, default: fallback }) =>
    settings[key] === null ? fallback !== null && kind.parse('NONE') === null : key in settings,
  );
  return formatParameters(present.map((each) => [each.key, formatValue(each, settings[each.key])]));
}

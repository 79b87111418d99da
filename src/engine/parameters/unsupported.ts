/** Finds the methods of an index that cannot work with its dimensions or its keys. */
import type { Method } from '../contracts/method.js';
import { namesMethod } from '../contracts/parts.js';
import { indexTypeByName, typesWhere } from './index-types.js';
import { parametersOf } from './parameter-scope.js';
import type { Problem } from './parameter-syntax.js';
import { type Settings, listOf } from './value-kinds.js';

/** The roles of parts that are shown boxes. */
const SEE_BOXES = ['split', 'packing', 'flushing'];

function takesDimensions(method: Method, dims: number): boolean {
  const { dimensions = [2] } = method as { dimensions?: readonly number[] };
  return !SEE_BOXES.includes(method.role) || dimensions.includes(dims);
}

function unfitParts(settings: Settings, dims: number): Problem[] {
  return parametersOf(settings).flatMap(({ key, kind }) => {
    if (!namesMethod(kind)) return [];
    const part = kind.choose(String(settings[key]))?.method;
    if (part === undefined || takesDimensions(part, dims)) return [];
    const fit = kind.candidates().filter((each) => takesDimensions(each, dims));
    const names = listOf(
      fit.map(({ name }) => name),
      'and',
    );
    return { key, problem: `${key} ${part.name} does not take dims=${dims}; only ${names} do` };
  });
}

export function unsupported(settings: Settings): Problem[] {
  const capabilities = indexTypeByName(settings.type)?.tree.capabilities;
  if (capabilities === undefined) return [];
  const { dims = 2, key_bytes = 4 } = settings as Record<string, number>;
  const refusal = (key: string, types: string): Problem => ({
    key,
    problem: `type ${settings.type} does not take ${key}=${settings[key]}; only ${types} do`,
  });
  const problems: Problem[] = [];
  if (!capabilities.keyBits.includes(8 * key_bytes)) {
    problems.push(
      refusal(
        'key_bytes',
        typesWhere(({ keyBits }) => keyBits.includes(8 * key_bytes)),
      ),
    );
  }
  if (capabilities.vectors) return problems;
  if (capabilities.dimensions.includes(dims)) return [...problems, ...unfitParts(settings, dims)];
  return [
    ...problems,
    refusal(
      'dims',
      typesWhere(({ dimensions }) => dimensions.includes(dims)),
    ),
  ];
}

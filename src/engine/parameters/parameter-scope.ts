/** Which parameters an index has: the common ones, and those of its methods and of their parts. */
import type { DerivedDefault, Method, Parameter, Parameters } from '../contracts/method.js';
import { namesMethod } from '../contracts/parts.js';
import { derived } from '../contracts/registry.js';
import * as common from './common-parameters.js';
import { type IndexType, indexTypeByName, indexTypes } from './index-types.js';
import type { Settings } from './value-kinds.js';

export interface ScopedParameter extends Parameter {
  key: string;
  /** The method that declares it; none for a common one. */
  owner?: Method;
  /** For the parameter of a part: the key whose value must name that part. */
  chosenBy?: string;
  /** The storage that it applies to, if not both. */
  storage?: 'file' | 'flash';
}

type Scope = Pick<ScopedParameter, 'owner' | 'chosenBy' | 'storage'>;

export function isDerived(value: Parameter['default']): value is DerivedDefault {
  return typeof value === 'object' && value !== null && 'text' in value;
}

/** Each parameter, followed by those of every part that it might name. */
function expand(parameters: Parameters = {}, scope: Scope = {}): ScopedParameter[] {
  return Object.entries(parameters).flatMap(([key, parameter]) => [
    { ...parameter, ...scope, key },
    ...(namesMethod(parameter.kind) ? parameter.kind.candidates() : []).flatMap((owner) =>
      expand(owner.parameters, { owner, chosenBy: key }).map((each) => ({
        ...each,
        actsOn: each.actsOn ?? parameter.actsOn,
      })),
    ),
  ]);
}

function listFor(methods: readonly Method[]): ScopedParameter[] {
  return [
    ...expand({ ...common.OF_TYPE, ...common.OF_BUILD, ...common.OF_STORAGE }),
    ...expand(common.OF_FILE, { storage: 'file' }),
    ...expand({ ...common.OF_PAGES, ...common.OF_BUFFER }),
    ...methods.flatMap((owner) => expand(owner.parameters, { owner })),
    ...expand({ ...common.OF_FLASH_DEVICE, ...common.OF_TRANSLATION_LAYER }, { storage: 'flash' }),
  ];
}

const lists = derived(() => {
  const types = indexTypes();
  const methods = [...types.map(({ tree }) => tree), ...types.map(({ store }) => store)];
  return new Map<IndexType | undefined, readonly ScopedParameter[]>([
    [undefined, listFor([...new Set(methods)])],
    ...types.map((type) => [type, listFor([type.tree, type.store])] as const),
  ]);
});

/** Those that the type has with some storage and some parts. Without a type, all of any type. */
export function possibleParameters(type?: IndexType): readonly ScopedParameter[] {
  return lists().get(type)!;
}

function chosenPart(
  { key, kind, default: fallback }: ScopedParameter,
  settings: Settings,
): Method | undefined {
  return namesMethod(kind) ? kind.choose(String(settings[key] ?? fallback))?.method : undefined;
}

/** The parameters of an index with these settings. An unknown type or storage excludes nothing. */
export function parametersOf(settings: Settings): ScopedParameter[] {
  const parts = new Map<string, Method | undefined>();
  return possibleParameters(indexTypeByName(settings.type)).filter((parameter) => {
    const { key, kind, owner, chosenBy, storage } = parameter;
    if (storage !== undefined && storage !== (settings.storage ?? storage)) return false;
    if (chosenBy !== undefined && parts.get(chosenBy) !== owner) return false;
    if (namesMethod(kind)) parts.set(key, chosenPart(parameter, settings));
    return true;
  });
}

/** The tree, the store and all parts. None if the type is unknown. */
export function methodsIn(settings: Settings): Method[] {
  const type = indexTypeByName(settings.type);
  if (type === undefined) return [];
  const parts = parametersOf(settings).flatMap((each) => chosenPart(each, settings) ?? []);
  return [...new Set([type.tree, type.store, ...parts])];
}

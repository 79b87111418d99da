/** A method takes another as a part through a parameter whose value names it. */
import { invalidParameter } from '../core/errors.js';
import {
  type Settings,
  type ValueKind,
  essenceOf,
  listOf,
  splitCall,
} from '../parameters/value-kinds.js';
import type { Method, Parameters, Role, Values } from './method.js';
import { type MethodOf, methodsOf } from './registry.js';

/** A chosen method, and the values to create it with. */
export interface Part<M extends Method = Method> {
  method: M;
  parameters: Settings;
}

export interface MethodKind<M extends Method = Method> extends ValueKind<string> {
  readonly role: Role;
  candidates(): M[];
  /** What a value names. Its `parameters` are those in parentheses. */
  choose(text: string): Part<M> | undefined;
}

/** What a method of an index is checked and created with. */
export interface Setup<P extends Parameters = Parameters> {
  parameters: Values<P>;
  pageSize: number;
  /** 4 or 8. */
  keyBytes: number;
  /** The axes of a box, or the coordinates of a vector. */
  dimensions: number;
  /** The method that one of its parameters names. */
  part<R extends Role>(role: R, key: keyof P & string): Part<MethodOf<R>>;
}

interface Options<M> {
  /** Which of the role's methods may be chosen, if not all. */
  suits?(method: M): boolean;
  /** Words of a spelling that may be left out. */
  optional?: readonly string[];
  /** Follows the list of names in `accepted`. */
  remark?: string;
}

function written({ name, spelling }: Method, numbers: readonly (number | string)[]): string {
  const text = spelling?.text ?? name;
  return numbers.length === 0 ? text : `${text}(${numbers.join(', ')})`;
}

/** The kind of a parameter that names a method, by its name or by FESTIval's spelling. */
export function methodOf<R extends Role>(
  role: R,
  { suits, optional, remark = '' }: Options<MethodOf<R>> = {},
): MethodKind {
  const candidates = (): Method[] => methodsOf(role).filter((method) => suits?.(method) ?? true);
  const choose = (text: string): Part | undefined => {
    const { name, numbers } = splitCall(text);
    const method =
      candidates().find((each) => essenceOf(each.name) === essenceOf(name)) ??
      candidates().find(
        ({ spelling }) =>
          spelling && essenceOf(spelling.text, optional) === essenceOf(name, optional),
      );
    const maxima = Object.entries(method?.spelling?.arguments ?? {});
    if (method === undefined || numbers.length !== maxima.length) return undefined;
    if (!maxima.every(([, max], i) => numbers[i] >= 0 && numbers[i] <= max)) return undefined;
    return { method, parameters: Object.fromEntries(maxima.map(([key], i) => [key, numbers[i]])) };
  };
  return {
    role,
    candidates,
    choose,
    get accepted() {
      const initials = ({ spelling }: Method): string[] =>
        Object.keys(spelling?.arguments ?? {}).map((key) => key[0]);
      return listOf(candidates().map((method) => written(method, initials(method)))) + remark;
    },
    parse(text) {
      const part = choose(text);
      return part && written(part.method, Object.values(part.parameters) as number[]);
    },
  };
}

export function namesMethod(kind: ValueKind): kind is MethodKind {
  return 'choose' in kind;
}

/** Those settings of an index that are the method's own parameters. */
export function valuesOf({ parameters = {} }: Method, settings: Settings): Settings {
  return Object.fromEntries(Object.keys(parameters).map((key) => [key, settings[key]]));
}

/** The method that `text` names. Its values come from the parentheses and from the settings. */
export function partOf(kind: ValueKind, text: unknown, settings: Settings): Part {
  const part = namesMethod(kind) ? kind.choose(String(text)) : undefined;
  if (part === undefined) throw invalidParameter(`"${text}" is not one of ${kind.accepted}`);
  return { ...part, parameters: { ...valuesOf(part.method, settings), ...part.parameters } };
}

export function setupOf(method: Method, settings: Settings): Setup {
  return {
    parameters: valuesOf(method, settings),
    pageSize: settings.page_size as number,
    keyBytes: (settings.key_bytes ?? 4) as number,
    dimensions: (settings.dims ?? 2) as number,
    part: <R extends Role>(_role: R, key: string) =>
      partOf(method.parameters![key].kind, settings[key], settings) as Part<MethodOf<R>>,
  };
}

/** The methods that this thread knows: those of src/methods, and the plug-ins that it has loaded. */
import { invalidParameter } from '../core/errors.js';
import type { Method, Role } from './method.js';

/** The contract of each role. The file that defines one adds it here, by module augmentation. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface MethodOfRole {}

export type MethodOf<R extends Role> = R extends keyof MethodOfRole ? MethodOfRole[R] : Method;

let known: readonly Method[] = [];
const hashes = new WeakMap<Method, string>();

/** A plug-in comes with the hash of its code, and replaces a plug-in of its role and name. */
export function register(method: Method, hash?: string): void {
  const { role, name } = method;
  const namesake = findMethod(role, name);
  if (namesake !== undefined && (hash === undefined || !hashes.has(namesake))) {
    throw invalidParameter(`there is already a ${role} named "${name}"`);
  }
  if (hash !== undefined) hashes.set(method, hash);
  known = [...known.filter((each) => each !== namesake), method];
}

export function unregister(method: Method): void {
  known = known.filter((each) => each !== method);
}

/** Undefined for a built-in method. */
export function hashOf(method: Method): string | undefined {
  return hashes.get(method);
}

export function isBuiltIn(method: Method): boolean {
  return known.includes(method) && !hashes.has(method);
}

/** In the order in which they were registered. */
export function methodsOf<R extends Role>(role: R): MethodOf<R>[] {
  return known.filter((method) => method.role === role) as MethodOf<R>[];
}

export function findMethod<R extends Role>(role: R, name: string): MethodOf<R> | undefined {
  return known.find((each) => each.role === role && each.name === name) as MethodOf<R> | undefined;
}

/** Remembers what `derive` gives until the methods change. */
export function derived<T>(derive: () => T): () => T {
  let last: { from: readonly Method[]; value: T } | undefined;
  return () => (last?.from === known ? last : (last = { from: known, value: derive() })).value;
}

/** The methods that this thread knows: those of src/methods, and the plug-ins that it has loaded. */
import { invalidParameter } from '../core/errors.js';
import type { Method, Role } from './method.js';

/** The contract of each role. The file that defines one adds it here, by module augmentation. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface MethodOfRole {}

type Of<R extends Role> = R extends keyof MethodOfRole ? MethodOfRole[R] : Method;

const known: Method[] = [];

export function register(method: Method): void {
  if (findMethod(method.role, method.name) !== undefined) {
    throw invalidParameter(`there is already a ${method.role} named "${method.name}"`);
  }
  known.push(method);
}

/** In the order in which they were registered. */
export function methodsOf<R extends Role>(role: R): Of<R>[] {
  return known.filter((method) => method.role === role) as Of<R>[];
}

export function findMethod<R extends Role>(role: R, name: string): Of<R> | undefined {
  return known.find((method) => method.role === role && method.name === name) as Of<R> | undefined;
}

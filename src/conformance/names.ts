/** Which names a plug-in may have. Whoever loads one registers it here. */
import '../methods/index.js';
import type { Method, Role } from '../engine/contracts/method.js';
import { namesMethod } from '../engine/contracts/parts.js';
import { findMethod, isBuiltIn, register } from '../engine/contracts/registry.js';
import { invalidParameter } from '../engine/core/errors.js';
import { INDEX_TYPE } from '../engine/parameters/index-types.js';
import { possibleParameters } from '../engine/parameters/parameter-scope.js';
import { NAME_RULE, PLUGIN_NAME } from '../plugin/name.js';

/**
 * Null if it may. A name is taken, too, if it is another spelling of a method: a split named
 * `greene_split` would be run in the place of the built-in GREENE SPLIT.
 */
export function objectionToName(role: Role, name: string): string | null {
  if (!PLUGIN_NAME.test(name)) {
    return `"${name}" cannot be a name: it takes ${NAME_RULE}`;
  }
  // Trees and stores share the values of `type`, which are TREE, STORE and STORE_TREE.
  if (role === 'tree' || role === 'store') {
    if (INDEX_TYPE.parse(name) !== undefined) {
      return `there is already an index type named "${name}"`;
    }
    if (findMethod('store', name) !== undefined) return `there is already a store named "${name}"`;
  }
  const isSpelling = possibleParameters().some(
    ({ kind }) => namesMethod(kind) && kind.role === role && kind.parse(name) !== undefined,
  );
  const isTaken = isSpelling || findMethod(role, name) !== undefined;
  return isTaken ? `there is already a ${role} named "${name}"` : null;
}

/** It replaces a plug-in of the same role and name. `hash` is that of its code. */
export function admitPlugin(method: Method, hash: string): void {
  const namesake = findMethod(method.role, method.name);
  const isNewName = namesake === undefined || isBuiltIn(namesake);
  const objection = isNewName ? objectionToName(method.role, method.name) : null;
  if (objection !== null) throw invalidParameter(objection);
  register(method, hash);
}

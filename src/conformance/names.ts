/** Whether a plug-in may have a name. */
import '../methods/index.js';
import type { Role } from '../engine/contracts/method.js';
import { namesMethod } from '../engine/contracts/parts.js';
import { findMethod } from '../engine/contracts/registry.js';
import { INDEX_TYPE } from '../engine/parameters/index-types.js';
import { possibleParameters } from '../engine/parameters/parameter-scope.js';
import { NAME_RULE, PLUGIN_NAME } from '../plugin/name.js';

/** Null if it may. A name is taken, too, if it is another spelling of a built-in method. */
export function objectionToName(role: Role, name: string): string | null {
  if (!PLUGIN_NAME.test(name)) {
    return `"${name}" cannot be a name: it takes ${NAME_RULE}`;
  }
  if ((role === 'tree' || role === 'store') && INDEX_TYPE.parse(name) !== undefined) {
    return `there is already an index type named "${name}"`;
  }
  const isSpelling = possibleParameters().some(
    ({ kind }) => namesMethod(kind) && kind.role === role && kind.parse(name) !== undefined,
  );
  const isTaken = isSpelling || findMethod(role, name) !== undefined;
  return isTaken ? `there is already a ${role} named "${name}"` : null;
}

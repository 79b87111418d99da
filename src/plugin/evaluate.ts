/** Runs a plug-in's bundled code, and checks that it declares a method. */
import { createRequire, isBuiltin } from 'node:module';
import { API_VERSION, type Method, ROLES } from '../engine/contracts/method.js';
import { invalidParameter, messageOf } from '../engine/core/errors.js';
import { listOf } from '../engine/parameters/value-kinds.js';
import * as api from './index.js';
import { NAME_RULE, PLUGIN_NAME } from './name.js';

export const API_MODULE = 'pg-festival/plugin';

const requireBuiltin = createRequire(import.meta.url);

/** The plug-in's `require`. */
function provide(name: string): unknown {
  if (name === API_MODULE) return api;
  if (isBuiltin(name)) return requireBuiltin(name);
  throw new Error(`"${name}" was not bundled with it`);
}

function problemOf(method: Partial<Method> | undefined): string | null {
  if (method?.role === undefined || !ROLES.includes(method.role)) {
    const definers = ROLES.map((role) => `define${role[0].toUpperCase()}${role.slice(1)}`);
    return `its default export must be the result of ${listOf(definers)}`;
  }
  if (method.api !== API_VERSION) return `it needs version ${method.api} of ${API_MODULE}`;
  if (typeof method.name !== 'string' || !PLUGIN_NAME.test(method.name)) {
    return `its name must be ${NAME_RULE}`;
  }
  if (!Number.isInteger(method.version) || method.version! < 0) {
    return 'its version must be a whole number';
  }
  if (typeof method.paper !== 'string') return '"paper" must be text';
  if (typeof (method as { create?: unknown }).create !== 'function') {
    return '"create" must be a function';
  }
  for (const [key, parameter] of Object.entries(method.parameters ?? {})) {
    if (!/^[a-z][a-z0-9_]*$/.test(key)) {
      return `the name of parameter "${key}" must be lower-case letters, digits and underscores`;
    }
    const isWhole =
      typeof parameter?.kind?.parse === 'function' &&
      parameter.default !== undefined &&
      typeof parameter.meaning === 'string';
    if (!isWhole) return `parameter "${key}" needs a kind, a default and a meaning`;
  }
  return null;
}

/** `code` is a CommonJS module. `label` names it in errors and in stack traces. */
export function evaluatePlugin(code: string, label: string): Method {
  const module: { exports: { default?: Method } } = { exports: {} };
  let problem: string | null;
  try {
    const source = `"use strict";${code}\n//# sourceURL=${encodeURI(label)}`;
    new Function('require', 'module', 'exports', source)(provide, module, module.exports);
    problem = problemOf(module.exports.default);
  } catch (error) {
    problem = messageOf(error);
  }
  if (problem === null) return module.exports.default!;
  throw invalidParameter(`plug-in "${label}" cannot be loaded: ${problem}`);
}

/** Which plug-ins some parameters ask for. To parse them would take their code, so this compares names. */
import { ROLES, type Role } from '../../engine/contracts/method.js';
import { namesMethod } from '../../engine/contracts/parts.js';
import { hashOf } from '../../engine/contracts/registry.js';
import type { Pair } from '../../engine/parameters/parameter-syntax.js';
import { named } from '../../engine/parameters/parameters.js';
import { essenceOf } from '../../engine/parameters/value-kinds.js';
import type { InstalledPlugin } from '../../plugin/installed.js';
import type { PluginDirectory } from './directory.js';

/** The roles of the methods that a built-in key names. Undefined for any other key. */
export function rolesNamedBy(key: string): Role[] | undefined {
  if (key.toLowerCase() === 'type') return ['tree', 'store'];
  // Every worker must give the same answer, whatever it has loaded.
  const builtIn = named(key).filter(({ owner }) => !(owner && hashOf(owner)));
  if (builtIn.length === 0) return undefined;
  return builtIn.flatMap(({ kind }) => (namesMethod(kind) ? [kind.role] : []));
}

/** The roles in which a pair may name the method. A type may be STORE_TREE. */
function rolesIn([key, value]: Pair, name: string): readonly Role[] {
  const [text, wanted] = [essenceOf(String(value)), essenceOf(name)];
  if (text === wanted) return rolesNamedBy(key) ?? ROLES;
  if (key.toLowerCase() !== 'type') return [];
  return [
    ...(text.startsWith(`${wanted} `) ? (['store'] as const) : []),
    ...(text.endsWith(` ${wanted}`) ? (['tree'] as const) : []),
  ];
}

/** A later pair takes the place of an earlier one of its key. */
export function pluginsChosen(directory: PluginDirectory, pairs: Pair[]): InstalledPlugin[] {
  const latest = [...new Map(pairs.map(([key, value]) => [key.toLowerCase(), value]))];
  return directory.names().flatMap((name) => {
    const roles = latest.flatMap((pair) => rolesIn(pair, name));
    const plugin = roles.length > 0 ? directory.find(name) : null;
    return plugin !== null && roles.includes(plugin.role) ? [plugin] : [];
  });
}

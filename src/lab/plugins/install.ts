/** Puts plug-ins on a server, through SQL, and makes sure that it has those of an experiment. */
import type pg from 'pg';
import { withClient } from '../../client/connection.js';
import { addSchemasToPath } from '../../client/schemas.js';
import { admitPlugin } from '../../conformance/names.js';
import type { PluginRecord } from '../../engine/core/configuration.js';
import { describeParameters } from '../../engine/parameters/describe.js';
import '../../methods/index.js';
import { type InstalledPlugin, shortHash } from '../../plugin/installed.js';
import { notReady } from '../server/programs.js';
import type { LoadedPlugin } from './load.js';

export type ListedPlugin = Pick<InstalledPlugin, 'role' | 'name' | 'version' | 'hash' | 'paper'>;

export function listingOf({ declaration, hash }: LoadedPlugin): ListedPlugin {
  const { role, name, version, paper } = declaration;
  return { role, name, version, hash, paper };
}

export function describePlugin({ role, name, version, hash }: PluginRecord): string {
  return `${role} ${name}, version ${version}, hash ${shortHash(hash)}`;
}

/** Refuses a name that would choose a built-in method in its place. */
export function registerPlugin({ declaration, hash }: LoadedPlugin): void {
  admitPlugin(declaration, hash);
}

export function packagePlugin(plugin: LoadedPlugin): InstalledPlugin {
  registerPlugin(plugin);
  const { parameters: own = {} } = plugin.declaration;
  const parameters = describeParameters().filter(
    ([key, , , , meaning]) => Object.hasOwn(own, key) && meaning.startsWith(own[key].meaning),
  );
  return { format: 1, ...listingOf(plugin), parameters, code: plugin.code };
}

export async function installPlugin(client: pg.ClientBase, plugin: LoadedPlugin): Promise<void> {
  await client.query('SELECT fds._install_plugin($1)', [JSON.stringify(packagePlugin(plugin))]);
}

export async function removePlugin(client: pg.ClientBase, name: string): Promise<void> {
  await client.query('SELECT fds._remove_plugin($1)', [name]);
}

/** The extension's schema must be on the search path. */
export async function listPlugins(client: pg.ClientBase): Promise<ListedPlugin[]> {
  return (await client.query<ListedPlugin>('SELECT * FROM FT_Plugins()')).rows;
}

/** Throws, saying what to run, unless the server has this very code. `files` are by name. */
export async function requirePlugins(
  client: pg.ClientBase,
  wanted: PluginRecord[] = [],
  files = new Map<string, string>(),
): Promise<void> {
  if (wanted.length === 0) return;
  const installed = await listPlugins(client);
  const lacking = wanted.filter(
    ({ name, hash }) => !installed.some((each) => each.name === name && each.hash === hash),
  );
  if (lacking.length === 0) return;
  const problems = lacking.map(({ name, hash }) => {
    const other = installed.find((each) => each.name === name);
    return other === undefined
      ? `the server lacks plug-in "${name}"`
      : `the server has plug-in "${name}" with hash ${shortHash(other.hash)}, not ${shortHash(hash)}`;
  });
  const steps = lacking.map(
    ({ name }) =>
      `As a superuser, run: pg-festival plugin install ${files.get(name) ?? 'FILE'} --database URL`,
  );
  throw notReady(problems.join('; '), undefined, [...new Set(steps)].join('\n'));
}

/** A private server is the user's own, so it is given the plug-ins. Any other must have them. */
export async function providePlugins(
  target: string | pg.ClientConfig,
  plugins: LoadedPlugin[],
  isPrivate: boolean,
): Promise<void> {
  if (plugins.length === 0) return;
  await withClient(target, async (client) => {
    await addSchemasToPath(client);
    if (isPrivate) for (const plugin of plugins) await installPlugin(client, plugin);
    const files = new Map(plugins.map(({ declaration, file }) => [declaration.name, file]));
    await requirePlugins(client, plugins.map(listingOf), files);
  });
}

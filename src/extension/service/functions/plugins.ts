/** Listing, installing and removing plug-ins. None of these runs their code. */
import { FestivalError, SqlState } from '../../../engine/core/errors.js';
import { listOf } from '../../../engine/parameters/value-kinds.js';
import type { InstalledPlugin } from '../../../plugin/installed.js';
import { rolesNamedBy } from '../../plugins/chosen.js';
import type { Call } from '../../protocol/call.js';
import { Arguments } from '../arguments.js';
import { pluginDirectory } from '../paths.js';

function installedPlugins(call: Call): InstalledPlugin[] {
  return pluginDirectory(call.caller).all((error) => call.warn(error.message, error));
}

/** Adds the plug-ins to the rows of FT_Parameters(): as values, and with their own parameters. */
export function withPlugins(call: Call, builtIn: string[][]): string[][] {
  const plugins = installedPlugins(call);
  const extended = builtIn.map(([key, types, fallback, accepted, meaning]) => {
    const names = plugins
      .filter(({ role }) => rolesNamedBy(key)?.includes(role))
      .map(({ name }) => name);
    const more = names.length === 0 ? '' : `; or the plug-in ${listOf(names)}`;
    return [key, types, fallback, accepted + more, meaning];
  });
  return [...extended, ...plugins.flatMap(({ parameters }) => parameters)];
}

export async function listPlugins(call: Call): Promise<void> {
  for (const { name, role, version, hash, paper } of installedPlugins(call)) {
    call.emit(name, role, version, hash, paper);
  }
}

function requireSuperuser({ caller }: Call, action: string): void {
  if (caller.isSuperuser) return;
  throw new FestivalError(
    SqlState.insufficientPrivilege,
    `permission denied to ${action} a plug-in`,
    {
      detail: "Only superusers may, since plug-ins run as the server's user.",
    },
  );
}

export async function installPlugin(call: Call): Promise<void> {
  requireSuperuser(call, 'install');
  pluginDirectory(call.caller).install(new Arguments(call.args).required('the plug-in'));
  call.emit(true);
}

export async function removePlugin(call: Call): Promise<void> {
  requireSuperuser(call, 'remove');
  pluginDirectory(call.caller).remove(new Arguments(call.args).required('name'));
  call.emit(true);
}

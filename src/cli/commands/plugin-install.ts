import path from 'node:path';
import { Option, type Command } from 'commander';
import {
  describePlugin,
  installPlugin,
  listPlugins,
  packagePlugin,
  removePlugin,
} from '../../lab/plugins/install.js';
import { loadPlugin } from '../../lab/plugins/load.js';
import { put } from '../../lab/server/install.js';
import { INSTALLED_ENDING } from '../../plugin/installed.js';
import { type DatabaseOptions, addDatabaseOptions, withDatabase } from '../database.js';
import { print } from '../output.js';

async function install(
  file: string,
  options: DatabaseOptions & { directory?: string },
): Promise<void> {
  const plugin = await loadPlugin(file);
  const packaged = packagePlugin(plugin);
  if (options.directory === undefined) {
    await withDatabase(options, (client) => installPlugin(client, plugin), { mayCreate: true });
  } else {
    put(
      path.resolve(options.directory, packaged.name + INSTALLED_ENDING),
      JSON.stringify(packaged),
    );
  }
  print(`Installed ${describePlugin(packaged)}.`);
}

export function addPluginInstall(plugin: Command): void {
  const directory = new Option(
    '--directory <directory>',
    "write it into a server's festival.plugin_directory, without connecting",
  );
  addDatabaseOptions(plugin.command('install'))
    .description('give a server a plug-in, or a new version of one; for superusers')
    .argument('<file>', 'the plug-in, in TypeScript or JavaScript')
    .addOption(directory.conflicts(['database', 'results']))
    .action(install);

  addDatabaseOptions(plugin.command('list'))
    .description("list a server's plug-ins")
    .action(async (options: DatabaseOptions) => {
      const plugins = await withDatabase(options, listPlugins);
      print(plugins.map(describePlugin).join('\n') || 'No plug-in is installed.');
    });

  addDatabaseOptions(plugin.command('remove'))
    .description('take a plug-in off a server; its indices can then only be dropped or rebuilt')
    .argument('<name>', 'its name')
    .action(async (name: string, options: DatabaseOptions) => {
      await withDatabase(options, (client) => removePlugin(client, name));
      print(`Removed ${name}.`);
    });
}

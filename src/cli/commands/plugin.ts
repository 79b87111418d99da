import type { Command } from 'commander';
import { addPluginCheck } from './plugin-check.js';
import { addPluginInstall } from './plugin-install.js';
import { addPluginNew } from './plugin-new.js';

export function addPlugin(program: Command): void {
  const plugin = program
    .command('plugin')
    .description('write, test and install methods of your own');
  addPluginNew(plugin);
  addPluginCheck(plugin);
  addPluginInstall(plugin);
}

import type { Command } from 'commander';
import { install, uninstall, type InstallOptions } from '../../lab/server/install.js';
import { print } from '../output.js';

export function addInstall(program: Command): void {
  program
    .command('install')
    .description("install the extension into PostgreSQL's directories")
    .option('--pg-config <path>', "the server's pg_config; by default, $PG_CONFIG or the PATH's")
    .option('--destdir <directory>', 'put this before every installed path')
    .option('--remove', 'remove the installed files instead')
    .action((options: InstallOptions & { remove?: boolean }) => {
      if (options.remove) return uninstall(options).forEach((file) => print(`removed ${file}`));
      for (const file of install(options)) print(`installed ${file}`);
      print('In each database, as a superuser, run: CREATE EXTENSION festival CASCADE;');
      print(
        'After an earlier version, restart the server and run: ALTER EXTENSION festival UPDATE;',
      );
    });
}

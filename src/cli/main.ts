#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { packageVersion } from '../lab/server/package.js';
import { addAgent } from './commands/agent.js';
import { addDemo } from './commands/demo.js';
import { addDoctor } from './commands/doctor.js';
import { addExport } from './commands/export.js';
import { addInstall } from './commands/install.js';
import { addPluginCheck } from './commands/plugin-check.js';
import { addPluginInstall } from './commands/plugin-install.js';
import { addPluginNew } from './commands/plugin-new.js';
import { addPsql } from './commands/psql.js';
import { addReport } from './commands/report.js';
import { addRun } from './commands/run.js';
import { ExitCode, describeError, hidePasswords, note } from './output.js';

const program = new Command('pg-festival')
  .description('Build spatial indices in PostgreSQL, check them against PostGIS and measure them.')
  .version(packageVersion)
  .configureOutput({ outputError: (text, write) => write(hidePasswords(text)) })
  .exitOverride();

addDemo(program);
addRun(program);
addAgent(program);
addReport(program);
addExport(program);
addPsql(program);
const plugin = program.command('plugin').description('write, test and install methods of your own');
addPluginNew(plugin);
addPluginCheck(plugin);
addPluginInstall(plugin);
addInstall(program);
addDoctor(program);

// A reader such as "head" may leave early. That is no reason to abandon a run.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
}

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : ExitCode.usage;
  } else {
    note(`pg-festival: ${describeError(error)}`);
    process.exitCode = ExitCode.failed;
  }
}

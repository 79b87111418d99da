#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { packageVersion } from '../lab/server/package.js';
import { ExitCode, describeError, hidePasswords, note } from './output.js';

/** In the order of the help. */
const COMMANDS: Record<string, () => Promise<(program: Command) => void>> = {
  demo: async () => (await import('./commands/demo.js')).addDemo,
  run: async () => (await import('./commands/run.js')).addRun,
  agent: async () => (await import('./commands/agent.js')).addAgent,
  report: async () => (await import('./commands/report.js')).addReport,
  export: async () => (await import('./commands/export.js')).addExport,
  verify: async () => (await import('./commands/verify.js')).addVerify,
  psql: async () => (await import('./commands/psql.js')).addPsql,
  plugin: async () => (await import('./commands/plugin.js')).addPlugin,
  install: async () => (await import('./commands/install.js')).addInstall,
  doctor: async () => (await import('./commands/doctor.js')).addDoctor,
};

const program = new Command('pg-festival')
  .description('Build spatial indices in PostgreSQL, check them against PostGIS and measure them.')
  .version(packageVersion)
  .configureOutput({ outputError: (text, write) => write(hidePasswords(text)) })
  .exitOverride();

// Loading is most of a short command's time. Without a known name, the help needs them all.
const [, , name] = process.argv;
for (const load of Object.hasOwn(COMMANDS, name) ? [COMMANDS[name]] : Object.values(COMMANDS)) {
  (await load())(program);
}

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

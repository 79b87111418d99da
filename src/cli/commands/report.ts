import path from 'node:path';
import { Option, type Command } from 'commander';
import type { Selection } from '../../lab/report/selection.js';
import { addDatabaseOptions, withDatabase, type DatabaseOptions } from '../database.js';
import { note, print } from '../output.js';

export function addSelectionOptions(command: Command): Command {
  const executions = new Option(
    '--executions [pattern]',
    'instead, the executions of plain SQL workloads, or those with names LIKE the pattern',
  );
  return command
    .option('-e, --experiment <name>', "an experiment's name or number; by default, the latest")
    .addOption(executions.preset('%').conflicts('experiment'));
}

export function addReport(program: Command): void {
  const command = program
    .command('report')
    .description('write the results as one HTML file, which opens offline')
    .option('-o, --output <file>', 'the file to write', 'report.html');
  addDatabaseOptions(addSelectionOptions(command)).action(
    async (options: DatabaseOptions & Selection & { output: string }) => {
      // The plotting library is slow to load, and the other commands should not wait for it.
      const { writeReport } = await import('../../lab/report/write-report.js');
      const file = options.output;
      const faults = await withDatabase(options, (client) =>
        writeReport(client, { ...options, file }),
      );
      for (const { label, status } of faults) {
        note(`${status === 'wrong' ? 'WRONG ANSWERS' : 'FAILED'}: ${label}`);
      }
      print(path.resolve(file));
    },
  );
}

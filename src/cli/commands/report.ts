import path from 'node:path';
import { Option, type Command } from 'commander';
import { misnomer } from '../../lab/report/output-file.js';
import type { Selection } from '../../lab/report/selection.js';
import { addDatabaseOptions, withDatabase, type DatabaseOptions } from '../database.js';
import { note, print } from '../output.js';

/** As `Selection`, but with every `--experiment` that was given. */
export interface SelectionOptions extends Pick<Selection, 'executions'> {
  experiment?: string[];
}

export function addSelectionOptions(command: Command, more = ''): Command {
  const executions = new Option(
    '--executions [pattern]',
    'instead, the executions of plain SQL workloads, or those with names LIKE the pattern',
  );
  return command
    .option(
      '-e, --experiment <name>',
      `an experiment's name or number; by default, the latest${more}`,
      (name, earlier: string[] = []) => [...earlier, name],
    )
    .addOption(executions.preset('%').conflicts('experiment'));
}

/** Of several experiments the last counts, as with any other repeated option. */
export function selectionOf({ experiment = [], executions }: SelectionOptions): Selection {
  if (experiment.length > 1)
    note(`Only "${experiment.at(-1)}" is taken: "report" compares experiments.`);
  return { experiment: experiment.at(-1), executions };
}

export function requireFormat(
  command: Command,
  file: string | undefined,
  formats: string[],
  hint = '',
): void {
  const problem = misnomer(file, formats);
  if (problem) command.error(`error: ${problem}${hint && `\n${hint}`}`);
}

export const OTHER_OUTPUTS =
  'For PDF and SVG use "report --figures DIRECTORY", and for LaTeX "export --summary -o table.tex".';

interface ReportOptions extends DatabaseOptions, SelectionOptions {
  output: string;
  figures?: string;
}

export function addReport(program: Command): void {
  const command = program
    .command('report')
    .description('write the results as one HTML file, and as figures for a paper')
    .option('-o, --output <file>', 'the HTML file to write', 'report.html')
    .option(
      '--figures <directory>',
      'also write every chart there, as PDF and SVG at column width',
    );
  addDatabaseOptions(addSelectionOptions(command, '; give two to compare them')).action(
    async (options: ReportOptions) => {
      const { output: file, figures, experiment: [a, b, ...more] = [] } = options;
      requireFormat(command, file, ['html', 'htm'], OTHER_OUTPUTS);
      if (more.length > 0) command.error('error: a report compares two experiments at most');
      if (figures === '' || misnomer(figures, [])) {
        command.error(`error: --figures takes a directory, and "${figures}" is no name for one`);
      }
      const destination = { file, figures, tell: note };
      // The plotting library is slow to load, and the other commands should not wait for it.
      const faults = await withDatabase(options, async (client) => {
        if (b === undefined) {
          const { writeReport } = await import('../../lab/report/write-report.js');
          return writeReport(client, { ...selectionOf(options), ...destination });
        }
        const { writeComparison } = await import('../../lab/report/compare/write-comparison.js');
        return writeComparison(client, { experiments: [a, b], ...destination });
      });
      for (const { label, status } of faults) {
        note(`${status === 'wrong' ? 'WRONG ANSWERS' : 'FAILED'}: ${label}`);
      }
      print(path.resolve(file));
      if (figures !== undefined) print(path.resolve(figures));
    },
  );
}

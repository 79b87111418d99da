/** What the commands that write results share: which results, and the name of the file. */
import { Option, type Command } from 'commander';
import { misnomer } from '../lab/report/output-file.js';
import type { Selection } from '../lab/report/selection.js';
import { note } from './output.js';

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

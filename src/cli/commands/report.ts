import path from 'node:path';
import type { Command } from 'commander';
import { misnomer } from '../../lab/report/output-file.js';
import { addDatabaseOptions, withDatabase, type DatabaseOptions } from '../database.js';
import { faultHeading } from '../format.js';
import { note, print } from '../output.js';
import {
  OTHER_OUTPUTS,
  addSelectionOptions,
  requireFormat,
  selectionOf,
  type SelectionOptions,
} from '../result-options.js';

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
      for (const { label, status } of faults) note(`${faultHeading(status)}: ${label}`);
      print(path.resolve(file));
      if (figures !== undefined) print(path.resolve(figures));
    },
  );
}

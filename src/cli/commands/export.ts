import { Writable } from 'node:stream';
import { InvalidArgumentError, Option, type Command } from 'commander';
import type pg from 'pg';
import { exportBoxes } from '../../lab/report/export/boxes.js';
import { exportResults, type ResultOptions } from '../../lab/report/export/results.js';
import { writeOutputFile } from '../../lab/report/output-file.js';
import { addDatabaseOptions, withDatabase, type DatabaseOptions } from '../database.js';
import { addSelectionOptions } from './report.js';

interface OutputOptions extends DatabaseOptions {
  output?: string;
}

type Export = (client: pg.Client, output: Writable) => Promise<void>;

/** Passes on the errors of standard output, but is the one to be ended or destroyed. */
function standardOutput(): Writable {
  return new Writable({ write: (chunk, _encoding, done) => process.stdout.write(chunk, done) });
}

function send(options: OutputOptions, write: Export): Promise<void> {
  return withDatabase(options, async (client) => {
    const { output: file = '-' } = options;
    if (file !== '-') return writeOutputFile(file, (output) => write(client, output));
    await write(client, standardOutput()).catch((error: NodeJS.ErrnoException) => {
      // A reader such as "head" has all that it wants.
      if (error.code !== 'EPIPE') throw error;
    });
  });
}

function addOutputOptions(command: Command): Command {
  return addDatabaseOptions(
    command.option('-o, --output <file>', 'the file to write; by default, standard output'),
  );
}

function parseId(text: string): number {
  if (!/^\d{1,10}$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

function addResults(parent: Command): void {
  const format = new Option('-f, --format <format>', 'by default csv, or json for a .json file');
  const command = parent
    .command('results', { isDefault: true })
    .description('every parameter and measure, as CSV or JSON')
    .addOption(format.choices(['csv', 'json']))
    .option('--summary', "an experiment's medians and intervals, instead of each trial");
  addOutputOptions(addSelectionOptions(command)).action(
    (options: OutputOptions & Partial<ResultOptions>) => {
      const format = options.format ?? (/\.json$/i.test(options.output ?? '') ? 'json' : 'csv');
      return send(options, (client, output) =>
        exportResults(client, { ...options, format }, output),
      );
    },
  );
}

function addBoxes(parent: Command): void {
  const index = new Option('--index <path>', 'an index on the server, as it is now');
  const command = parent
    .command('boxes')
    .description("a tree's boxes, as GeoJSON")
    .option('--execution <pe_id>', 'an execution that has rows in fds.PrintIndex', parseId)
    .addOption(index.conflicts('execution'))
    .option('--objects', "also each indexed object's box");
  addOutputOptions(command).action(
    (options: OutputOptions & { execution?: number; index?: string; objects?: boolean }) => {
      const { execution, index, objects } = options;
      const tree =
        index !== undefined
          ? { index }
          : { execution: execution ?? command.error('error: give --execution or --index') };
      return send(options, (client, output) => exportBoxes(client, { tree, objects }, output));
    },
  );
}

export function addExport(program: Command): void {
  const command = program
    .command('export')
    .description("write results as CSV or JSON, or a tree's boxes as GeoJSON");
  addResults(command);
  addBoxes(command);
}

import { Writable } from 'node:stream';
import { InvalidArgumentError, Option, type Command } from 'commander';
import type pg from 'pg';
import { exportBoxes } from '../../lab/report/export/boxes.js';
import { exportResults } from '../../lab/report/export/results.js';
import { extensionOf, writeOutputFile } from '../../lab/report/output-file.js';
import { exportTrace, type TraceOptions } from '../../lab/report/export/trace.js';
import { TRACE_FORMATS } from '../../lab/report/export/trace-formats.js';
import { addDatabaseOptions, withDatabase, type DatabaseOptions } from '../database.js';
import { note } from '../output.js';
import {
  OTHER_OUTPUTS,
  addSelectionOptions,
  requireFormat,
  selectionOf,
  type SelectionOptions,
} from '../result-options.js';
import { describeTrace } from '../trace-notes.js';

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

const FORMATS = ['csv', 'json', 'tex'] as const;

interface ResultOptions extends OutputOptions, SelectionOptions {
  format?: (typeof FORMATS)[number];
  summary?: boolean;
}

function addResults(parent: Command): void {
  const format = new Option('-f, --format <format>', "by default the file's ending, or else csv");
  const command = parent
    .command('results', { isDefault: true })
    .description('every parameter and measure, as CSV or JSON; or the summary as a LaTeX table')
    .addOption(format.choices(FORMATS))
    .option('--summary', "an experiment's medians and intervals, instead of each trial");
  addOutputOptions(addSelectionOptions(command)).action((options: ResultOptions) => {
    const { output: file, summary } = options;
    if (options.format === undefined) requireFormat(command, file, [...FORMATS], OTHER_OUTPUTS);
    const format = options.format ?? FORMATS.find((each) => each === extensionOf(file)) ?? 'csv';
    if (format === 'tex' && !summary)
      command.error('error: only the summary can be a LaTeX table: add --summary');
    const selection = selectionOf(options);
    return send(options, async (client, output) => {
      if (format !== 'tex') return exportResults(client, { ...selection, format, summary }, output);
      const { exportLatex } = await import('../../lab/report/export/latex.js');
      for (const warning of await exportLatex(client, selection, output)) note(warning);
    });
  });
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
      requireFormat(command, options.output, ['geojson', 'json']);
      const tree =
        index !== undefined
          ? { index }
          : { execution: execution ?? command.error('error: give --execution or --index') };
      return send(options, (client, output) => exportBoxes(client, { tree, objects }, output));
    },
  );
}

function addTrace(parent: Command): void {
  const format = new Option('-f, --format <format>', 'the program that will replay it');
  const block = new Option(
    '--block <bytes>',
    "the disk's logical block, to which requests are widened",
  );
  const command = parent
    .command('trace')
    .description("a step's requests to storage, for fio or MQSim")
    .addOption(format.choices(Object.keys(TRACE_FORMATS)).default('fio'))
    .addOption(block.choices(['512', '4096']).default('512'))
    .option('-e, --experiment <name>', "an experiment's name or number; by default, the latest")
    .option('--configuration <label>', "a configuration's label or number, if there are several")
    .option('--step <label>', "a step's label or number, if there are several");
  addOutputOptions(command).action((options: OutputOptions & TraceOptions) => {
    requireFormat(command, options.output, ['trace', 'iolog']);
    return send(options, async (client, output) =>
      note(describeTrace(await exportTrace(client, options, output), options)),
    );
  });
}

export function addExport(program: Command): void {
  const command = program
    .command('export')
    .description("write results as CSV, JSON or LaTeX, a tree's boxes as GeoJSON, or a trace");
  addResults(command);
  addBoxes(command);
  addTrace(command);
  // "results" is the default, so users look for its options in this command's help.
  command.addHelpText('after', () =>
    command.commands.map((each) => `\n${each.helpInformation()}`).join(''),
  );
}

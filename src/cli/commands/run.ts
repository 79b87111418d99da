import fs from 'node:fs';
import path from 'node:path';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { withClient } from '../../client/connection.js';
import { formatParameters } from '../../engine/parameters/parameters.js';
import { Bench } from '../../lab/experiment/bench.js';
import { inputName, type Definition } from '../../lab/experiment/definition.js';
import { objectionsTo } from '../../lab/experiment/objections.js';
import { runLocally } from '../../lab/experiment/local-run.js';
import { loadExperiment } from '../../lab/experiment/read-file.js';
import { Unsupported } from '../../lab/experiment/refusals.js';
import { ServerWarnings } from '../../lab/experiment/server-warnings.js';
import { describeSpace } from '../../lab/experiment/space.js';
import { describePlugin, providePlugins } from '../../lab/plugins/install.js';
import type { LoadedPlugin } from '../../lab/plugins/load.js';
import {
  addDatabaseOptions,
  namedTarget,
  withTarget,
  type DatabaseOptions,
  type Target,
} from '../database.js';
import { formatWarning } from '../format.js';
import { ExitCode, describeError, note, print } from '../output.js';
import { Progress, printCopies } from '../progress.js';
import { printSummary } from '../summary.js';

interface RunOptions extends DatabaseOptions {
  dryRun?: boolean;
  distribute?: boolean;
  attempts: number;
}

function parseAttempts(text: string): number {
  if (/^([1-9]|1\d|2[0-5])$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It takes an integer from 1 to 25.');
}

function printGrid(definition: Definition): void {
  const { name, inputs, configurations, steps, repetitions, seed } = definition;
  print(`${name}, on ${inputName(inputs[0])}, with seed ${seed}`);
  for (const plugin of definition.plugins ?? []) print(`Plug-in: ${describePlugin(plugin)}`);
  print('Configurations:');
  for (const { label, type, baseline, parameters } of configurations) {
    const others = Object.entries(parameters).filter(([key]) => key !== 'type');
    const whole = `${type} ${baseline ? '(baseline)' : formatParameters(others)}`.trimEnd();
    const isRenamed = label.split(' ').some((word) => !whole.split(' ').includes(word));
    print(`  ${whole}${isRenamed ? `, labelled "${label}"` : ''}`);
  }
  print('Steps:');
  for (const step of steps) {
    const count = 'count' in step ? `, ${step.count} operations` : '';
    const space = describeSpace(definition, step);
    print(
      `  ${step.label}${count}${space ? `, ${space}` : ''}${step.kind === 'build' ? '' : `, cache: ${step.cache}`}`,
    );
  }
  print(`Trials: ${configurations.length * repetitions}, in repetitions: ${repetitions}`);
  for (const objection of objectionsTo(definition)) print(formatWarning(objection));
}

/** Copies the data as a run would, and stores nothing. */
async function inspectData(target: Target, definition: Definition): Promise<void> {
  const bench = await Bench.connect(target, definition, new ServerWarnings(note));
  const { copies } = await bench.copyInputs().finally(() => bench.close());
  printCopies(definition, copies);
}

/** It needs no database, but looks at the data in one that the user names. */
async function dryRun(definition: Definition, options: RunOptions): Promise<void> {
  const hasTables = definition.inputs.some(({ table }) => table !== undefined);
  const isNamed =
    namedTarget(options) !== undefined ||
    (options.results !== undefined && fs.existsSync(path.join(options.results, 'data')));
  let unseen = hasTables && !isNamed ? 'Give --database or --results to check it too.' : null;
  try {
    if (isNamed) await withTarget(options, (target) => inspectData(target, definition));
  } catch (error) {
    if (error instanceof Unsupported) throw error;
    unseen = `Reading it failed: ${describeError(error)}`;
  }
  printGrid(definition);
  if (unseen !== null) print(`The data was not checked against the grid. ${unseen}`);
}

/** Runs the experiment with progress, prints its summary and sets the exit code. */
export async function runAndSummarise(
  target: Target,
  definition: Definition,
  run: typeof runLocally = runLocally,
): Promise<number> {
  for (const objection of objectionsTo(definition)) note(formatWarning(objection));
  const progress = new Progress(definition);
  const experiment = await run(target, definition, progress).finally(() => progress.stop());
  const isSound = await withClient(target, (client) =>
    printSummary(client, experiment, definition),
  );
  if (!isSound) process.exitCode = ExitCode.failed;
  return experiment;
}

/** The queue's library is loaded only for those who ask for it. */
async function runnerFor({ distribute, attempts }: RunOptions): Promise<typeof runLocally> {
  if (!distribute) return runLocally;
  const { runDistributed } = await import('../../lab/distributed/coordinator.js');
  return (...args) => runDistributed(...args, attempts);
}

async function run(file: string, options: RunOptions, command: Command): Promise<void> {
  let definition: Definition;
  let plugins: LoadedPlugin[];
  try {
    ({ definition, plugins } = await loadExperiment(file));
  } catch (error) {
    note(`pg-festival: ${describeError(error)}`);
    process.exitCode = ExitCode.usage;
    return;
  }
  if (options.dryRun) return dryRun(definition, options);
  if (options.distribute && namedTarget(options) === undefined) {
    command.error(
      'error: --distribute needs a database that agents can reach: give --database or PG* variables',
    );
  }
  const runner = await runnerFor(options);
  const experiment = await withTarget(options, async (target) => {
    // Agents bring their own.
    if (!options.distribute)
      await providePlugins(target, plugins, namedTarget(options) === undefined);
    return runAndSummarise(target, definition, runner);
  });
  const where = options.results
    ? ` --results ${options.results}`
    : options.database
      ? ' --database URL'
      : '';
  print(`The results are in fds, as experiment ${experiment}. Next: pg-festival report${where}`);
}

export function addRun(program: Command): void {
  const attempts = new Option('--attempts <n>', 'with --distribute, how often a trial is tried');
  addDatabaseOptions(program.command('run'))
    .description('run an experiment, or resume it')
    .argument('<file>', 'the experiment, in YAML or JSON')
    .option(
      '--dry-run',
      'check the file and list its configurations; needs no database, but checks the data in one that is named',
    )
    .option('--distribute', 'queue the trials for agents, and follow them')
    .addOption(attempts.argParser(parseAttempts).default(4))
    .action(run);
}

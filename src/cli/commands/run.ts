import { InvalidArgumentError, Option, type Command } from 'commander';
import { withClient } from '../../client/connection.js';
import type { Definition } from '../../lab/experiment/definition.js';
import { objectionsTo } from '../../lab/experiment/objections.js';
import { runLocally } from '../../lab/experiment/local-run.js';
import { checkLaterData } from '../../lab/experiment/preflight.js';
import { loadExperiment } from '../../lab/experiment/read-file.js';
import { describeData, membersOf } from '../../lab/experiment/series.js';
import { providePlugins } from '../../lab/plugins/install.js';
import type { LoadedPlugin } from '../../lab/plugins/load.js';
import {
  addDatabaseOptions,
  namedTarget,
  withTarget,
  type DatabaseOptions,
  type Target,
} from '../database.js';
import { dryRun } from '../dry-run.js';
import { formatWarning, shellWord } from '../format.js';
import { ExitCode, describeError, note, print } from '../output.js';
import { Progress } from '../progress.js';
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

/** Runs the experiment with progress, prints its summary and sets the exit code. */
export async function runAndSummarise(
  target: Target,
  definition: Definition,
  run: typeof runLocally = runLocally,
): Promise<{ experiment: number; isSound: boolean }> {
  for (const objection of objectionsTo(definition)) note(formatWarning(objection));
  const progress = new Progress(definition);
  const experiment = await run(target, definition, progress).finally(() => progress.stop());
  const isSound = await withClient(target, (client) =>
    printSummary(client, experiment, definition),
  );
  if (!isSound) process.exitCode = ExitCode.failed;
  return { experiment, isSound };
}

/** The queue's library is loaded only for those who ask for it. */
async function runnerFor(
  target: Target,
  members: Definition[],
  { distribute, attempts }: RunOptions,
): Promise<typeof runLocally> {
  if (!distribute) return runLocally;
  const { distributeTrials } = await import('../../lab/distributed/coordinator.js');
  return distributeTrials(target, members, attempts, note);
}

/** Runs each data set in turn, and returns their exp_ids. */
async function runMembers(
  target: Target,
  members: Definition[],
  options: RunOptions,
): Promise<number[]> {
  await checkLaterData(target, members);
  const runner = await runnerFor(target, members, options);
  const experiments: number[] = [];
  const faulty: string[] = [];
  for (const member of members) {
    const { series, inputs } = member;
    const name = series && describeData(inputs[0], series.data);
    if (series) print(`\nData set ${series.position} of ${members.length}: ${name}`);
    const { experiment, isSound } = await runAndSummarise(target, member, runner);
    experiments.push(experiment);
    if (name && !isSound) faulty.push(name);
  }
  if (faulty.length > 0) print(`\nNOT ALL WENT WELL on ${faulty.join('; ')}. See above.`);
  return experiments;
}

/** By default `report` takes the newest experiment, and this run may have resumed an older one. */
async function choiceOf(target: Target, experiments: number[]): Promise<string> {
  const { rows } = await withClient(target, (client) =>
    client.query<{ id: number }>('SELECT max(exp_id) AS id FROM fds.Experiment'),
  );
  return experiments.includes(rows[0].id) ? '' : ` -e ${experiments.at(-1)}`;
}

/** Ctrl-C still ends the process by its signal, as a shell script expects. */
function explainInterruption({ distribute }: RunOptions): void {
  process.once('SIGINT', () => {
    const fate = distribute
      ? 'Agents go on with the queued trials'
      : 'The finished trials are kept';
    note(`\nInterrupted. ${fate}: run the same command again to resume.`);
    process.kill(process.pid, 'SIGINT');
  });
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
  explainInterruption(options);
  const { experiments, choice } = await withTarget(options, async (target) => {
    // Agents bring their own.
    if (!options.distribute)
      await providePlugins(target, plugins, namedTarget(options) === undefined);
    const experiments = await runMembers(target, membersOf(definition), options);
    return { experiments, choice: await choiceOf(target, experiments) };
  });
  const where = options.results
    ? ` --results ${shellWord(options.results)}`
    : options.database
      ? ' --database URL'
      : '';
  print(
    `The results are in fds, as experiment${experiments.length > 1 ? 's' : ''} ${experiments.join(', ')}. Next: pg-festival report${choice}${where}`,
  );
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

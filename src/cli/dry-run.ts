/** `run --dry-run`: says what an experiment would do, and stores nothing. */
import { Bench } from '../lab/experiment/bench.js';
import { inputName, type Definition } from '../lab/experiment/definition.js';
import { objectionsTo } from '../lab/experiment/objections.js';
import { Unsupported } from '../lab/experiment/refusals.js';
import { describeData, membersOf } from '../lab/experiment/series.js';
import { ServerWarnings } from '../lab/experiment/server-warnings.js';
import { describePlugin } from '../lab/plugins/install.js';
import {
  hasResults,
  namedTarget,
  withTarget,
  type DatabaseOptions,
  type Target,
} from './database.js';
import { formatWarning } from './format.js';
import { listWork } from './listing.js';
import { describeError, note, print } from './output.js';
import { printCopies } from './progress.js';

function printGrid(members: Definition[]): void {
  const [definition] = members;
  const data = definition.series?.data;
  const { name, inputs, configurations, repetitions, seed } = definition;
  print(
    `${name}, on ${data ? `${data.length} data sets` : inputName(inputs[0])}, with seed ${seed}`,
  );
  for (const input of data ?? []) print(`  ${describeData(input, data!)}`);
  for (const plugin of definition.plugins ?? []) print(`Plug-in: ${describePlugin(plugin)}`);
  print(listWork(definition));
  print(
    `Trials: ${members.length * configurations.length * repetitions}, in repetitions: ${repetitions}`,
  );
  for (const objection of new Set(members.flatMap(objectionsTo))) print(formatWarning(objection));
}

/** Copies the data as a run would, and stores nothing. */
async function inspectData(target: Target, definition: Definition): Promise<void> {
  const bench = await Bench.connect(target, definition, new ServerWarnings(note));
  const { copies } = await bench.copyInputs().finally(() => bench.close());
  printCopies(definition, copies);
}

/** It needs no database, but looks at the data in one that the user names. */
export async function dryRun(definition: Definition, options: DatabaseOptions): Promise<void> {
  const members = membersOf(definition);
  const hasOwnData = members
    .flatMap(({ inputs }) => inputs)
    .some(({ table, file }) => (table ?? file) !== undefined);
  const isNamed = namedTarget(options) !== undefined || hasResults(options);
  let whyUnchecked =
    hasOwnData && !isNamed ? 'Give --database or --results to check it too.' : null;
  try {
    if (isNamed)
      await withTarget(options, async (target) => {
        for (const member of members) await inspectData(target, member);
      });
  } catch (error) {
    if (error instanceof Unsupported) throw error;
    whyUnchecked = `Reading it failed: ${describeError(error)}`;
  }
  printGrid(members);
  if (whyUnchecked !== null) print(`The data was not checked against the grid. ${whyUnchecked}`);
}

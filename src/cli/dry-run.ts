/** `run --dry-run`: says what an experiment would do, and stores nothing. */
import fs from 'node:fs';
import path from 'node:path';
import { formatParameters } from '../engine/parameters/parameters.js';
import { Bench } from '../lab/experiment/bench.js';
import { inputName, type Definition } from '../lab/experiment/definition.js';
import { objectionsTo } from '../lab/experiment/objections.js';
import { Unsupported } from '../lab/experiment/refusals.js';
import { describeData, membersOf } from '../lab/experiment/series.js';
import { ServerWarnings } from '../lab/experiment/server-warnings.js';
import { describeSpace } from '../lab/experiment/space.js';
import { describePlugin } from '../lab/plugins/install.js';
import { namedTarget, withTarget, type DatabaseOptions, type Target } from './database.js';
import { formatWarning } from './format.js';
import { describeError, note, print } from './output.js';
import { printCopies } from './progress.js';

function printGrid(members: Definition[]): void {
  const [definition] = members;
  const data = definition.series?.data;
  const { name, inputs, configurations, steps, repetitions, seed } = definition;
  print(
    `${name}, on ${data ? `${data.length} data sets` : inputName(inputs[0])}, with seed ${seed}`,
  );
  for (const input of data ?? []) print(`  ${describeData(input, data!)}`);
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
    const facts = [
      step.label,
      'count' in step && `${step.count} operations`,
      describeSpace(definition, step),
      step.kind !== 'build' && `cache: ${step.cache}`,
    ];
    print(`  ${facts.filter(Boolean).join(', ')}`);
  }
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
  const hasTables = members
    .flatMap(({ inputs }) => inputs)
    .some(({ table }) => table !== undefined);
  const isNamed =
    namedTarget(options) !== undefined ||
    (options.results !== undefined && fs.existsSync(path.join(options.results, 'data')));
  let whyUnchecked = hasTables && !isNamed ? 'Give --database or --results to check it too.' : null;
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

import fs from 'node:fs';
import path from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import type { Failure } from '../../conformance/examine.js';
import { messageOf } from '../../engine/core/errors.js';
import { type Bundle, bundlePlugin } from '../../lab/plugins/load.js';
import { shellWord } from '../format.js';
import { ExitCode, note, print } from '../output.js';
import { supervise } from '../plugin-check/supervise.js';

const MOST_STEPS_SHOWN = 40;
const MOST_FRAMES_SHOWN = 3;
/** `new Function` puts these before a plug-in's code. */
const WRAPPER_LINES = 2;

function positive(text: string): number {
  if (Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('It must be a number above 0.');
}

function printSection(heading: string, lines: string[]): void {
  if (lines.length === 0) return;
  print(`\n${heading}`);
  for (const line of lines) print(`  ${line.replaceAll('\n', '\n  ')}`);
}

/** The plug-in's own lines in a stack trace. They are quoted, since bundling renumbers them. */
function linesIn(stack: string, { file, code }: Bundle): string[] {
  const lines = code.split('\n');
  return stack
    .split('\n')
    .filter((frame) => /^\s+at /.test(frame) && frame.includes(`${encodeURI(file)}:`))
    .slice(0, MOST_FRAMES_SHOWN)
    .flatMap((frame) => lines[Number(/:(\d+):\d+\)?$/.exec(frame)?.[1]) - WRAPPER_LINES - 1] ?? [])
    .map((line) => line.trim());
}

function printFailure(title: string, failure: Failure, bundle: Bundle): void {
  const { problem, story, stack } = failure;
  print(`FAILED: ${title} fails the check that it ${failure.case.check}.`);
  printSection('What went wrong:', [problem]);
  printSection('Where, innermost first:', linesIn(stack, bundle));
  printSection('Index parameters:', [failure.case.parameters]);
  const steps = story.map((step, i) => `${i + 1}. ${step}`);
  const hidden = steps.length - MOST_STEPS_SHOWN;
  if (hidden > 1) steps.splice(MOST_STEPS_SHOWN / 2, hidden, `… ${hidden} more steps …`);
  printSection('The smallest case found:', steps);
}

function saveCase(file: string, failure: Failure): void {
  const saved = path.join(path.dirname(file), `${path.parse(file).name}.case.json`);
  try {
    fs.writeFileSync(saved, `${JSON.stringify(failure.case)}\n`);
    printSection('To repeat just this, and see what console.log prints:', [
      `npx pg-festival plugin check ${shellWord(file)} --case ${shellWord(saved)}`,
    ]);
  } catch (error) {
    note(`The case could not be saved: ${messageOf(error)}`);
  }
}

export function addPluginCheck(plugin: Command): void {
  plugin
    .command('check <file>')
    .description('test a plug-in as the built-in methods are tested; needs no database')
    .option('--case <file>', 'repeat only the case that a failed check saved')
    .option('--patience <seconds>', 'how long one operation may take', positive, 5)
    .action(async (file: string, options: { case?: string; patience: number }) => {
      const bundle = await bundlePlugin(file);
      const { readCase } = await import('../../conformance/examine.js');
      const saved = options.case ? readCase(fs.readFileSync(options.case, 'utf8')) : undefined;
      const { title, configurations, failure } = await supervise(bundle, options.patience, saved);
      if (failure !== null) {
        printFailure(title, failure, bundle);
        if (saved === undefined) saveCase(file, failure);
        process.exitCode = ExitCode.failed;
      } else if (saved !== undefined) {
        print(`ok: ${title} passes that case. Now check it again without --case.`);
      } else {
        const kinds = new Set(configurations).size;
        print(`ok: ${title} passes ${configurations.length} checks in ${kinds} configurations.`);
      }
    });
}

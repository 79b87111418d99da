/** Loads a plug-in and runs its suite, in a thread that can be ended from outside. */
import fs from 'node:fs';
import { format } from 'node:util';
import { parentPort, workerData } from 'node:worker_threads';
import { withoutChance } from '../../conformance/determinism.js';
import { type Failure, checkOf, examine, repeat } from '../../conformance/examine.js';
import { progress, stepSummary } from '../../conformance/history.js';
import { admitPlugin } from '../../conformance/names.js';
import { suiteOf } from '../../conformance/suite.js';
import { evaluatePlugin } from '../../plugin/evaluate.js';
import { describeError } from '../output.js';
import { type Assignment, type Message, Pulse } from './messages.js';

const { bundle, saved, pulse: memory } = workerData as Assignment;
const pulse = new Pulse(memory);
const tell = (message: Message): void => parentPort!.postMessage(message);
const fail = (failure: Failure): void => tell({ kind: 'failed', failure });

/** What a plug-in prints in the whole suite would bury the result. In one case it shows at once. */
function directConsole(): void {
  for (const level of ['log', 'info', 'debug', 'warn', 'error'] as const) {
    console[level] = (...parts: unknown[]): void => {
      if (saved) fs.writeSync(2, `${format(...parts)}\n`);
    };
  }
}

function run(): void {
  pulse.beat('load the file');
  const method = withoutChance(() => evaluatePlugin(bundle.code, bundle.file));
  admitPlugin(method, bundle.hash);
  tell({ kind: 'loaded', role: method.role, name: method.name });
  const suite = withoutChance(() => suiteOf(method));
  progress.onStep = (step) => pulse.beat(stepSummary(step));
  for (const check of saved ? [checkOf(suite, saved)] : suite) {
    tell({ kind: 'checking', check: check.name, parameters: check.parameters });
    const failure = saved ? repeat(check, saved) : examine(check, fail);
    if (failure !== null) return fail(failure);
  }
}

try {
  directConsole();
  run();
  tell({ kind: 'done' });
} catch (error) {
  tell({ kind: 'refused', text: describeError(error) });
}

/** Runs the suite in a thread, and ends that if the plug-in never returns. */
import { Worker } from 'node:worker_threads';
import { cpuSeconds } from '../../conformance/cpu-seconds.js';
import type { Case, Failure } from '../../conformance/examine.js';
import { messageOf } from '../../engine/core/errors.js';
import type { Bundle } from '../../lab/plugins/load.js';
import { type Assignment, type Message, Pulse } from './messages.js';

const LOOK_MS = 100;
const HEAP_MB = 1024;
/** A step is timed by the CPU, which a busy machine does not slow. One that sleeps uses none. */
const WALL_FACTOR = 10;

export interface Outcome {
  /** Such as "the split mine". */
  title: string;
  /** The parameters of each check that was begun. */
  configurations: string[];
  failure: Failure | null;
}

/** Calls `onStall` if one step takes longer than `seconds`. */
function watch(pulse: Pulse, seconds: number, onStall: () => void): NodeJS.Timeout {
  let last = { beats: 0, cpu: 0, looks: 0 };
  return setInterval(() => {
    const { beats } = pulse;
    if (beats === 0 || beats !== last.beats) last = { beats, cpu: cpuSeconds(), looks: 0 };
    const wall = (last.looks++ * LOOK_MS) / 1000;
    if (cpuSeconds() - last.cpu > seconds || wall > WALL_FACTOR * seconds) onStall();
  }, LOOK_MS);
}

/** Rejects if the plug-in cannot be checked at all. */
export async function supervise(bundle: Bundle, seconds: number, saved?: Case): Promise<Outcome> {
  const pulse = new Pulse();
  const workerData: Assignment = { bundle, saved, pulse: pulse.memory };
  const thread = new Worker(new URL('./thread.js', import.meta.url), {
    workerData,
    resourceLimits: { maxOldGenerationSizeMb: HEAP_MB },
  });
  const outcome: Outcome = { title: 'the plug-in', configurations: [], failure: null };
  let current: Case | undefined;
  let watchdog: NodeJS.Timeout | undefined;
  try {
    return await new Promise((resolve, reject) => {
      function giveUp(what: string): void {
        const problem = `${what}, in this step: ${pulse.lastStep}`;
        if (current === undefined) return reject(new Error(`${bundle.file}: ${problem}`));
        // If it was a smaller case that hung, the failure found before stands.
        const failure = outcome.failure ?? { problem, story: [], stack: '', case: current };
        resolve({ ...outcome, failure });
      }
      watchdog = watch(pulse, seconds, () =>
        giveUp(`it seems to loop for ever: it has not returned after ${seconds} s`),
      );
      thread.on('error', (error: NodeJS.ErrnoException) =>
        giveUp(
          error.code === 'ERR_WORKER_OUT_OF_MEMORY'
            ? `it seems to loop for ever: it has taken ${HEAP_MB} MB of memory`
            : messageOf(error),
        ),
      );
      thread.on('exit', () => giveUp('it ends the process'));
      thread.on('message', (message: Message) => {
        if (message.kind === 'loaded') outcome.title = `the ${message.role} "${message.name}"`;
        if (message.kind === 'checking') {
          current = saved ?? { check: message.check, parameters: message.parameters, steps: [] };
          outcome.configurations.push(message.parameters);
        }
        if (message.kind === 'failed') outcome.failure = message.failure;
        if (message.kind === 'refused') reject(new Error(message.text));
        if (message.kind === 'done') resolve(outcome);
      });
    });
  } finally {
    clearInterval(watchdog);
    await thread.terminate();
  }
}

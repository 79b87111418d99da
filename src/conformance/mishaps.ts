/** Breaks each step that reaches the disk, one at a time, and lets the caller look at what is left. */
import { FestivalError, messageOf } from '../engine/core/errors.js';
import { Random } from '../engine/core/random.js';
import type { MemoryFiles, DiskStep } from './memory-files.js';
import { Rig } from './rig.js';

/** Each with the weakest durability that must survive it. */
export const CRASHES = [
  ['kill', 'process'],
  ['power cut', 'sync'],
] as const;

export type Crash = (typeof CRASHES)[number][0];

function after(mishap: string, examine: () => void): void {
  try {
    examine();
  } catch (error) {
    throw new Error(`after ${mishap}: ${messageOf(error)}`, { cause: error });
  }
}

/** Runs `action` once for each of its steps of these kinds, failing that step. Returns how many. */
export function failEachStep(
  kinds: DiskStep[],
  setUp: () => Rig,
  action: (rig: Rig) => void,
  examine: (rig: Rig, hasFailed: boolean) => void,
): number {
  for (let target = 0; ; target++) {
    const rig = setUp();
    let seen = 0;
    rig.files.mishap = (step) => (kinds.includes(step) && seen++ === target ? 'fail' : null);
    let hasFailed = false;
    try {
      action(rig);
    } catch (error) {
      if (!(error instanceof FestivalError) || seen <= target) throw error;
      hasFailed = true;
    }
    if (seen <= target) return target;
    rig.files.mishap = () => null;
    after(`the failure of ${kinds.join(' or ')} ${target + 1}`, () => examine(rig, hasFailed));
  }
}

/**
 * Runs `action` once. Examines what is left if the process is killed amid any step, or if the power
 * fails before any sync, and lastly if that happens at the end. Returns how many crashes it tried.
 */
export function crashAtEachStep(
  cause: Crash,
  rig: Rig,
  action: (rig: Rig) => void,
  examine: (survivor: Rig) => void,
): number {
  const { files } = rig;
  const random = new Random(3);
  let crashes = 0;
  // Kept until the end: thrown from within a step, one could be swallowed as that step's I/O error.
  const findings: unknown[] = [];
  function restartOn(disk: MemoryFiles): void {
    const survivor = Object.assign(new Rig(rig.definition, disk), { rows: rig.rows });
    try {
      after(`a ${cause} at disk operation ${++crashes}`, () => examine(survivor));
    } catch (error) {
      findings.push(error);
    }
  }
  files.mishap = (step, tear) => {
    if (findings.length > 0) return null;
    if (cause === 'kill' && step !== 'read') restartOn(tear());
    if (cause === 'power cut' && step === 'sync') {
      restartOn(files.afterPowerCut(random, [0, 0.5, 0.5][crashes % 3]));
    }
    return null;
  };
  action(rig);
  restartOn(cause === 'kill' ? files.afterKill() : files.afterPowerCut(random, 0));
  if (findings.length > 0) throw findings[0];
  return crashes;
}

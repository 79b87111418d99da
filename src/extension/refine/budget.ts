/**
 * Bounds the work on one pair of geometries, since a worker serves nobody else meanwhile. A pair
 * that exceeds the bound goes to the caller's backend, where it holds up the caller alone.
 */
import vm from 'node:vm';

/** What work costs, in steps of roughly 10 ns. */
export const Cost = {
  box: 2,
  edge: 1,
  /** Of putting a vertex into an outline, or into one of the indexes over it. */
  flatVertex: 3,
  segmentPair: 8,
  /** In extended precision. */
  orientation: 40,
  /** Of parsing a vertex into an object, or making a JSTS coordinate of it. */
  vertexObject: 40,
  pathObject: 200,
  key: 120,
} as const;

const STEPS_PER_PAIR = 5_000_000;
const LIBRARY_MILLISECONDS = 50;

/** Up to this many vertices JSTS is quick however they lie, and not worth a watchdog's thread. */
const FEW_VERTICES = 100;

export class TooCostly extends Error {}

// A test never yields, so all tests share one account.
let stepsLeft = STEPS_PER_PAIR;

export function startBudget(): void {
  stepsLeft = STEPS_PER_PAIR;
}

/** Call it before the work. */
export function spend(steps: number): void {
  stepsLeft -= steps;
  if (stepsLeft < 0) throw new TooCostly();
}

let watched: { context: vm.Context; script: vm.Script } | undefined;

/**
 * Runs library code, whose steps we cannot count, and stops it if it takes too long. It can stop
 * anywhere, so `work` must leave nothing half-made that outlives it.
 */
export function withinTime<T>(vertexCount: number, work: () => T): T {
  if (vertexCount <= FEW_VERTICES) return work();
  const { context, script } = (watched ??= {
    context: vm.createContext(),
    script: new vm.Script('work()'),
  });
  context.work = work;
  try {
    return script.runInContext(context, { timeout: LIBRARY_MILLISECONDS });
  } catch (error) {
    const isLate = (error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT';
    throw isLate ? new TooCostly() : error;
  } finally {
    context.work = null;
  }
}

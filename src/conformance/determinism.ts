/** Catches a method that asks for something which differs from run to run. */
import crypto from 'node:crypto';
import { performance } from 'node:perf_hooks';

const DRAW = 'Draw from the seeded `random` that the method is given.';
const COUNT = 'For a clock, count operations.';

/**
 * `randomBytes` and `randomUUID` are not trapped, since the engine names files with them. A method
 * that uses them fails the check that two runs count the same.
 */
const SOURCES: [name: string, owner: object, remedy: string][] = [
  ['Math.random', Math, DRAW],
  ['crypto.randomInt', crypto, DRAW],
  ['crypto.getRandomValues', globalThis.crypto, DRAW],
  ['Date.now', Date, COUNT],
  ['performance.now', performance, COUNT],
  ['process.uptime', process, COUNT],
  ['process.cpuUsage', process, COUNT],
  ['process.hrtime.bigint', process.hrtime, COUNT],
  ['process.hrtime', process, COUNT],
];

let isWatching = false;
let offence: Error | null = null;

function notice(name: string, remedy: string): void {
  if (!isWatching) return;
  offence ??= new Error(`it calls ${name}, so its counts cannot be repeated. ${remedy}`);
  throw offence;
}

let areTrapsSet = false;

/** The traps stay for good, since a plug-in may keep a reference. Unwatched, they pass calls on. */
function setTraps(): void {
  if (areTrapsSet) return;
  areTrapsSet = true;
  for (const [name, owner, remedy] of SOURCES) {
    const property = name.split('.').at(-1)!;
    const trap = new Proxy(Reflect.get(owner, property) as () => unknown, {
      apply(original, _, parameters) {
        notice(`${name}()`, remedy);
        return Reflect.apply(original, owner, parameters);
      },
    });
    Reflect.set(owner, property, trap);
  }
  globalThis.Date = new Proxy(Date, {
    construct(original, parameters, target) {
      if (parameters.length === 0) notice('new Date()', COUNT);
      return Reflect.construct(original, parameters, target);
    },
  });
}

/** Fails if `work` uses chance or a clock, even if it catches the error that this raises. */
export function withoutChance<T>(work: () => T): T {
  if (isWatching) return work();
  setTraps();
  isWatching = true;
  try {
    const result = work();
    if (offence !== null) throw offence;
    return result;
  } catch (error) {
    throw offence ?? error;
  } finally {
    isWatching = false;
    offence = null;
  }
}

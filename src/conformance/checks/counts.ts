/** The same work gives the same counts. */
import type { Durability, IndexDefinition } from '../../engine/core/configuration.js';
import { Counter, WALL_SLOTS } from '../../engine/core/counters.js';
import { type Check, caseCheck, smallRig } from '../check.js';
import type { History } from '../history.js';
import { type Rig, SPACE, drawHistory } from '../rig.js';
import { demand } from '../demand.js';
import { BUFFERS, type Subject } from '../subject.js';

const STEPS_PER_ROUND = 20;
const HINT = 'Does it keep state outside `create`, or change any while it only reads?';

function figuresOf(rig: Rig): Map<string, number> {
  const counts = rig
    .counts()
    .map((count, i) => [i < WALL_SLOTS ? Counter[i] : `count ${i} by height`, count] as const);
  return new Map([...counts, ...Object.entries(rig.index.gauges())]);
}

function demandSameFigures(first: Rig, second: Rig, when: string): void {
  const others = figuresOf(second);
  for (const [name, value] of figuresOf(first)) {
    demand(
      others.get(name) === value,
      `${name} is ${value}, but ${others.get(name)} ${when}. ${HINT}`,
    );
  }
}

function repeats(definition: IndexDefinition, history: History): void {
  function run(levels: Durability[], isInspected = false): Rig {
    const rig = smallRig(definition);
    history.forEach((step, i) => {
      rig.durability = levels[Math.floor(i / STEPS_PER_ROUND) % levels.length];
      rig.replay([step]);
      if (!isInspected || i % STEPS_PER_ROUND > 0) return;
      rig.verifyContent();
      rig.index.tree.extent();
      rig.shape();
    });
    rig.verify();
    return rig;
  }
  const first = run(['process']);
  // A method must keep no state outside `create`. A whole run might leave such state as it found
  // it, and so hide it. A run that is cut short is less likely to.
  smallRig(definition).replay(history.slice(0, 1 + history.length / 3));
  const second = run(['process']);
  demandSameFigures(first, second, 'in a second run');
  demand(
    first.shape().join() === second.shape().join(),
    `the nodes differ in a second run. ${HINT}`,
  );
  demandSameFigures(first, run(['off']), 'in a second run, with durability off');
  demandSameFigures(
    first,
    run(['sync', 'off', 'process']),
    'in a second run, at varying durability',
  );
  demandSameFigures(first, run(['process'], true), 'in a second run, checked on the way');
}

function buildsByInserting(definition: IndexDefinition, [{ rows }]: History): void {
  const [built, filled] = [smallRig(definition).build(rows), smallRig(definition)];
  filled.catalogue.build(filled.path, definition, false).publish({}, 'process');
  filled.index.fixSpace(SPACE, 'process');
  for (const add of rows) filled.perform({ add });
  demandSameFigures(built, filled, 'when the rows are inserted into an empty index');
}

export function repeatedCounts(subject: Subject, isBulk = false): Check {
  const definition = subject.define(BUFFERS.LRU);
  return caseCheck(
    'counts the same in two runs, at every durability, inspected or not',
    definition.parameters,
    () => [drawHistory(definition, 40, Array(100).fill(0.6), isBulk)],
    (history) => repeats(definition, history),
  );
}

export function buildCounts(subject: Subject): Check {
  const definition = subject.define(BUFFERS.HLRU);
  return caseCheck(
    'counts a row-by-row build as an empty one and an insertion for each row',
    definition.parameters,
    () => [drawHistory(definition, 120, [])],
    (history) => buildsByInserting(definition, history),
  );
}

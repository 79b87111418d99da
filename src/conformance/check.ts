/** One thing that a method must do, in one configuration. */
import type { IndexDefinition } from '../engine/core/configuration.js';
import { messageOf } from '../engine/core/errors.js';
import { withoutChance } from './determinism.js';
import { type History, progress } from './history.js';
import { MemoryFiles } from './memory-files.js';
import { Rig } from './rig.js';

export interface Check {
  /** Completes the sentence "It …". */
  name: string;
  /** The index parameters that it uses. */
  parameters: string;
  /** Throws a Finding if the method fails it. */
  run(): void;
  /** Throws if these steps show a fault. */
  judge(history: History): void;
}

export class Finding extends Error {
  constructor(
    cause: unknown,
    /** The steps that led to it. */
    readonly history: History,
  ) {
    super(messageOf(cause), { cause });
  }
}

/** A check that draws its cases beforehand, and judges each. */
export function caseCheck(
  name: string,
  parameters: string,
  draw: () => History[],
  judge: (history: History) => void,
): Check {
  function watched(history: History): void {
    progress.onStep?.(history[0]);
    withoutChance(() => judge(history));
  }
  function run(): void {
    for (const history of draw()) {
      try {
        watched(history);
      } catch (error) {
        throw new Finding(error, history);
      }
    }
  }
  return { name, parameters, run, judge: watched };
}

export function smallRig(definition: IndexDefinition): Rig {
  return new Rig(definition, new MemoryFiles(), { checkpointInterval: 30 });
}

/** A check that works on a rig, whose history is then the case. */
export function rigCheck(
  name: string,
  definition: IndexDefinition,
  use: (rig: Rig) => void,
): Check {
  function run(): void {
    const rig = smallRig(definition);
    try {
      withoutChance(() => use(rig));
    } catch (error) {
      throw new Finding(error, rig.history);
    }
  }
  const judge = (history: History): void =>
    void withoutChance(() => smallRig(definition).replay(history));
  return { name, parameters: definition.parameters, run, judge };
}

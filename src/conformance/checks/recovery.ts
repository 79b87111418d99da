/** What was acknowledged survives a crash or a failure at any step that reaches the disk. */
import type { Durability, IndexDefinition } from '../../engine/core/configuration.js';
import { FestivalError } from '../../engine/core/errors.js';
import { treeSetupOf } from '../../engine/parameters/index-config.js';
import { type Check, caseCheck } from '../check.js';
import type { History, Row } from '../history.js';
import { MemoryFiles, type DiskStep } from '../memory-files.js';
import { CRASHES, type Crash, crashAtEachStep, failEachStep } from '../mishaps.js';
import { operationOf } from '../operation.js';
import { Rig, drawHistory } from '../rig.js';
import { demand } from '../demand.js';
import type { Subject } from '../subject.js';

/** In entries. A larger leaf, such as one of points, would not split within `fragileHistory`. */
const LARGEST_LEAF = 9;

/**
 * An index that reaches the disk often: its log is compacted every few changes, and its page
 * buffer holds two pages.
 */
export function fragileDefinition(subject: Subject): IndexDefinition {
  const changes = { log_size: 900, buf_type: 'LRU', buf_size: 500 };
  const usual = subject.define(changes);
  const { tree, setup } = treeSetupOf(usual.config);
  if (tree.limits(setup).leaf.maximum <= LARGEST_LEAF) return usual;
  try {
    return subject.define({ ...changes, page_size: setup.pageSize / 2 });
  } catch (error) {
    if (error instanceof FestivalError) return usual;
    throw error;
  }
}

export function fragileRig(
  definition: IndexDefinition,
  durability: Durability = 'process',
  files = new MemoryFiles(),
): Rig {
  return Object.assign(new Rig(definition, files, { checkpointInterval: 8 }), { durability });
}

/** A small index that grows, is flushed and shrinks. */
export function fragileHistory(definition: IndexDefinition): History {
  const growths = Array.from({ length: 21 }, (_, i) => (i < 12 ? 1 : 0));
  const flush = { action: 'flush the write buffer', rows: [] } as const;
  return drawHistory(definition, 18, growths).toSpliced(10, 0, flush);
}

/** The change that a crash cut short may have happened or not, but not in part. */
export function requireEither(rig: Rig, before: Row[], after: Row[]): void {
  rig.rows = rig.holds(before) ? before : after;
  rig.verifyContent();
}

/** Builds and closes the index, and then gives rigs on copies of it. */
function copiesOf(original: Rig, [build]: History): () => Rig {
  const { definition, durability, files, rows } = original.replay([build]).close();
  return () => Object.assign(fragileRig(definition, durability, files.afterKill()), { rows });
}

function survivesCrashes(
  definition: IndexDefinition,
  history: History,
  cause: Crash,
  durability: Durability,
): number {
  const setUp = copiesOf(fragileRig(definition, durability, new MemoryFiles(true)), history);
  let inFlight: Row[] = [];
  function run(rig: Rig): void {
    for (const operation of history.slice(1).map(operationOf)) {
      inFlight = rig.rowsAfter(operation);
      rig.perform(operation);
    }
    rig.close();
  }
  return crashAtEachStep(cause, setUp(), run, (rig) => requireEither(rig, rig.rows, inFlight));
}

function survivesFailures(
  definition: IndexDefinition,
  history: History,
  kinds: DiskStep[],
): number {
  const run = (rig: Rig): void => void rig.replay(history.slice(1)).close();
  return failEachStep(kinds, copiesOf(fragileRig(definition), history), run, (rig) => {
    rig.verifyContent();
    rig.work(2).verifyContent();
    demand(rig.close().files.openFiles === 0, 'closing the index leaves a file open');
  });
}

function survivesCrashesInRecovery(
  definition: IndexDefinition,
  history: History,
  cause: Crash,
  durability: Durability,
): number {
  const rig = fragileRig(definition, durability, new MemoryFiles(true)).replay(history);
  rig.crash();
  const recover = (): void => void rig.index;
  return crashAtEachStep(cause, rig, recover, (survivor) => survivor.verifyContent());
}

/** It also tells how many mishaps it tried, so that a test can see that it did try some. */
type MishapCheck = Check & { readonly tried: number };

function mishapCheck(
  name: string,
  definition: IndexDefinition,
  history: History,
  judge: (history: History) => number,
): MishapCheck {
  const count = (steps: History): void => void (check.tried = judge(steps));
  const check = { ...caseCheck(name, definition.parameters, () => [history], count), tried: 0 };
  return check;
}

export function recovery(subject: Subject): MishapCheck[] {
  const definition = fragileDefinition(subject);
  const history = fragileHistory(definition);
  const drawn = drawHistory(definition, 0, Array(20).fill(0.9));
  // A last flush, which has no rows, could leave nothing to recover.
  const growing = drawn.slice(0, drawn.findLastIndex(({ rows }) => rows.length > 0) + 1);
  return [
    ...CRASHES.map(([cause, level]) =>
      mishapCheck(
        `keeps what was acknowledged, and at most one change more, through a ${cause}`,
        definition,
        history,
        (steps) => survivesCrashes(definition, steps, cause, level),
      ),
    ),
    mishapCheck(
      'keeps exactly what was acknowledged when a write or rename fails, and goes on',
      definition,
      history,
      (steps) => survivesFailures(definition, steps, ['write', 'rename']),
    ),
    ...CRASHES.map(([cause, level]) =>
      mishapCheck(`recovers despite a ${cause} amid recovery`, definition, growing, (steps) =>
        survivesCrashesInRecovery(definition, steps, cause, level),
      ),
    ),
  ];
}

export function failedReads(subject: Subject): MishapCheck {
  const definition = fragileDefinition(subject);
  const name = 'keeps exactly what was acknowledged when a read fails';
  return mishapCheck(name, definition, fragileHistory(definition), (steps) =>
    survivesFailures(definition, steps, ['read']),
  );
}

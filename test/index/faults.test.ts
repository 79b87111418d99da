/** Breaks each step that reaches the disk, one at a time, and looks at what is left. */
import assert from 'node:assert/strict';
import { describe, expect, test } from '@jest/globals';
import type { Durability } from '../../src/engine/core/configuration.js';
import { Counter } from '../../src/engine/core/counters.js';
import { FestivalError } from '../../src/engine/core/errors.js';
import { Random } from '../../src/engine/core/random.js';
import { hasLog } from '../../src/engine/assembly/validate.js';
import {
  BUFFERS,
  DISTINCT_TYPES,
  type IndexType,
  definitionOf,
  typeNamed,
} from '../support/index-definitions.js';
import { MemoryFiles, type Step } from '../../src/conformance/memory-files.js';
import { type Operation, PATH, Rig, type Row } from '../../src/conformance/rig.js';

const OTHER_PATH = '/otherdir/streets';
const CRASHES = [
  ['kill', 'process'],
  ['power cut', 'sync'],
] as const;
const TINY_BUFFER = { ...BUFFERS.LRU, buf_size: 500 };

function newRig(type: IndexType, durability: Durability = 'process', files = new MemoryFiles()) {
  const buffer = DISTINCT_TYPES.indexOf(type) % 2 === 0 ? BUFFERS.NONE : TINY_BUFFER;
  const store = type.settings.log_size ? { log_size: 900 } : {};
  const definition = definitionOf(type, { buffer, ...store });
  const rig = new Rig(definition, files, { checkpointInterval: 8 });
  rig.durability = durability;
  return rig;
}

/** Runs `action` once for each of its steps of these kinds, failing that step. Returns how many. */
function failEachStep(
  kinds: Step[],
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
    examine(rig, hasFailed);
  }
}

/**
 * Runs `action` once. Examines what is left if the process is killed amid any step, or if the power
 * fails before any sync, and lastly if that happens at the end. Returns how many crashes it tried.
 */
function crashAtEachStep(
  cause: 'kill' | 'power cut',
  rig: Rig,
  action: (rig: Rig) => void,
  examine: (survivor: Rig) => void,
): number {
  const { files } = rig;
  const random = new Random(3);
  let crashes = 0;
  const restartOn = (disk: MemoryFiles) => {
    examine(Object.assign(new Rig(rig.definition, disk), { rows: rig.rows }));
    crashes++;
  };
  files.mishap = (step, tear) => {
    if (cause === 'kill' && step !== 'read') restartOn(tear());
    if (cause === 'power cut' && step === 'sync') {
      restartOn(files.afterPowerCut(random, [0, 0.5, 0.5][crashes % 3]));
    }
    return null;
  };
  action(rig);
  restartOn(cause === 'kill' ? files.afterKill() : files.afterPowerCut(random, 0));
  return crashes;
}

function requireEither(rig: Rig, before: Row[], after: Row[]) {
  rig.rows = rig.holds(before) ? before : after;
  rig.verifyContent();
}

/** A closed index, and a seeded workload that grows and shrinks it and closes it again. */
function scenario(type: IndexType, durability: Durability, files = new MemoryFiles()) {
  const original = newRig(type, durability, files);
  original.build(original.drawRows(18)).catalogue.closeAll();
  const progress = { inFlight: [] as Row[] };
  return {
    progress,
    setUp() {
      const rig = newRig(type, durability, original.files.afterKill());
      rig.rows = original.rows;
      return rig;
    },
    run(rig: Rig) {
      for (let i = 0; i < 22; i++) {
        const operation: Operation =
          i === 9 ? { flush: 'write' } : rig.drawOperation(i < 13 ? 1 : 0);
        progress.inFlight = rig.rowsAfter(operation);
        rig.perform(operation);
      }
      rig.catalogue.closeAll();
    },
  };
}

describe.each(DISTINCT_TYPES)('the $name', (type) => {
  test('splits, flushes and compacts in the workload that is broken below', () => {
    const { setUp, run } = scenario(type, 'process');
    const rig = setUp();
    run(rig);
    const { tally } = rig.meter;
    const growths = [Counter.split_leaf_num, Counter.merge_back_num];
    expect(growths.some((counter) => tally[counter] > 0)).toBe(true);
    expect(tally[Counter.flushing_num] > 1).toBe('buffer_size' in type.settings);
    expect(tally[Counter.compaction_log_num] > 0).toBe(hasLog(rig.definition.config));
  });

  test.each(CRASHES)(
    'keeps what was acknowledged, and at most one change more, through a %s at level %s',
    (cause, durability) => {
      const { setUp, run, progress } = scenario(type, durability, new MemoryFiles(true));
      const examine = (survivor: Rig) => requireEither(survivor, survivor.rows, progress.inFlight);
      expect(crashAtEachStep(cause, setUp(), run, examine)).toBeGreaterThan(30);
    },
  );

  test('keeps exactly what was acknowledged when a write or rename fails, and goes on', () => {
    const { setUp, run } = scenario(type, 'process');
    const steps = failEachStep(['write', 'rename'], setUp, run, (rig) => {
      rig.work(2).verifyContent();
      rig.catalogue.closeAll();
      assert.equal(rig.files.openFiles, 0);
    });
    expect(steps).toBeGreaterThan(30);
  });

  test.each(CRASHES)('recovers despite a %s amid recovery at level %s', (cause, durability) => {
    const rig = newRig(type, durability, new MemoryFiles(true)).build().work(20, 0.9);
    rig.crash();
    const examine = (survivor: Rig) => survivor.verifyContent();
    expect(crashAtEachStep(cause, rig, () => rig.index, examine)).toBeGreaterThan(4);
  });
});

const SAMPLE_TYPES = ['R-tree', 'FAST R-tree', 'eFIND Hilbert R-tree without a log'].map(typeNamed);

describe.each(SAMPLE_TYPES)('the $name', (type) => {
  test('keeps exactly what was acknowledged when a read fails', () => {
    const { setUp, run } = scenario(type, 'process');
    const steps = failEachStep(['read'], setUp, run, (rig) => rig.verifyContent());
    expect(steps).toBeGreaterThan(10);
  });

  test('can be read while the disk is full, and changed once it is not', () => {
    const rig = newRig(type).build().work(40, 0.9);
    rig.files.mishap = (step) => (step === 'write' ? 'full' : null);
    for (let attempt = 0; attempt < 2; attempt++) {
      expect(() => rig.work(1, 1)).toThrow(expect.objectContaining({ sqlState: '53100' }));
      rig.verify();
    }
    rig.files.mishap = () => null;
    rig.work(30).crash();
    rig.verify();
  });

  test('keeps synced changes through a power cut, even after weaker ones', () => {
    const rig = newRig(type, 'off', new MemoryFiles(true)).build().work(20, 1);
    rig.durability = 'sync';
    rig.work(3, 1);
    const histories = [rig.rows];
    rig.durability = 'process';
    for (let i = 0; i < 30; i++) {
      histories.push(rig.work(1, 1).rows);
      const survivor = new Rig(rig.definition, rig.files.afterPowerCut(rig.random, 0));
      expect(histories.some((rows) => survivor.holds(rows))).toBe(true);
    }
  });

  /** Each leaves one of two outcomes, which `examine` tells apart: true for the new one. */
  const FILE_OPERATIONS = {
    'a build': {
      act: (rig: Rig) => void rig.stage(replacement(rig)).publish({}, rig.durability),
      examine(rig: Rig) {
        const before = rig.rows;
        requireEither(rig, before, replacement(rig));
        return rig.rows !== before;
      },
    },
    'a rename': {
      act: (rig: Rig) => rig.catalogue.rename(PATH, OTHER_PATH),
      examine(rig: Rig) {
        const order = rig.files.paths().length % 2 ? [PATH, OTHER_PATH] : [OTHER_PATH, PATH];
        const found = order.filter((path) => rig.catalogue.exists(path));
        assert.equal(found.length, 1);
        rig.path = found[0];
        rig.verifyContent();
        return rig.path === OTHER_PATH;
      },
    },
    'a drop': {
      act: (rig: Rig) => void rig.catalogue.drop(PATH, false),
      examine(rig: Rig) {
        if (!rig.catalogue.exists(PATH)) return true;
        rig.verifyContent();
        return false;
      },
    },
  };
  const replacement = (rig: Rig) => new Rig(rig.definition).drawRows(14).slice(2);

  function requireNoLeftovers(rig: Rig) {
    rig.catalogue.closeAll();
    const usual = [rig.path, `${rig.path}.header`, `${rig.path}.log`];
    const expected = rig.catalogue.exists(rig.path) ? usual : [];
    assert.deepEqual(
      rig.files.paths().filter((path) => !expected.includes(path)),
      [],
    );
  }

  describe.each(Object.entries(FILE_OPERATIONS))('in %s', (_, { act, examine }) => {
    test('is old or new, whichever step fails', () => {
      const outcomes = new Set<boolean>();
      const setUp = () => newRig(type).build().work(10, 1);
      const kinds: Step[] = ['create', 'write', 'sync', 'rename', 'remove'];
      failEachStep(kinds, setUp, act, (rig, hasFailed) => {
        const isNew = examine(rig);
        assert(isNew || hasFailed);
        outcomes.add(isNew);
        requireNoLeftovers(rig);
      });
      expect(outcomes.size).toBe(2);
    });

    test.each(CRASHES)('is old or new after a %s at level %s', (cause, durability) => {
      const rig = newRig(type, durability, new MemoryFiles(true)).build().work(10, 1);
      const outcomes: boolean[] = [];
      crashAtEachStep(cause, rig, act, (survivor) => {
        outcomes.push(examine(survivor));
        if (cause === 'kill') requireNoLeftovers(survivor);
      });
      expect([outcomes[0], outcomes.at(-1)]).toEqual([false, true]);
    });
  });
});

/** Breaks each step that reaches the disk, one at a time, and looks at what is left. */
import assert from 'node:assert/strict';
import { describe, expect, test } from '@jest/globals';
import {
  failedReads,
  fragileDefinition,
  fragileHistory,
  fragileRig,
  recovery,
  requireEither,
} from '../../src/conformance/checks/recovery.js';
import { MemoryFiles, type DiskStep } from '../../src/conformance/memory-files.js';
import { CRASHES, crashAtEachStep, failEachStep } from '../../src/conformance/mishaps.js';
import { PATH, Rig } from '../../src/conformance/rig.js';
import { Counter } from '../../src/engine/core/counters.js';
import { partPath } from '../../src/engine/durability/file-names.js';
import { typeOf } from '../../src/engine/parameters/index-config.js';
import { SUBJECTS, testEach } from './subjects.js';

const OTHER_PATH = '/otherdir/streets';

/** The others have a buffer of two pages. */
const UNBUFFERED = /^(rtree|hilbert|fast_rstar|fortree|efind_rstar|mtree)$/;
const subjectNamed = (name: string) =>
  SUBJECTS[name].with(UNBUFFERED.test(name) ? { buf_type: 'NONE', buf_size: 0 } : {});

describe.each(Object.keys(SUBJECTS))('%s', (name) => {
  const subject = subjectNamed(name);

  test('splits, flushes and compacts in the workload that is broken below', () => {
    const definition = fragileDefinition(subject);
    const [build, ...steps] = fragileHistory(definition);
    const rig = fragileRig(definition).replay([build]).close();
    const { tally } = rig.meter;
    tally.fill(0);
    rig.replay(steps);
    const growths = [Counter.split_leaf_num, Counter.merge_back_num];
    expect(growths.some((counter) => tally[counter] > 0)).toBe(true);
    expect(tally[Counter.flushing_num] > 1).toBe(typeOf(definition.config).store.name !== 'plain');
    expect(tally[Counter.compaction_log_num] > 0).toBe(definition.config.settings.log_size > 0);
  });

  testEach(recovery(subject), (check) =>
    expect(check.tried).toBeGreaterThan(check.name.endsWith('amid recovery') ? 4 : 30),
  );
});

describe.each(['rtree', 'fast_rtree', 'efind_hilbert without a log', 'rtree in split files'])(
  '%s',
  (name) => {
    const definition = fragileDefinition(subjectNamed(name));

    testEach([failedReads(subjectNamed(name))], (check) => expect(check.tried).toBeGreaterThan(10));

    test('recovers again after using pages that the first crash left at the end of the file', () => {
      const rig = fragileRig(definition).build().work(10, 1);
      let inFlight = rig.rows;
      const grow = () => {
        for (let i = 0; i < 12; i++) {
          const operation = { add: rig.drawRow() };
          inFlight = rig.rowsAfter(operation);
          rig.perform(operation);
        }
      };
      const crashes = crashAtEachStep('kill', rig, grow, (survivor) => {
        requireEither(survivor, survivor.rows, inFlight);
        for (let i = 0; i < 20; i++) survivor.perform({ add: survivor.drawRow() });
        survivor.crash();
        survivor.verifyContent();
      });
      expect(crashes).toBeGreaterThan(10);
    });

    test('can be read while the disk is full, and changed once it is not', () => {
      const rig = fragileRig(definition).build().work(40, 0.9);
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
      const rig = fragileRig(definition, 'off', new MemoryFiles(true)).build().work(20, 1);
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
      const { max_file_size } = definition.options;
      const exists = rig.catalogue.exists(rig.path);
      if (exists && max_file_size !== undefined) {
        const bytes = rig.index.summary().pages * definition.config.page_size;
        for (let i = 1; i * max_file_size < bytes; i++) usual.push(partPath(rig.path, i));
      }
      const expected = exists ? usual : [];
      assert.deepEqual(
        rig.files.paths().filter((path) => !expected.includes(path)),
        [],
      );
    }

    describe.each(Object.entries(FILE_OPERATIONS))('in %s', (_, { act, examine }) => {
      test('is old or new, whichever step fails', () => {
        const outcomes = new Set<boolean>();
        const setUp = () => fragileRig(definition).build().work(10, 1);
        const kinds: DiskStep[] = ['create', 'write', 'sync', 'rename', 'remove'];
        failEachStep(kinds, setUp, act, (rig, hasFailed) => {
          const isNew = examine(rig);
          assert(isNew || hasFailed);
          outcomes.add(isNew);
          requireNoLeftovers(rig);
        });
        expect(outcomes.size).toBe(2);
      });

      test.each(CRASHES)('is old or new after a %s at level %s', (cause, durability) => {
        const rig = fragileRig(definition, durability, new MemoryFiles(true)).build().work(10, 1);
        const outcomes: boolean[] = [];
        crashAtEachStep(cause, rig, act, (survivor) => {
          outcomes.push(examine(survivor));
          if (cause === 'kill') requireNoLeftovers(survivor);
        });
        expect([outcomes[0], outcomes.at(-1)]).toEqual([false, true]);
      });
    });
  },
);

/** The built-in methods pass the suite of `plugin check`. A new one joins by being registered. */
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from '@jest/globals';
import { smallRig } from '../../src/conformance/check.js';
import { box } from '../../src/conformance/history.js';
import { Rig } from '../../src/conformance/rig.js';
import { BUFFERS } from '../../src/conformance/subject.js';
import { conformance, specialChecks } from '../../src/conformance/suite.js';
import { methodsOf } from '../../src/engine/contracts/registry.js';
import { Counter } from '../../src/engine/core/counters.js';
import { diskFiles } from '../../src/engine/core/files.js';
import { readHeader } from '../../src/engine/durability/header.js';
import { SUBJECTS, testEach } from './subjects.js';

const directory = fs.mkdtempSync(join(tmpdir(), 'festival-index-'));
afterAll(() => fs.rmSync(directory, { recursive: true }));

const splits = methodsOf('split')
  .filter(({ name }) => name !== 'quadratic')
  .map(({ name }) => [`rtree with the ${name} split`, SUBJECTS.rtree.with({ split_type: name })]);

test('an M-tree that rounds what it stores recovers and checks like any other', () => {
  const rig = smallRig(SUBJECTS.mtree.define({ min: -1, max: 120, steps: 37 }));
  expect(rig.definition.config.settings.steps).toBe(37);
  rig.build(rig.drawRows(50), true).work(150).crash();
  expect(rig.index.check()).toEqual([]);
  expect(rig.index.summary().objects).toBe(rig.rows.length);
});

test("a Hilbert tree over a log keeps its own state, which the log's items lack", () => {
  const rig = new Rig(SUBJECTS.efind_hilbert.define({ log_size: 2 ** 20 })).build();
  rig.drawBox = () => box(rig.random.below(3), 5);
  for (const add of rig.drawRows(200)) rig.perform({ add });
  rig.crash();
  rig.verify();
  expect(readHeader(rig.files, rig.path).state.tree).toEqual({ mayInterleave: true });
  rig.work(200, 0).verify();
});

describe.each([...Object.entries(SUBJECTS), ...splits])('%s', (name, subject) => {
  testEach(conformance(subject));

  test('writes pages in the workload whose counts are compared', () => {
    const rig = smallRig(subject.define(BUFFERS.LRU));
    rig.build(rig.drawRows(40)).work(100);
    expect(rig.meter.tally[Counter.writes_num]).toBeGreaterThan(0);
  });

  test.each(Object.keys(BUFFERS))('answers with direct access to a disk under %s', (policy) => {
    const definition = subject.define({
      ...BUFFERS[policy],
      buf_size: 16 * Number(BUFFERS[policy].buf_size),
      page_size: 4096,
      io_access: 'DIRECT ACCESS',
      max_fill_leaf_nodes: 6,
      max_fill_int_nodes: 6,
    });
    const rig = new Rig(definition, diskFiles);
    rig.path = join(directory, 'direct');
    rig.build(rig.drawRows(30)).work(20).close().verify();
    expect(rig.catalogue.drop(rig.path, false)).toBe(true);
    expect(fs.readdirSync(directory)).toEqual([]);
  });

  if (name.startsWith('fast_')) {
    test('is the very tree that its base builds', () => {
      const { dims, key_bytes } = subject.define().config;
      const alone = SUBJECTS[/^fast_(\w+)/.exec(name)[1]].with({ dims, key_bytes });
      const [fast, base] = [subject, alone].map((each) =>
        smallRig(each.define()).build().work(300, 0.8).work(200, 0.2),
      );
      expect(fast.shape()).toEqual(base.shape());
    });
  }
});

describe.each(['split', 'packing', 'metric'].flatMap(methodsOf))('the $role $name', (method) => {
  testEach(specialChecks(method));
});

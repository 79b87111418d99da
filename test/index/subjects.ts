/** The built-in index types, as the conformance suite takes them. */
import { expect, test } from '@jest/globals';
import '../../src/methods/index.js';
import type { Check } from '../../src/conformance/check.js';
import { examine } from '../../src/conformance/examine.js';
import { Subject } from '../../src/conformance/subject.js';
import { indexTypes } from '../../src/engine/parameters/index-types.js';
import { SplitSubject } from './split-subject.js';

/** What keeps a tree or a store busy on few rows, besides the suite's own small sizes. */
const TUNING = {
  fortree: { x: 1, y: 3 },
  mtree: { dims: 2 },
  quadtree: { sdo_level: 3 },
  efind: {
    buffer_size: 2400,
    read_buffer_perc: 35,
    temporal_control_policy: 'TEMPORAL CONTROL FOR READS AND WRITES',
    read_temporal_control_perc: 50,
    write_temporal_control_size: 2,
    write_temporal_control_mindist: 2,
    write_temporal_control_stride: 6,
  },
};

const byType = Object.fromEntries(
  indexTypes().map(({ name, tree, store }) => [
    name,
    new Subject({ type: name, ...TUNING[tree.name], ...TUNING[store.name] }),
  ]),
);

export const SUBJECTS: Record<string, Subject> = {
  ...byType,
  'hybrid quadtree': byType.quadtree.with({ sdo_numtiles: 3 }),
  'rtree in split files': new SplitSubject(byType.rtree.own),
  'efind_rstar in split files': new SplitSubject(byType.efind_rstar.own),
  'fast_rtree without a log': byType.fast_rtree.with({ log_size: 0 }),
  'efind_hilbert without a log': byType.efind_hilbert.with({ log_size: 0 }),
  'rstar with 8-byte keys': byType.rstar.with({ key_bytes: 8 }),
  'fortree with 8-byte keys': byType.fortree.with({ key_bytes: 8 }),
  'fast_hilbert with 8-byte keys': byType.fast_hilbert.with({ key_bytes: 8 }),
  'efind_hilbert with 8-byte keys': byType.efind_hilbert.with({ key_bytes: 8 }),
  'mtree with 8-byte keys': byType.mtree.with({ key_bytes: 8 }),
  'hybrid quadtree with 8-byte keys': byType.quadtree.with({ sdo_numtiles: 3, key_bytes: 8 }),
  'kdb with 8-byte keys': byType.kdb.with({ key_bytes: 8 }),
  'grid with 8-byte keys': byType.grid.with({ key_bytes: 8 }),
  'zm with 8-byte keys': byType.zm.with({ key_bytes: 8 }),
  'rectangles in an rtree': byType.rtree.with({ rectangles: 'geom' }),
  'rectangles in an efind_rstar, in 3 dimensions with 8-byte keys': byType.efind_rstar.with({
    rectangles: 'geom',
    dims: 3,
    key_bytes: 8,
  }),
  'rtree in 3 dimensions': byType.rtree.with({ dims: 3 }),
  'rstar in 4 dimensions': byType.rstar.with({ dims: 4 }),
  'fast_rstar in 3 dimensions with 8-byte keys': byType.fast_rstar.with({ dims: 3, key_bytes: 8 }),
  'efind_rtree in 4 dimensions with 8-byte keys': byType.efind_rtree.with({
    dims: 4,
    key_bytes: 8,
  }),
};

/** A failure is shrunk and told as `plugin check` would. */
export function testEach(checks: Check[], after = (check) => void check) {
  for (const check of checks) {
    test(check.name, () => {
      const failure = examine(check);
      expect(
        failure && [failure.problem, check.parameters, ...failure.story].join('\n'),
      ).toBeNull();
      after(check);
    });
  }
}

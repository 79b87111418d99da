import { expect, test } from '@jest/globals';
import { BUFFERS, DISTINCT_TYPES, definitionOf } from '../support/index-definitions.js';
import { Rig, SPACE } from '../../src/conformance/rig.js';

const ROWS = 400;

function buildWith(type, isOver: boolean) {
  const rig = new Rig(definitionOf(type, { buffer: BUFFERS.LRU }));
  const build = rig.catalogue.build(rig.path, rig.definition, false);
  build.fixSpace(SPACE);
  let pauses = 0;
  for (const rows of [rig.drawRows(ROWS / 2), rig.drawRows(ROWS / 2)]) {
    const keys = Int32Array.from(rows, (row) => row.key);
    const items = Float64Array.from(rows.flatMap((row) => [...rig.itemOf(row)]));
    while (!build.add({ count: rows.length, keys, items }, { isOver })) pauses++;
    rig.rows.push(...rows);
  }
  build.publish({}, rig.durability);
  rig.verifyContent();
  return { pauses, counts: rig.counts() };
}

test.each(DISTINCT_TYPES)('pausing after every row changes no count of a $name', (type) => {
  expect(buildWith(type, true)).toEqual({ ...buildWith(type, false), pauses: ROWS - 2 });
});

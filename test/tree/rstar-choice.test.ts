import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { Random } from '../../src/engine/core/random.js';
import { plainChoice } from '../../src/methods/trees/rstar/plain-choice.js';
import { box } from '../support/tree-bench.js';
import { rstar } from './box-fixtures.js';

const between = (min, max) => fc.integer({ min, max });

// A coarse grid makes ties, flat boxes and boxes that need not grow.
test.each([
  ['a coarse grid', (random, span) => random.below(span / 2)],
  ['a fine grid', (random, span) => random.below(4 * span)],
  ['any coordinates', (random, span) => span * random.next()],
])("on %s the R*-tree chooses the subtree that the paper's algorithm does", (_, draw) => {
  let byOverlap = 0;
  const agree = (seed, count, limit, height) => {
    const random = new Random(seed);
    const drawBox = (side) => {
      const [x, y] = [draw(random, 20), draw(random, 20)];
      return box(x, y, x + draw(random, side), y + draw(random, side));
    };
    const { tree, nodes } = rstar({ pageSize: 1024 }, { max_neighbors_exam: limit });
    const node = nodes.newNode();
    node.reset(1, height);
    for (; node.count < count; node.count++) node.boxes.set(drawBox(8), 4 * node.count);
    const added = drawBox(random.below(2) * 4);

    const wanted = plainChoice(node, height, added, limit);
    expect(tree.chooseSubtree(node, added, 0)).toBe(wanted);
    if (wanted !== plainChoice(node, 2, added, limit)) byOverlap++;
  };
  const heights = fc.constantFrom(1, 1, 1, 2);
  const property = fc.property(fc.noBias(fc.nat()), between(1, 28), between(1, 32), heights, agree);
  fc.assert(property, { seed: 1, numRuns: 400 });
  expect(byOverlap).toBeGreaterThan(10);
});

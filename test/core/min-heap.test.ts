import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { MinHeap } from '../../src/engine/core/min-heap.js';

test('a heap gives values by priority and then by value, whatever is pushed between', () => {
  const push = fc.tuple(fc.integer({ min: -5, max: 5 }), fc.integer());
  fc.assert(
    fc.property(fc.array(fc.option(push), { maxLength: 300, size: 'max' }), (steps) => {
      const heap = new MinHeap();
      const model: number[][] = [];
      const [given, wanted]: number[][][] = [[], []];
      for (const step of [...steps, ...steps.map(() => null)]) {
        if (step) {
          heap.push(...step);
          model.push(step);
        } else if (model.length > 0) {
          given.push([heap.least, heap.pop()]);
          wanted.push(model.sort((a, b) => a[0] - b[0] || a[1] - b[1]).shift()!);
        }
      }
      expect(given.join(' ')).toBe(wanted.join(' '));
      expect([heap.size, heap.least]).toEqual([0, Infinity]);
    }),
    { seed: 1, numRuns: 30 },
  );
});

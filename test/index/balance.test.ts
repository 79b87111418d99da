import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { Balance } from '../../src/extension/service/balance.js';

const entry = fc.tuple(fc.integer(), fc.integer(), fc.double({ noNaN: true }), fc.integer());

test('each key that differs is in exactly one portion, and equal sides leave none', () => {
  fc.assert(
    fc.property(fc.array(entry, { maxLength: 50 }), fc.nat(50), (entries, changed) => {
      const balance = new Balance(2);
      for (const [low, high, x, y] of entries) balance.addEntry(low, high, Float64Array.of(x, y));
      for (const [i, [low, high, x, y]] of entries.entries())
        balance.addRow(low, high, Float64Array.of(x, i < changed ? y + 1 : y));
      const portions = balance.portions(4);
      const differing = entries.slice(0, changed);
      expect(portions.length > 0).toBe(differing.length > 0);
      for (const [low, high] of differing)
        expect(portions.filter(({ has }) => has(low, high))).toHaveLength(1);
      for (const { entries: size, has } of portions) {
        expect(entries.filter(([low, high]) => has(low, high))).toHaveLength(size);
        expect(size).toBeLessThanOrEqual(4);
      }
    }),
    { seed: 1, numRuns: 50 },
  );
});

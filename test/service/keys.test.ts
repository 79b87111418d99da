import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { sortInTurns } from '../../src/extension/service/sorting.js';
import { KeyBag, KeySet } from '../../src/extension/service/source/keys.js';
import type { Turn } from '../../src/extension/service/turns.js';

const keys = fc.array(fc.oneof(fc.integer(), fc.integer({ min: -3, max: 3 })), { size: 'large' });
const alwaysOver = (pass) => ({ isOver: true, pass }) as Turn;
const scrambled = (length) => Int32Array.from({ length }, (_, i) => Math.imul(i, 0x9e3779b1) >> 20);

test('a KeySet knows which keys are new', () =>
  fc.assert(
    fc.property(keys, (all) => {
      const set = new KeySet();
      expect(all.filter((key) => set.add(key))).toEqual([...new Set(all)]);
    }),
    { seed: 11 },
  ));

test('a KeyBag gives each key as often as it has it', () =>
  fc.assert(
    fc.property(keys, (all) => {
      const bag = new KeyBag(Int32Array.from(all).sort());
      expect([...all, ...all, 4].filter((key) => bag.take(key))).toEqual(all);
    }),
    { seed: 11 },
  ));

test.each([
  [140_001, undefined],
  [20_001, (a, b) => (b >> 4) - (a >> 4)],
])('sorting %d in turns equals the built-in stable sort', async (length, compare) => {
  let turns = 0;
  const sorted = await sortInTurns(
    alwaysOver(async () => turns++),
    scrambled(length),
    compare,
  );
  expect(sorted.join()).toBe(scrambled(length).sort(compare).join());
  expect(turns).toBeGreaterThan(10);
});

test('a cancel ends a sort', async () => {
  const cancelled = alwaysOver(() => Promise.reject(new Error('cancelled')));
  await expect(sortInTurns(cancelled, scrambled(140_001))).rejects.toThrow('cancelled');
});

import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { atOnce, each } from '../../src/engine/core/steps.js';
import { KeyTable } from '../../src/extension/protocol/key-table.js';
import { Ledger, Match } from '../../src/extension/service/ledger.js';

const itemOf = (x) => Float64Array.of(x % 3, x);

/** Each entry is a key and an x, and lies in the page of its position. */
function ledgerOf(entries) {
  const tree = {
    itemLength: 2,
    forEachObjectInSteps: (visit) =>
      each(entries.keys(), (i: number) => visit(entries[i][0], itemOf(entries[i][1]), i)),
  };
  return atOnce(Ledger.of(tree as never, entries.length, new KeyTable(), false));
}

function leftoverPages(ledger) {
  const pages = [];
  atOnce(ledger.reportLeftovers(({ page }) => pages.push(page), true));
  return pages.sort((a, b) => a - b);
}

test('each row ticks off the first equal entry that is left, however many its key has', () => {
  const entry = fc.tuple(fc.integer({ min: 1, max: 2 }), fc.integer({ min: 0, max: 9 }));
  const row = fc.tuple(fc.integer({ min: 1, max: 3 }), fc.option(fc.integer({ min: -1, max: 10 })));
  const lists = [entry, row].map((kind) => fc.array(kind, { maxLength: 150, size: 'max' }));
  fc.assert(
    fc.property(lists[0], lists[1], (entries, rows) => {
      const ledger = ledgerOf(entries);
      const left = new Set(entries.keys());
      for (const [key, x] of [...rows, ...entries, ...rows.slice(0, 5)]) {
        const ofKey = [...left].filter((i) => entries[i][0] === key);
        const isWhole = left.delete(ofKey.find((i) => entries[i][1] === x));
        const expected = isWhole ? Match.whole : ofKey.length > 0 ? Match.keyOnly : Match.none;
        expect(ledger.tick(key, x === null ? null : itemOf(x))).toBe(expected);
        if (left.size === 20) expect(leftoverPages(ledger)).toEqual([...left]);
      }
    }),
    { seed: 1, numRuns: 40 },
  );
});

test('a row of 100,000 rectangles is checked', () => {
  const entries = Array.from({ length: 100_000 }, (_, x) => [7, x]);
  const ledger = ledgerOf(entries);
  for (let x = entries.length - 1; x > 0; x--) ledger.tick(7, itemOf(x));
  expect(leftoverPages(ledger)).toEqual([0]);
});

/** The answers that an index must give, found by looking at every row. */
import type { BoxSpace } from '../engine/geometry/box-space.js';
import { BoxTest, passes } from '../engine/geometry/box-test.js';
import type { NearestCursor } from '../engine/tree/tree.js';
import { demand, difference } from './demand.js';
import { type Key, type Row, ascending, box, keyOf } from './history.js';

/** A vector of two coordinates is searched for as a point. */
export function asBox(item: Float64Array): Float64Array {
  return item.length === 2 ? box(item[0], item[1]) : item;
}

export class Scan {
  /** With the parameter `rectangles`, a row has several entries. */
  constructor(
    private readonly space: BoxSpace,
    private readonly hasRectangles: boolean,
  ) {}

  /** The rectangles of a row are its lowest corner, its box and its highest corner. */
  entriesOf(rows: readonly Row[]): readonly Row[] {
    if (!this.hasRectangles) return rows;
    const { dims } = this.space;
    const corner = (row: Row, first: number): Row => ({
      ...row,
      box: row.box.map((_, side) => row.box[first + (side % dims)]),
    });
    return rows.flatMap((row) => [corner(row, 0), row, corner(row, dims)]);
  }

  /** With rectangles, a search gives only the first entry of each key. */
  onceEach(entries: readonly Row[]): readonly Row[] {
    if (!this.hasRectangles) return entries;
    return [...new Map(entries.toReversed().map((entry) => [keyOf(entry), entry])).values()];
  }

  /** The keys of the candidates, ascending. */
  search(rows: readonly Row[], test: BoxTest, window: Float64Array): Key[] {
    // An object may enclose the window although no single one of its rectangles does.
    const needsWholeBox = test === BoxTest.encloses || test === BoxTest.equals;
    const applied = this.hasRectangles && needsWholeBox ? BoxTest.meets : test;
    const passing = this.entriesOf(rows).filter((entry) =>
      passes(applied, asBox(entry.box), 0, window, this.space),
    );
    return this.onceEach(passing).map(keyOf).sort(ascending);
  }
}

/** The cursor must give every row once, nearest first, and pause at a limit: the median distance. */
export function verifyCursor(
  cursor: NearestCursor,
  rows: readonly Row[],
  measure: (row: Row) => number,
): void {
  const expected = rows.map((row) => ({ key: keyOf(row), distance: measure(row) }));
  expected.sort((a, b) => a.distance - b.distance);
  const found: typeof expected = [];
  // Squares overflow for huge coordinates, where a tree may well be more exact.
  const isClose = (given: number, due: number): boolean =>
    Math.abs(given - due) <= 1e-12 * due || due === Infinity;
  let passed = -1;
  for (const limit of [expected[expected.length >> 1]?.distance ?? 0, Infinity]) {
    while (cursor.advance(limit)) {
      const { distance, item } = cursor;
      const key = keyOf({
        key: cursor.key,
        high: rows[0]?.high === undefined ? undefined : item.at(-1),
      });
      const due = expected[found.length];
      demand(due !== undefined, `the list goes on after all the objects, with key ${key}`);
      if (!isClose(distance, due.distance) || distance > limit || distance <= passed) {
        throw new Error(
          isClose(distance, due.distance)
            ? `key ${key}, at distance ${distance}, is on the wrong side of the search's limit`
            : `neighbour ${found.length + 1} is key ${key} at distance ${distance}, ` +
                `but a scan finds key ${due.key} at ${due.distance}`,
        );
      }
      found.push({ key, distance: due.distance });
    }
    passed = limit;
  }
  const keysOf = (list: typeof expected): string[] => list.map(({ key }) => `key ${key}`);
  const wrong = difference(keysOf(found), keysOf(expected));
  demand(wrong === null, `the list of neighbours ${wrong}`);
  for (const list of [found, expected]) list.sort((a, b) => ascending(a.key, b.key));
  const mixed = found.find(({ distance }, i) => !isClose(distance, expected[i].distance));
  demand(mixed === undefined, `key ${mixed?.key} is listed at another object's distance`);
}

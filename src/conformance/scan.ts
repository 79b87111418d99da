/** Holds an index's answers against a scan of its rows, and says how they differ. */
import type { NearestCursor } from '../engine/tree/tree.js';
import { type Row, ascending, keyOf } from './history.js';

const MOST_NAMED = 4;

export function demand(holds: boolean, problem: string): asserts holds {
  if (!holds) throw new Error(problem);
}

function some(texts: string[]): string {
  const more = texts.length > MOST_NAMED ? ` and ${texts.length - MOST_NAMED} more` : '';
  return texts.slice(0, MOST_NAMED).join('; ') + more;
}

/** What `found` lacks and has in excess, or null if the two are equal but for their order. */
export function difference(found: string[], expected: string[]): string | null {
  const excess = new Map<string, number>();
  for (const text of found) excess.set(text, (excess.get(text) ?? 0) + 1);
  const missing = expected.filter((text) => {
    const count = excess.get(text) ?? 0;
    excess.set(text, count - 1);
    return count <= 0;
  });
  if (missing.length === 0 && found.length === expected.length) return null;
  const surplus = [...excess].filter(([, count]) => count > 0).map(([text]) => text);
  const lacks = missing.length > 0 ? [`lacks ${some(missing)}`] : [];
  return [...lacks, ...(surplus.length > 0 ? [`has too many of ${some(surplus)}`] : [])].join(
    ', and ',
  );
}

/** The cursor gives every row once, nearest first, and stops at a limit on the way. */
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

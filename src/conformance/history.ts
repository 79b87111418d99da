/** What was done to an index, step by step: a test case that can be shrunk, shown and repeated. */
import { joinKey } from '../engine/core/wide-keys.js';
import { BoxTest } from '../engine/geometry/box-test.js';

export interface Row {
  key: number;
  /** With 8-byte keys, the high word. `key` is then the low one. */
  high?: number;
  /** Or, in an index of vectors, the vector. */
  box: Float64Array;
}

export const ACTIONS = [
  'build',
  'bulk build',
  'insert',
  'delete',
  'update',
  'flush the write buffer',
  'flush the page buffer',
  'close and reopen',
  'crash and recover',
  'check',
  'search',
  'nearest',
  'measure',
  'split',
] as const;

export interface Step {
  action: (typeof ACTIONS)[number];
  /** What it is given. The key of a search is its BoxTest. */
  rows: readonly Row[];
}

export type History = readonly Step[];

const SEARCHES: Record<BoxTest, string> = {
  [BoxTest.meets]: 'meets',
  [BoxTest.encloses]: 'encloses',
  [BoxTest.within]: 'lies within',
  [BoxTest.strictlyWithin]: 'lies strictly within',
  [BoxTest.equals]: 'equals',
};

/** A bigint if it has 8 bytes. */
export type Key = number | bigint;

export function keyOf({ key, high }: Pick<Row, 'key' | 'high'>): Key {
  return high === undefined ? key : joinKey(key, high);
}

export function wordsOf(key: bigint): Required<Pick<Row, 'key' | 'high'>> {
  return { key: Number(BigInt.asIntN(32, key)), high: Number(key >> 32n) };
}

export function ascending(a: Key, b: Key): number {
  return a < b ? -1 : Number(a > b);
}

export function box(minX: number, minY: number, maxX = minX, maxY = minY): Float64Array {
  return Float64Array.of(minX, minY, maxX, maxY);
}

/** Unlike `String`, it keeps the sign of −0. */
export function numberText(value: number): string {
  return Object.is(value, -0) ? '-0' : String(value);
}

export function vectorText(vector: Float64Array): string {
  return `(${Array.from(vector, numberText).join(' ')})`;
}

/** `(x y)` for a point, and `(xmin ymin, xmax ymax)` for another box of the plane. */
function boxText(box: Float64Array): string {
  if (box.length !== 4) return vectorText(box);
  const [low, high] = [0, 2].map((at) => `${numberText(box[at])} ${numberText(box[at + 1])}`);
  return low === high ? `(${low})` : `(${low}, ${high})`;
}

export function rowText(row: Row): string {
  return `key ${keyOf(row)} at ${boxText(row.box)}`;
}

export function stepText({ action, rows }: Step): string {
  const lines = (texts: string[]): string => texts.map((text) => `\n  ${text}`).join('');
  switch (action) {
    case 'build':
    case 'bulk build':
      if (rows.length === 0) return `${action} an empty index`;
      return `${action} an index of${lines(rows.map(rowText))}`;
    case 'check':
      return "check the index's structure and content";
    case 'search':
      return `search for what ${SEARCHES[rows[0].key as BoxTest]} ${boxText(rows[0].box)}`;
    case 'nearest':
      return `list the objects by their distance from ${boxText(rows[0].box)}`;
    case 'measure':
      return `measure between ${rows.map((row) => vectorText(row.box)).join(', ')}`;
    case 'split':
      return `split a node of${lines(rows.map((row, i) => `entry ${i} at ${boxText(row.box)}`))}`;
    default:
      return `${action} ${rows.map(rowText).join(' to ')}`.trim();
  }
}

/** In one line. */
export function stepSummary(step: Step): string {
  const { action, rows } = step;
  const hasList = action === 'build' || action === 'bulk build' || action === 'split';
  return hasList ? `${action} with ${rows.length} entries` : stepText(step);
}

/** Whoever watches for an endless loop is told of each step before it is taken. */
export const progress: { onStep?(step: Step): void } = {};

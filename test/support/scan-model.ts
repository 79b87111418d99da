/** A list of objects kept beside a tree, to hold the tree's answers against. */
import { deepStrictEqual, strictEqual } from 'node:assert';
import type { Random } from '../../src/engine/core/random.js';
import type { NearestCursor, Tree } from '../../src/engine/tree/tree.js';

type Ranked = [distance: number, key: number, item: string];

const byRank = (a: Ranked, b: Ranked) =>
  a[0] - b[0] || a[1] - b[1] || (a[2] < b[2] ? -1 : Number(a[2] > b[2]));

export class ScanModel {
  /** Items are as the tree stores them. */
  readonly objects: { key: number; item: Float64Array }[] = [];

  constructor(private readonly bench: { tree: Tree }) {}

  insert(key: number, item: Float64Array) {
    this.bench.tree.insert(key, item);
    const stored = item.slice();
    this.bench.tree.round?.(stored);
    this.objects.push({ key, item: stored });
  }

  deleteAny(random: Random) {
    const [{ key, item }] = this.objects.splice(random.below(this.objects.length), 1);
    strictEqual(this.bench.tree.delete(key, item), true);
  }

  keysWhere(test: (item: Float64Array) => boolean) {
    const keys = this.objects.filter(({ item }) => test(item)).map(({ key }) => key);
    return keys.sort((a, b) => a - b);
  }

  /** The tree is sound and holds just these objects. */
  verify() {
    const { tree } = this.bench;
    strictEqual(JSON.stringify(tree.check()), '[]');
    const held: string[] = [];
    tree.forEachObject((key, item) => held.push(`${key} ${item}`));
    deepStrictEqual(held.sort(), this.objects.map(({ key, item }) => `${key} ${item}`).sort());
  }

  /** The cursor gives every object in order, and stops exactly at each limit on the way. */
  verifyCursor(cursor: NearestCursor, measure: (item: Float64Array) => number) {
    const expected = this.objects
      .map(({ key, item }): Ranked => [measure(item), key, `${item}`])
      .sort(byRank);
    const found: Ranked[] = [];
    const limits = [0, 9, expected.length >> 1].map((rank) => expected[rank]?.[0] ?? 0);
    for (const limit of [...limits.sort((a, b) => a - b), Infinity]) {
      while (cursor.advance(limit)) {
        strictEqual(cursor.distance, expected[found.length][0]);
        found.push([cursor.distance, cursor.key, `${cursor.item}`]);
      }
      strictEqual(found.length, expected.filter(([distance]) => distance <= limit).length);
    }
    strictEqual(found.sort(byRank).join('\n'), expected.join('\n'));
  }
}

/** Mostly distinct keys, with some repeated and some extreme. */
export function anyKey(random: Random) {
  if (random.below(5) > 0) return random.below(2 ** 32) | 0;
  return [0, -1, 7, 2 ** 31 - 1, -(2 ** 31)][random.below(5)];
}

/** Makers of ordinary and of awkward coordinates. */
export const COORDINATES: Record<string, (random: Random) => number> = {
  uniform: (random) => 200 * random.next() - 100,
  'few distinct': (random) => random.below(4) / 10,
  'last-bit': (random) => 1 + random.below(8) * Number.EPSILON,
  huge: (random) => (2 * random.next() - 1) * Number.MAX_VALUE,
  tiny: (random) => (random.below(200) - 100) * [Number.MIN_VALUE, 1e-163][random.below(2)],
  'mixed-magnitude': (random) => (random.next() - 0.5) * 10 ** (random.below(616) - 308),
};

/** 0 … count − 1 in an order that looks random. */
export function shuffled(count: number, random: Random) {
  const values = Int32Array.from({ length: count }, (_, i) => i);
  for (let i = count - 1; i > 0; i--) {
    const j = random.below(i + 1);
    [values[i], values[j]] = [values[j], values[i]];
  }
  return values;
}

import fs from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { Random } from '../../../src/engine/core/random.js';
import { BoxTest, passes } from '../../../src/engine/geometry/box-test.js';
import { gap } from '../../../src/engine/geometry/box.js';
import grid from '../../../src/methods/trees/grid/index.js';
import kdb from '../../../src/methods/trees/kdb/index.js';
import zm from '../../../src/methods/trees/zm/index.js';
import { predict, train } from '../../../src/methods/trees/zm/model.js';
import { COORDINATES, ScanModel, anyKey, shuffled } from '../../support/scan-model.js';
import { box } from '../../support/tree-bench.js';
import { PagedBench } from './paged-bench.js';

type Draw = (random: Random, i: number) => Float64Array;

const POINTS: Record<string, Draw> = {
  ...Object.fromEntries(
    Object.entries(COORDINATES).map(([name, next]): [string, Draw] => [
      name,
      (random) => box(next(random), next(random)),
    ]),
  ),
  'ever farther': (_, i) => box(i, -i),
  spiralling: (_, i) => box(1.5 ** i * Math.cos(i), 1.5 ** i * Math.sin(i)),
  'piled and scattered': (random) =>
    random.below(2) ? box(random.below(2), 3) : box(4 * random.next(), 4 * random.next()),
};
const BOX_TESTS = Object.values(BoxTest).filter((test) => typeof test === 'number');

const rowsOf = (count: number, draw: Draw, random = new Random(1)) =>
  Array.from({ length: count }, (_, key) => ({ key, item: draw(random, key) }));

function verify(bench: PagedBench, model: ScanModel, random: Random) {
  model.verify();
  const any = () => model.objects[random.below(model.objects.length)]?.item ?? box(0, 0);
  for (let round = 0; round < 3; round++) {
    const [a, b] = [any(), any()];
    const window = a.map((side, k) => (k < 2 ? Math.min : Math.max)(side, b[k]));
    for (const search of [window, a]) {
      for (const test of BOX_TESTS) {
        const expected = model.keysWhere((item) => passes(test, item, 0, search));
        expect(bench.search(search, test).join()).toBe(expected.join());
      }
    }
  }
  const target = box(any()[0], any()[1]);
  model.verifyCursor(bench.tree.nearest(target), (item) => gap(item, 0, target, 0));
}

describe.each([kdb, grid, zm])('$name', (method) => {
  describe.each([false, true])('after a bulk build: %s', (bulk) => {
    test.each(Object.keys(POINTS))('answers as a scan does among %s points', (kind) => {
      const random = new Random(bulk ? 2 : 3);
      const rows = bulk ? rowsOf(400, POINTS[kind], random) : undefined;
      const bench = new PagedBench(method, bulk ? 256 : 128, {}, rows);
      const model = new ScanModel(bench);
      model.objects.push(...(rows ?? []));
      let drawn = model.objects.length;
      for (const growth of [1, 0.5]) {
        for (let i = 0; i < 500; i++) {
          if (random.next() < growth) model.insert(anyKey(random), POINTS[kind](random, drawn++));
          else model.deleteAny(random);
        }
        bench.reopen();
        verify(bench, model, random);
      }
      while (model.objects.length > 60) model.deleteAny(random);
      verify(bench, model, random);
      while (model.objects.length > 0) model.deleteAny(random);
      verify(bench, model, random);
      expect(bench.pagesInUse).toBe(method === zm ? 2 : 1);
    });
  });

  test('inserts and deletes each of 50,000 equal points in a few page accesses', () => {
    const bench = new PagedBench(method, 4096);
    const [count, point] = [50_000, box(3, 4)];
    const reads = bench.counting('pages_read', () => {
      for (let key = 0; key < count; key++) bench.tree.insert(key, point);
      expect(bench.search(point)).toHaveLength(count);
      expect(bench.tree.check()).toEqual([]);
      expect(bench.pagesInUse).toBeLessThan((2 * count) / 200);
      const missed = shuffled(count, new Random(1)).filter((key) => !bench.tree.delete(key, point));
      expect(missed).toHaveLength(0);
    });
    expect(reads / (2 * count)).toBeLessThan(10);
    expect(bench.pagesInUse).toBeLessThanOrEqual(2);
  });

  test('packs the same pages whatever the order of the rows', () => {
    const rows = rowsOf(500, POINTS['piled and scattered']);
    const [a, b] = [rows, rows.toReversed()].map((rows) => new PagedBench(method, 256, {}, rows));
    expect(Buffer.concat(a.pages.images).equals(Buffer.concat(b.pages.images))).toBe(true);
  });

  test('refuses a box, and does not find one to delete', () => {
    const { tree } = new PagedBench(method);
    tree.insert(1, box(0, 0));
    expect(() => tree.insert(2, box(0, 0, 1, 1))).toThrow(`type ${method.name} takes only points`);
    expect(tree.delete(1, box(0, 0, 1, 1))).toBe(false);
  });

  test('imports nothing but the published API', () => {
    for (const folder of [method.name, 'points'].map((name) => `src/methods/trees/${name}`)) {
      for (const file of fs.readdirSync(folder)) {
        const imports = fs.readFileSync(`${folder}/${file}`, 'utf8').matchAll(/from '(.*)';/g);
        for (const [, path] of imports) {
          expect(path).toMatch(/^(\.\/[\w-]+|\.\.\/points\/[\w-]+|(\.\.\/){3}plugin\/index)\.js$/);
        }
      }
    }
  });
});

test.each([kdb, grid])('$name finds a point by reading one page of each level', (method) => {
  const rows = rowsOf(3000, (random) => box(random.below(500), random.below(500)));
  const bench = new PagedBench(method, 512);
  for (const { key, item } of rows) bench.tree.insert(key, item);
  const reads = rows.map(({ item }) => bench.counting('pages_read', () => bench.search(item)));
  expect(bench.nodes.height).toBeGreaterThan(1);
  expect(new Set(reads)).toEqual(new Set([bench.nodes.height]));
});

test("the grid's directory grows in step with the buckets on a diagonal, not with their square", () => {
  for (const count of [4000, 16_000]) {
    const bench = new PagedBench(grid, 1024);
    for (const i of shuffled(count, new Random(1))) bench.tree.insert(i, box(i, i));
    const pages = [0, 0];
    bench.tree.walk({ node: ({ height }) => void pages[Math.min(height, 1)]++ });
    expect(pages[1]).toBeLessThan(pages[0] / 5);
  }
});

describe('the model of zm', () => {
  test('puts every Z-value within its error of its page', () => {
    const gaps = fc.array(fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1 })), {
      minLength: 1,
      maxLength: 64,
    });
    const property = fc.property(gaps, fc.constantFrom(0, 0.5, 1, 4), (gaps, error) => {
      let z = 2 ** 51;
      const firstZs = gaps.map((gap) => (z += gap) - gap);
      const segments = train(firstZs, error);
      return firstZs.every((first, place) =>
        [first, first + gaps[place] - 1].every((z) => {
          const { low, high } = predict(segments, gaps.length, error, z);
          return low <= place && place <= high && high - low <= 2 * error + 1;
        }),
      );
    });
    fc.assert(property, { seed: 1 });
  });

  test('finds the pages: a smaller model costs more reads', () => {
    const rows = rowsOf(5000, (random) => box(random.next() ** 4, random.next() ** 4));
    const [exact, rough] = [0, 8].map((model_error) => {
      const bench = new PagedBench(zm, 512, { model_error }, rows);
      const reads = bench.counting('pages_read', () => rows.map(({ item }) => bench.search(item)));
      return { reads: reads / rows.length, bytes: bench.tree.figures!().model_bytes };
    });
    expect(exact.reads).toBeCloseTo(1, 2);
    expect(rough.reads).toBeGreaterThan(2);
    expect(rough.bytes).toBeLessThan(exact.bytes / 5);
  });

  test('is not spoilt by a point that is very far away', () => {
    const rows = [...rowsOf(2000, POINTS.uniform), { key: -1, item: box(1e300, -1e300) }];
    const bench = new PagedBench(zm, 512, {}, rows);
    expect(bench.counting('pages_read', () => bench.search(rows[0].item))).toBeLessThanOrEqual(2);
    expect(bench.search(rows[2000].item)).toEqual([-1]);
  });
});

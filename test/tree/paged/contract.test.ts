/** What the engine derives for a tree of the published contract, and how it meets its mistakes. */
import { describe, expect, test } from '@jest/globals';
import { Random } from '../../../src/engine/core/random.js';
import { type PagedTree, type PagedTreeParts, defineTree } from '../../../src/plugin/index.js';
import { refusal } from '../../index/refusal.js';
import { box } from '../../support/tree-bench.js';
import { PagedBench } from './paged-bench.js';

type Changes = (parts: PagedTreeParts) => Partial<PagedTree>;

const EVERYWHERE = [-Infinity, -Infinity, Infinity, Infinity];

/** A root with a leaf for each object. */
function fan(changes: Changes = () => ({}), packsInBulk = false) {
  return defineTree({
    name: 'fan',
    version: 1,
    paper: 'None',
    packsInBulk,
    leaf: { width: 4 },
    inner: { width: 4 },
    create: (parts) => ({
      insert(key, box) {
        const { pages } = parts;
        const old = pages.root();
        const [root, leaf] = [old.height === 0 ? pages.create(1) : old, pages.create(0)];
        if (root !== old) pages.free(old.id, 0);
        leaf.add(key, box);
        root.add(leaf.id, box);
        pages.write(leaf);
        pages.write(root);
        pages.setRoot(root);
      },
      delete: () => false,
      open({ height, count, refs, values }, contents) {
        for (let i = 0; i < count; i++)
          contents[height ? 'child' : 'object'](refs[i], values, 4 * i);
      },
      ...changes(parts),
    }),
  });
}

function filled(changes?: Changes) {
  const bench = new PagedBench(fan(changes));
  for (const key of [1, 2, 3]) bench.tree.insert(key, box(key, key, key + 0.5, key + 0.5));
  return bench;
}

const problems = (bench: PagedBench) => bench.tree.check().map(({ problem }) => problem);

test('queries count the pages and entries that they need, and inspections count nothing', () => {
  const bench = filled(({ pages }) => ({ check: () => (pages.read(0, 0), []) }));
  const { tree, meter } = bench;
  expect(bench.counting('pages_read', () => bench.search(box(0, 0, 2, 2)))).toBe(2);
  expect(bench.counting('processed_entries_num', () => bench.search(box(0, 0, 2, 2)))).toBe(5);
  expect(bench.counting('pages_read', () => tree.nearest(box(9, 9)).advance(Infinity))).toBe(1);
  const before = meter.tally.slice();
  expect(tree.check()).toEqual([]);
  expect([...tree.extent()!]).toEqual([1, 1, 3.5, 3.5]);
  tree.walk({ node() {} });
  expect(meter.tally).toEqual(before);
});

test('a snapshot draws an infinite side at the objects within it', () => {
  const { tree } = filled(() => ({
    open({ height, count, refs, values }, contents) {
      if (height === 0) return contents.object(refs[0], values);
      for (let i = 0; i < count; i++) contents.child(refs[i], [0, 0, Infinity, Infinity]);
    },
  }));
  const boxes: number[][] = [];
  tree.walk({ node: ({ entries }) => void boxes.push([...entries.boxes.subarray(0, 8)]) });
  expect(boxes[0]).toEqual([0, 0, 1.5, 1.5, 0, 0, 2.5, 2.5]);
});

test('an unbalanced tree may be of any depth, and snapshots show its true height', () => {
  // Each new root has a leaf and the old root as its children.
  const bench = new PagedBench(
    fan(({ pages }) => ({
      insert(key, box) {
        const [old, root, leaf] = [pages.root(), pages.create(1), pages.create(0)];
        leaf.add(key, box);
        root.add(leaf.id, [0, 0, 0, 0]);
        root.add(old.id, [old.height, 0, 0, 0]);
        for (const page of [leaf, root]) pages.write(page);
        pages.setRoot(root);
      },
      open({ height, count, refs, values }, contents) {
        for (let i = 0; i < count; i++) {
          if (height === 0) contents.object(refs[i], values);
          else contents.child(refs[i], EVERYWHERE, 0, values[4 * i]);
        }
      },
    })),
  );
  for (let key = 0; key < 10_000; key++) bench.tree.insert(key, box(key, 0));
  expect(bench.search(box(0, 0, 1, 0))).toEqual([0, 1]);
  expect(problems(bench)).toEqual([]);
  const heights: number[] = [];
  bench.tree.walk({ node: ({ height }) => void heights.push(height) });
  expect(heights.slice(0, 3)).toEqual([10_000, 0, 9_999]);
});

test('what a tree saves, and its random numbers, go on after it is opened again', () => {
  const bench = new PagedBench(
    fan(({ saved, random }) => {
      const draws = (saved ?? []) as number[];
      return { insert: () => void draws.push(random()), save: () => draws };
    }),
  );
  for (let round = 0; round < 3; round++, bench.reopen()) bench.tree.insert(0, box(0, 0));
  const random = new Random(1);
  expect(bench.tree.saveState!()).toMatchObject({ saved: [0, 1, 2].map(() => random.next()) });
});

test('a bulk build keeps within max_mem_mb', () => {
  const method = fan(() => ({ build: () => [] }), true);
  const rows = Array.from({ length: 20 }, (_, key) => ({ key, item: box(0, 0) }));
  expect(() => new PagedBench(method, 256, {}, rows, 720)).toThrow('max_mem_mb holds 10 objects');
  expect(() => new PagedBench(method, 256, {}, rows)).toThrow('tree "fan" set no root');
});

describe('a mistake', () => {
  const point = box(0, 0);

  test.each<[string, (parts: PagedTreeParts) => unknown]>([
    ['read page 9, which it never created', ({ pages }) => pages.read(9, 0)],
    ['read page NaN, which it never created', ({ pages }) => pages.read(NaN, 0)],
    ['read page 0, which it had freed', ({ pages }) => [pages.free(0, 0), pages.read(0, 0)]],
    ['freed page 0, which it had freed', ({ pages }) => [pages.free(0, 0), pages.free(0, 0)]],
    ['freed its root, page 0', ({ pages }) => pages.free(0, 0)],
    ['read a page of height -1', ({ pages }) => pages.read(0, -1)],
    ['freed a page of height 48', ({ pages }) => pages.free(0, 48)],
    ['created a page of height 0.5', ({ pages }) => pages.create(0.5)],
    ['created page 1 but did not write it', ({ pages }) => pages.create(0)],
    ['made page 1 the root before writing it', ({ pages }) => pages.setRoot(pages.create(1))],
    ['added an entry with the value NaN', ({ pages }) => pages.root().add(1, [0, NaN, 0, 0])],
    ['added an entry with the value undefined', ({ pages }) => pages.root().add(1, [0, 0])],
    ['removed entry 0 of page 0, which holds 0', ({ pages }) => pages.root().remove(0)],
    [
      'added to page 0, which is full',
      ({ pages }) => Object.assign(pages.root(), { count: 7 }).add(1, point),
    ],
    [
      'gave page 0 8 entries, but 7 fit',
      ({ pages }) => pages.write(Object.assign(pages.root(), { count: 8 })),
    ],
  ])('is named: %s', (deed, act) => {
    const { tree } = new PagedBench(fan((parts) => ({ insert: () => void act(parts) })));
    const error = refusal(() => tree.insert(1, point));
    expect(error.message).toContain(`tree "fan" ${deed}`);
    expect(error.sqlState).toBe('38000');
  });

  test('in delete, save, a query or create is named too', () => {
    const { tree } = filled(({ pages }) => ({
      delete: () => (pages.write(pages.root()), false),
      save: () => ({ least: Infinity }),
      search: () => pages.write(pages.root()),
    }));
    expect(() => tree.delete(1, point)).toThrow('changed a page but deleted nothing');
    expect(() => tree.saveState!()).toThrow('saved Infinity, which JSON cannot hold');
    expect(() => tree.nearest(point)).toThrow('changed a page outside insert, delete and build');
    expect(() => filled(({ pages }) => (pages.root(), {}))).toThrow('before it was called');
    expect(() => filled(() => ({ open: undefined }))).toThrow('has no method open');
  });

  test('that makes a circle ends every traversal', () => {
    const bench = filled(() => ({ open: (page, contents) => contents.overflow(page.id) }));
    expect(() => bench.search(point)).toThrow('goes round in a circle');
    expect(() => bench.tree.nearest(point).advance(Infinity)).toThrow('goes round in a circle');
    expect(() => bench.tree.extent()).toThrow('page 1 is used twice');
    expect(problems(bench)).toContain('page 1 is used twice');
  });

  test.each([
    [0, [0, 0, NaN, 0], "page 1 the impossible box '0 0 NaN 0'", true],
    [99, EVERYWHERE, 'page 99 is referred to but lies outside the index', true],
    [0, [0, 0, 1, 1], 'page 0 holds an object that the box of a page above does not cover', false],
    [0, EVERYWHERE, 'page 2 is leaked', false],
  ])('with child %i in box %j is found by the checker', (id, sides, problem, stopsQueries) => {
    const bench = filled(() => ({
      open: ({ height, refs, values }, contents) =>
        height === 0 ? contents.object(refs[0], values) : contents.child(id, sides),
    }));
    expect(problems(bench).join()).toContain(problem);
    if (stopsQueries) expect(() => bench.search(point)).toThrow(problem);
  });
});

describe('with 8-byte keys', () => {
  const wide = (changes?: Changes) => new PagedBench(fan(changes), 256, { key_bytes: 8 });
  /** Of 2⁵³ + 1, whose low word is 1. */
  const item = Float64Array.of(1, 1, 2, 2, 2 ** 21);

  test('a tree that was written without a thought for them gives them back whole', () => {
    const bench = wide();
    bench.tree.insert(1, item);
    expect(bench.search(box(0, 0, 3, 3))).toEqual([1, 2 ** 21]);
    const cursor = bench.tree.nearest(box(0, 0));
    expect([cursor.advance(Infinity), cursor.key, cursor.item]).toEqual([true, 1, item]);
  });

  test('a tree that rounds them to numbers is named', () => {
    const bench = wide(() => ({
      open({ height, keys, refs, values }, contents) {
        if (height > 0) contents.child(refs[0], values);
        else contents.object(Number(keys[0]), values);
      },
    }));
    bench.tree.insert(1, item);
    expect(() => bench.search(box(0, 0, 3, 3))).toThrow(
      /fan.* key 9007199254740992, which is no bigint/,
    );
  });
});

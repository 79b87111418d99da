/**
 * What the k-d-B-tree and the grid file share: a balanced tree whose inner pages divide space into
 * disjoint regions, so that one way leads to any point. A `Scheme` says where to cut, and how an
 * inner page holds its regions.
 *
 * A page stores the outer sides of its regions as infinite. The region of a page can therefore grow
 * without a change to the pages beneath it, and no page need ever be empty.
 */
import type {
  Box,
  BulkObjects,
  Contents,
  Key,
  Page,
  PagedTree,
  PagedTreeParts,
  Pages,
} from '../../../plugin/index.js';
import { Buckets, hasOverflow, openBucket } from './buckets.js';
import { partition } from './coordinates.js';
import { finish } from './finish.js';
import {
  type Cut,
  PLANE,
  type Region,
  buddiesOf,
  cutAmong,
  halves,
  joined,
  stretched,
  tilePlane,
  without,
} from './regions.js';

/** A page emptier than this looks for a buddy (see regions.ts) to merge with. */
const UNDERFULL = 0.3;
/** They merge only if they then fill no more than this, so that they do not split again at once. */
const FULLEST_MERGE = 0.7;

const NO_PAGE = -1;

export interface Scheme {
  /** The least share of an inner page's regions that each half gets, even if some must be cut. */
  readonly balance: number;
  /** A line with points on both sides, or null if all are equal. A page is to hold `perPage`. */
  cutPoints(coordinates: Float64Array, perPage: number): Cut | null;
  /** The share of an inner page that these regions take. */
  load(regions: Region[]): number;
  /** Makes regions that tile the plane the content of a page. */
  encode(regions: Region[], page: Page): void;
  /** Tells the regions of an inner page. */
  open(page: Page, contents: Pick<Contents, 'window' | 'child'>): void;
  /** The child whose region holds the point. */
  childAt(page: Page, point: Float64Array): number;
}

type Parts = Pick<PagedTreeParts, 'pages' | 'split' | 'compared'>;

export class PartitionTree implements PagedTree {
  private readonly pages: Pages;
  private readonly buckets: Buckets;

  constructor(
    private readonly parts: Parts,
    private readonly scheme: Scheme,
  ) {
    this.pages = parts.pages;
    this.buckets = new Buckets(parts);
  }

  insert(key: Key, point: Box): void {
    const path = this.pathTo(point);
    const leaf = path.pop()!;
    if (leaf.count < leaf.capacity || holdsOnly(leaf, point))
      return this.buckets.add(leaf, key, point);

    let pieces = this.splitLeaf(leaf, key, point);
    let child = leaf;
    for (const page of path.reverse()) {
      const regions = this.regionsOf(page).flatMap((region) =>
        region.id === child.id ? stretched(pieces, region.sides) : [region],
      );
      if (this.scheme.load(regions) <= 1) return this.store(regions, page);
      pieces = this.parts.split(page.height, () => finish(this.pack(regions, page, 1)));
      child = page;
    }
    finish(this.addLevels(pieces, child.height + 1, 1));
  }

  delete(key: Key, point: Box): boolean {
    const { pages } = this;
    const path = this.pathTo(point);
    let page = path.pop()!;
    const removal = this.buckets.remove(page, key, point);
    if (removal !== 'first') return removal === 'overflow';

    // `page` has changed and is not written yet.
    for (const parent of path.reverse()) {
      const regions = this.reorganise(page, parent);
      if (regions === null) break;
      this.encode(regions, parent);
      page = parent;
    }
    // A root with one child gives way to it.
    if (page.id !== pages.root().id || this.onlyChildOf(page) === null) pages.write(page);
    else this.lowerRoot(page);
    return true;
  }

  open(page: Page, contents: Contents): void {
    if (page.height === 0) openBucket(page, contents);
    else this.scheme.open(page, contents);
  }

  /** Cuts the points down to pages, then packs the regions of each level into the next. */
  *build({ keys, coordinates, fill }: BulkObjects): Iterable<number> {
    const perPage = Math.max(1, Math.floor(fill * this.pages.leafCapacity));
    const leaves: Region[] = [];
    const pending = [{ from: 0, to: keys.length, sides: [...PLANE] }];
    while (pending.length > 0) {
      const { from, to, sides } = pending.pop()!;
      const points = {
        keys: keys.subarray(from, to),
        coordinates: coordinates.subarray(2 * from, 2 * to),
      };
      const cut = to - from > perPage ? this.scheme.cutPoints(points.coordinates, perPage) : null;
      if (cut === null) {
        const leaf = this.pages.create(0);
        this.buckets.fill(leaf, points, points.keys.keys());
        if (to - from === keys.length) return this.pages.setRoot(leaf);
        leaves.push({ id: leaf.id, sides });
      } else {
        const middle = from + partition(points.keys, points.coordinates, cut);
        const [low, high] = halves(sides, cut);
        pending.push({ from: middle, to, sides: high }, { from, to: middle, sides: low });
      }
      yield from / keys.length;
    }
    yield* this.addLevels(leaves, 1, fill);
  }

  *check(page: Page, box: Box): Iterable<string> {
    if (page.height > 0) {
      if (!tilePlane(this.regionsOf(page))) yield 'has regions that overlap or leave a gap';
      return;
    }
    const values = page.values.subarray(0, 2 * page.count);
    if (page.count === 0 && page.id !== this.pages.root().id) yield 'is empty';
    if (values.some((value, k) => value === box[2 + (k % 2)])) {
      yield 'holds a point on the high side of its region';
    }
    if (hasOverflow(page) && values.some((value, k) => value !== values[k % 2])) {
      yield 'has overflow pages though its points differ';
    }
  }

  private pathTo(point: Box): Page[] {
    const path = [this.pages.root()];
    for (let page = path[0]; page.height > 0; path.push(page)) {
      page = this.pages.read(this.scheme.childAt(page, point), page.height - 1);
    }
    return path;
  }

  private cutFor(fullLeaf: Page, point: Box): Cut {
    const count = distinctPrefix(fullLeaf);
    const coordinates = new Float64Array(2 * count + 2);
    coordinates.set(fullLeaf.values.subarray(0, 2 * count));
    coordinates.set(point.subarray(0, 2), 2 * count);
    return this.scheme.cutPoints(coordinates, count)!;
  }

  private splitLeaf(leaf: Page, key: Key, point: Box): Region[] {
    const sibling = this.pages.create(0);
    const { cut, sides } = this.parts.split(0, () => {
      const cut = this.cutFor(leaf, point);
      return { cut, sides: divideLeaf(leaf, cut, sibling) };
    });
    const taker = sides[+(point[cut.axis] >= cut.at)];
    const hasLeafChanged = sibling.count > 0;
    taker.add(key, point);
    if (hasLeafChanged) this.pages.write(leaf);
    this.pages.write(sibling);
    return halves(PLANE, cut).map((half, high) => ({ id: sides[high].id, sides: half }));
  }

  /** Stores regions in `first` and as many new pages as they need. Returns the regions of those. */
  private *pack(regions: Region[], first: Page, fill: number): Generator<number, Region[]> {
    const { height } = first;
    const packed: Region[] = [];
    for (const pending = [regions]; pending.length > 0; yield 1) {
      const group = pending.pop()!;
      // Up to three regions stay together whatever the fill, as long as they fit the page.
      if (this.scheme.load(group) > (group.length > 3 ? fill : 1)) {
        pending.push(...this.cutRegions(group, height, cutAmong(group, this.scheme.balance)));
      } else {
        const page = packed.length === 0 ? first : this.pages.create(height);
        this.store(group, page);
        packed.push({ id: page.id, sides: group.map(({ sides }) => sides).reduce(joined) });
      }
    }
    return packed;
  }

  /** Puts levels above the regions until one page, the new root, holds them. */
  private *addLevels(regions: Region[], height: number, fill: number): Generator<number, void> {
    for (let level = regions; ; height++) {
      const page = this.pages.create(height);
      level = yield* this.pack(level, page, fill);
      if (level.length === 1) return this.pages.setRoot(page);
    }
  }

  /** The regions on each side of the line. Those that it crosses are split by force. */
  private cutRegions(regions: Region[], height: number, cut: Cut): Region[][] {
    const sides: Region[][] = [[], []];
    for (const region of regions) {
      if (region.sides[cut.axis + 2] <= cut.at) sides[0].push(region);
      else if (region.sides[cut.axis] >= cut.at) sides[1].push(region);
      else {
        const ids = this.forceSplit(region, height - 1, cut);
        halves(region.sides, cut).forEach((half, i) => sides[i].push({ id: ids[i], sides: half }));
      }
    }
    return sides.map((side) =>
      side.filter(({ id }) => id === NO_PAGE).reduce((rest, empty) => without(empty, rest), side),
    );
  }

  /** Returns the pages for the low side and the high one; NO_PAGE for a side without points. */
  private forceSplit({ id, sides }: Region, height: number, cut: Cut): number[] {
    const { pages } = this;
    const page = pages.read(id, height);
    if (height === 0) {
      const isHigh = (i: number): boolean => page.values[2 * i + cut.axis] >= cut.at;
      if (Array.from({ length: page.count }).every((_, i) => isHigh(i) === isHigh(0))) {
        return isHigh(0) ? [NO_PAGE, id] : [id, NO_PAGE];
      }
      const both = this.parts.split(0, () => divideLeaf(page, cut, pages.create(0)));
      for (const half of both) pages.write(half);
      return both.map((half) => half.id);
    }
    const groups = this.cutRegions(stretched(this.regionsOf(page), sides), height, cut);
    const [low, high] = groups.map((group) => group.length > 0);
    const sibling = low && high ? this.parts.split(height, () => pages.create(height)) : page;
    return groups.map((group, side) => {
      if (group.length === 0) return NO_PAGE;
      const target = side === 0 ? page : sibling;
      this.store(group, target);
      return target.id;
    });
  }

  /**
   * Frees a page that is empty, or moves an underfull one into its buddy. Returns the parent's new
   * regions, or null if the page stays.
   */
  private reorganise(page: Page, parent: Page): Region[] | null {
    const { pages, scheme } = this;
    const { height } = page;
    const load = height === 0 ? page.count / page.capacity : scheme.load(this.regionsOf(page));
    if (load >= UNDERFULL) return null;
    const regions = this.regionsOf(parent);
    const region = regions.find(({ id }) => id === page.id)!;
    if (page.count > 0) {
      const buddies = regions.length > 1 ? buddiesOf(region, regions) : [];
      if (buddies.length !== 1) return null;
      const buddy = pages.read(buddies[0].id, height);
      if (height === 0) {
        if (page.count + buddy.count > FULLEST_MERGE * page.capacity) return null;
        for (let i = 0; i < page.count; i++) buddy.add(page.keys[i], page.values, 2 * i);
        pages.write(buddy);
      } else {
        const both = [
          ...stretched(this.regionsOf(page), region.sides),
          ...stretched(this.regionsOf(buddy), buddies[0].sides),
        ];
        if (scheme.load(both) > FULLEST_MERGE) return null;
        this.store(both, buddy);
      }
    }
    pages.free(page.id, height);
    return without(region, regions);
  }

  private lowerRoot(root: Page): void {
    for (let child: number | null; (child = this.onlyChildOf(root)) !== null;) {
      this.pages.free(root.id, root.height);
      root = this.pages.read(child, root.height - 1);
    }
    this.pages.setRoot(root);
  }

  private onlyChildOf(page: Page): number | null {
    return page.height > 0 && page.count === 1 ? page.refs[0] : null;
  }

  private regionsOf(page: Page): Region[] {
    const regions: Region[] = [];
    if (page.count === 0) return regions;
    this.scheme.open(page, {
      window: null,
      child: (id, values, at = 0) =>
        regions.push({ id, sides: PLANE.map((_, k) => values[at + k]) }),
    });
    return regions;
  }

  private encode(regions: Region[], page: Page): void {
    page.count = 0;
    if (regions.length > 0) this.scheme.encode(stretched(regions, PLANE), page);
  }

  private store(regions: Region[], page: Page): void {
    this.encode(regions, page);
    this.pages.write(page);
  }
}

/**
 * Moves to `sibling` the points that the line parts from the leaf's first one. So a leaf of equal
 * points keeps them, and its overflow pages. Returns the low page, then the high one.
 */
function divideLeaf(leaf: Page, { axis, at }: Cut, sibling: Page): Page[] {
  const isHigh = leaf.values[axis] >= at;
  for (let i = leaf.count - 1; i > 0; i--) {
    if (leaf.values[2 * i + axis] >= at === isHigh) continue;
    sibling.add(leaf.keys[i], leaf.values, 2 * i);
    leaf.remove(i);
  }
  return isHigh ? [sibling, leaf] : [leaf, sibling];
}

/** Whether every point of a leaf equals this one, so that no line could part them. */
function holdsOnly(leaf: Page, point: Box): boolean {
  return leaf.values
    .subarray(0, 2 * distinctPrefix(leaf))
    .every((value, k) => value === point[k % 2]);
}

/** How many of its first points stand for all. A leaf with overflow pages holds only equal ones. */
function distinctPrefix(leaf: Page): number {
  return hasOverflow(leaf) ? 1 : leaf.count;
}

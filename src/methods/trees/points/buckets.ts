/**
 * The leaves of the point methods. A bucket is a page of points, and overflow pages for what does
 * not fit. Those form a binary tree that is searched by the bits of a key's hash, so that deleting
 * one of many equal points reads a few pages, where a chain would read half of them.
 */
import type { Contents, Key, Page, PagedTreeParts, Pages } from '../../../plugin/index.js';

/** A page's first own doubles: the ids of its overflow pages plus one, or 0. */
export const LINKS = 2;

export interface Points {
  keys: ArrayLike<Key>;
  /** x, then y, of each. */
  coordinates: ArrayLike<number>;
}

/** The link that a key follows. At depth 0 all follow one, so a little overflow costs one page. */
function linkFor(key: Key, depth: number): number {
  if (depth === 0) return 0;
  const word =
    typeof key === 'number' ? key : Number(BigInt.asIntN(32, key ^ ((key >> 32n) * 0x85ebca6bn)));
  return (Math.imul(word, 0x9e3779b1) << (depth - 1)) >>> 31;
}

/** Only a full page has overflow pages. */
export function hasOverflow({ own }: Page): boolean {
  return own[0] > 0 || own[1] > 0;
}

export function openBucket({ count, keys, values, own }: Page, contents: Contents): void {
  for (let i = 0; i < count; i++) contents.point(keys[i], values, 2 * i);
  for (let link = 0; link < LINKS; link++) if (own[link] > 0) contents.overflow(own[link] - 1);
}

export class Buckets {
  private readonly pages: Pages;
  private readonly compared: (entries: number) => void;

  constructor({ pages, compared }: Pick<PagedTreeParts, 'pages' | 'compared'>) {
    this.pages = pages;
    this.compared = compared;
  }

  /** Adds a point to the first page on its key's way that has room, and writes that. */
  add(first: Page, key: Key, point: Float64Array): void {
    const { pages } = this;
    let page = first;
    for (let depth = 0; page.count === page.capacity; depth++) {
      const link = linkFor(key, depth);
      if (page.own[link] > 0) {
        page = pages.read(page.own[link] - 1, 0);
      } else {
        const next = pages.create(0);
        page.own[link] = next.id + 1;
        pages.write(page);
        page = next;
      }
    }
    page.add(key, point);
    pages.write(page);
  }

  /** Writes the overflow pages that it changes. `first` is left for the caller to write. */
  remove(first: Page, key: Key, point: Float64Array): 'missing' | 'first' | 'overflow' {
    const { pages } = this;
    const way = [first];
    let position: number;
    while ((position = this.find(way.at(-1)!, key, point)) < 0) {
      const next = way.at(-1)!.own[linkFor(key, way.length - 1)];
      if (next === 0) return 'missing';
      way.push(pages.read(next - 1, 0));
    }
    const holder = way.at(-1)!;
    const changed = new Set([holder]);
    holder.remove(position);

    // Any key beneath the holder may stand in it, so one from a page at the bottom fills the gap.
    let last = holder;
    while (hasOverflow(last)) way.push((last = pages.read((last.own[0] || last.own[1]) - 1, 0)));
    if (last !== holder) {
      last.count--;
      holder.add(last.keys[last.count], last.values, 2 * last.count);
      changed.add(last);
    }
    if (last.count === 0 && last !== first) {
      const above = way.at(-2)!;
      above.own[above.own[0] === last.id + 1 ? 0 : 1] = 0;
      changed.add(above).delete(last);
      pages.free(last.id, 0);
    }
    for (const page of changed) if (page !== first) pages.write(page);
    return changed.has(first) ? 'first' : 'overflow';
  }

  /** Reads the overflow pages, and returns them after `first`. */
  pagesOf(first: Page): Page[] {
    const found = new Map([[first.id, first]]);
    for (const { own } of found.values()) {
      for (const next of own.subarray(0, LINKS)) {
        if (next > 0 && !found.has(next - 1)) found.set(next - 1, this.pages.read(next - 1, 0));
      }
    }
    return [...found.values()];
  }

  /** Writes the points with these positions as all that the bucket holds. */
  fill(first: Page, { keys, coordinates }: Points, positions: Iterable<number>): void {
    const pending = [{ page: first, depth: 0, positions }];
    for (const { page, depth, positions } of pending) {
      const passed: number[][] = [[], []];
      page.count = 0;
      for (const i of positions) {
        if (page.count < page.capacity) page.add(keys[i], coordinates, 2 * i);
        else passed[linkFor(keys[i], depth)].push(i);
      }
      passed.forEach((positions, link) => {
        const next = positions.length > 0 ? this.pages.create(0) : null;
        page.own[link] = next ? next.id + 1 : 0;
        if (next) pending.push({ page: next, depth: depth + 1, positions });
      });
      this.pages.write(page);
    }
  }

  private find({ count, keys, values }: Page, key: Key, point: Float64Array): number {
    for (let i = 0; i < count; i++) {
      if (keys[i] !== key || values[2 * i] !== point[0] || values[2 * i + 1] !== point[1]) continue;
      this.compared(i + 1);
      return i;
    }
    this.compared(count);
    return -1;
  }
}

/**
 * A small R-tree that splits a full page in half. You write insert, delete and open; windows,
 * nearest neighbours, buffers, counters, recovery and checks follow from those.
 */
import { type Box, type Key, type Page, decimal, defineTree } from 'pg-festival/plugin';

/** A box is four doubles: min x, min y, max x, max y. */
const WIDTH = 4;

/** In a leaf, an object's key and box. Above, a child's id and the box around its entries. */
interface Entry {
  ref: Key;
  box: Box;
}

const boxAt = (page: Page, i: number): Box => page.values.subarray(WIDTH * i, WIDTH * (i + 1));

function entriesOf(page: Page): Entry[] {
  return Array.from({ length: page.count }, (_, i) => ({
    ref: page.height === 0 ? page.keys[i] : page.refs[i],
    box: boxAt(page, i).slice(),
  }));
}

function covers(a: Box, b: Box): boolean {
  return a[0] <= b[0] && a[1] <= b[1] && a[2] >= b[2] && a[3] >= b[3];
}

function extend(box: Box, values: Float64Array, at = 0): void {
  for (const axis of [0, 1]) {
    box[axis] = Math.min(box[axis], values[at + axis]);
    box[axis + 2] = Math.max(box[axis + 2], values[at + axis + 2]);
  }
}

function boxAround(page: Page): Box {
  const box = boxAt(page, 0).slice();
  for (let i = 1; i < page.count; i++) extend(box, page.values, WIDTH * i);
  return box;
}

/** The entry whose area grows least if it takes `box`; among equals, the smallest. */
function bestEntry({ count, values }: Page, box: Box): number {
  let [best, leastGrowth, leastArea] = [0, Infinity, Infinity];
  for (let i = 0, at = 0; i < count; i++, at += WIDTH) {
    const area = (values[at + 2] - values[at]) * (values[at + 3] - values[at + 1]);
    const width = Math.max(values[at + 2], box[2]) - Math.min(values[at], box[0]);
    const height = Math.max(values[at + 3], box[3]) - Math.min(values[at + 1], box[1]);
    const growth = width * height - area;
    if (growth < leastGrowth || (growth === leastGrowth && area < leastArea)) {
      [best, leastGrowth, leastArea] = [i, growth, area];
    }
  }
  return best;
}

export default defineTree({
  name: 'my_tree',
  version: 1,
  paper: 'After Guttman, "R-trees: a dynamic index structure for spatial searching", 1984',
  // Experiments and parameter strings can set these.
  parameters: {
    split_share: {
      kind: decimal(0.3, 0.7),
      default: 0.5,
      meaning: 'The share of its entries that a page keeps when it splits.',
    },
  },
  // The doubles in an entry, which decide how many entries fit a page.
  leaf: { width: WIDTH },
  inner: { width: WIDTH },

  create({ parameters, pages, split, compared }) {
    /** Divides a full page and one more entry along the longer side. Returns the new page. */
    function divide(page: Page, extra: Entry): Page {
      const around = boxAround(page);
      const axis = around[2] - around[0] >= around[3] - around[1] ? 0 : 1;
      const entries = [...entriesOf(page), extra].sort((a, b) => a.box[axis] - b.box[axis]);
      const kept = Math.round(entries.length * parameters.split_share);
      const sibling = pages.create(page.height);
      page.count = 0;
      entries.forEach(({ ref, box }, i) => (i < kept ? page : sibling).add(ref, box));
      return sibling;
    }

    /** Adds an entry and writes the page. If it had to split, returns an entry for the new half. */
    function place(page: Page, entry: Entry): Entry | null {
      if (page.count < page.capacity) {
        page.add(entry.ref, entry.box);
        pages.write(page);
        return null;
      }
      const sibling = split(page.height, () => divide(page, entry));
      pages.write(page);
      pages.write(sibling);
      return { ref: sibling.id, box: boxAround(sibling) };
    }

    /** Inserts beneath `page`, and returns what `place` does. */
    function insertInto(page: Page, object: Entry): Entry | null {
      if (page.height === 0) return place(page, object);
      compared(page.count);
      const i = bestEntry(page, object.box);
      const child = pages.read(page.refs[i], page.height - 1);
      const sibling = insertInto(child, object);
      // Every write is counted, so leave alone what has not changed.
      if (sibling === null && covers(boxAt(page, i), object.box)) return null;
      boxAt(page, i).set(boxAround(child));
      if (sibling !== null) return place(page, sibling);
      pages.write(page);
      return null;
    }

    /** Removes the object from beneath `page`, freeing the pages that this leaves empty. */
    function deleteFrom(page: Page, key: Key, box: Box): boolean {
      for (let i = 0; i < page.count; i++) {
        compared(1);
        if (!covers(boxAt(page, i), box)) continue;
        if (page.height === 0) {
          if (page.keys[i] !== key || !covers(box, boxAt(page, i))) continue;
          page.remove(i);
        } else {
          const child = pages.read(page.refs[i], page.height - 1);
          if (!deleteFrom(child, key, box)) continue;
          if (child.count === 0) {
            pages.free(child.id, child.height);
            page.remove(i);
          } else if (covers(boxAround(child), boxAt(page, i))) {
            return true;
          } else {
            boxAt(page, i).set(boxAround(child));
          }
        }
        pages.write(page);
        return true;
      }
      return false;
    }

    return {
      insert(key, box) {
        const root = pages.root();
        const sibling = insertInto(root, { ref: key, box });
        if (sibling === null) return;
        const newRoot = pages.create(root.height + 1);
        newRoot.add(root.id, boxAround(root));
        newRoot.add(sibling.ref, sibling.box);
        pages.write(newRoot);
        pages.setRoot(newRoot);
      },

      delete(key, box) {
        let root = pages.root();
        if (!deleteFrom(root, key, box)) return false;
        // A root with a single child gives way to it.
        while (root.height > 0 && root.count === 1) {
          const child = pages.read(root.refs[0], root.height - 1);
          pages.setRoot(child);
          pages.free(root.id, root.height);
          root = child;
        }
        return true;
      },

      // Queries, maps and the checker learn here what a page holds.
      open({ height, count, keys, refs, values }, contents) {
        for (let i = 0; i < count; i++) {
          if (height === 0) contents.object(keys[i], values, WIDTH * i);
          else contents.child(refs[i], values, WIDTH * i);
        }
      },

      // Optional: invariants of your own. That each box covers its objects is checked for you.
      *check(page) {
        if (page.height > 0 && page.count === 0) yield 'has no children';
      },
    };
  },
});

/** The uncounted traversals, derived from a tree's `open`. */
import type { Box } from '../../contracts/paged-tree.js';
import { DamagedPageError } from '../../core/errors.js';
import type { Steps } from '../../core/steps.js';
import { keyAt } from '../../core/wide-keys.js';
import { clear, covers, extend } from '../../geometry/box.js';
import { entryShape, getItem, itemLengthOf } from '../../node/entries.js';
import { PageCensus } from '../page-census.js';
import type { Fault, NodeView, ObjectVisitor, TreeVisitor } from '../tree.js';
import { intersect } from './intersect.js';
import { Misuse } from './misuse.js';
import { OpenedPage } from './opened-page.js';
import { Purpose } from './page-access.js';
import type { Authored } from './page-reader.js';
import type { PagedNode } from './paged-node.js';

/** A page on the way down. */
class Frame {
  /** What the boxes of all pages above have in common. */
  readonly box = new Float64Array(4);
  /** The page that heads this one's overflow pages, and this one's place among them from 1. */
  head: Frame = this;
  overflowPosition = 0;
  overflowsSeen = 0;
  /** The next entry to follow; the overflow pages come after the entries. */
  next = 0;

  constructor(readonly opened: OpenedPage) {}
}

interface Hooks {
  /** Where faults go. Without it, the first one is raised. */
  census?: PageCensus<PagedNode>;
  enter?(frame: Frame, node: PagedNode): void;
  entry?(frame: Frame, position: number): void;
  leave?(frame: Frame, above: Frame | undefined): void;
}

/** Depth-first. The stack is our own, since an unbalanced tree may be of any depth. */
function* traverse({ tree, pages, nodes, keyBytes }: Authored, hooks: Hooks): Steps {
  const { census } = hooks;
  const node = nodes.newNode();
  const seen = new Uint8Array(nodes.allocator.highestPage + 1);
  const frames = [new Frame(new OpenedPage(keyBytes))];
  let depth = -1;

  function enter(id: number, height: number, frame: Frame): void {
    if (census) {
      if (!census.read(id, height, node)) return;
    } else {
      if (seen[id]++ > 0) throw new DamagedPageError(id, 'is used twice');
      nodes.peek(id, height, node);
    }
    frame.opened.start(node, null);
    frame.next = frame.overflowsSeen = 0;
    pages.begin(Purpose.inspection);
    try {
      tree.open(node, frame.opened);
      hooks.enter?.(frame, node);
    } catch (error) {
      if (!census || !(error instanceof Misuse || error instanceof DamagedPageError)) throw error;
      census.report(id, `cannot be examined: ${error.message}`);
    }
    depth++;
  }

  frames[0].box.set([-Infinity, -Infinity, Infinity, Infinity]);
  enter(nodes.rootPage, nodes.height, frames[0]);
  while (depth >= 0) {
    const frame = frames[depth];
    const below = (frames[depth + 1] ??= new Frame(new OpenedPage(keyBytes)));
    const { entries, heights, overflows, height } = frame.opened;
    const position = frame.next++;
    if (position < entries.count) {
      hooks.entry?.(frame, position);
      if (height === 0) continue;
      intersect(frame.box, entries.boxes, position, below.box);
      below.head = below;
      below.overflowPosition = 0;
      enter(entries.refs[position], heights.items[position], below);
    } else if (position < entries.count + overflows.length) {
      below.box.set(frame.box);
      below.head = frame.head;
      below.overflowPosition = ++frame.head.overflowsSeen;
      enter(overflows.items[position - entries.count], height, below);
    } else {
      hooks.leave?.(frame, frames[depth - 1]);
      depth--;
      yield;
    }
  }
}

/** By page: the box around the objects beneath it, and the length of its longest way to a leaf. */
function* survey(authored: Authored): Steps<{ boxes: Float64Array; heights: Int32Array }> {
  const heights = new Int32Array(authored.nodes.allocator.highestPage + 1);
  const boxes = new Float64Array(4 * heights.length);
  yield* traverse(authored, {
    enter({ opened }) {
      clear(boxes, opened.page);
      heights[opened.page] = opened.height;
    },
    entry({ opened }, i) {
      if (opened.height === 0) extend(boxes, opened.page, opened.entries.boxes, i);
    },
    leave({ opened: { page }, overflowPosition }, above) {
      if (above === undefined) return;
      const parent = above.opened.page;
      extend(boxes, parent, boxes, page);
      heights[parent] = Math.max(heights[parent], heights[page] + (overflowPosition > 0 ? 0 : 1));
    },
  });
  return { boxes, heights };
}

export function* extentOf(authored: Authored): Steps<Box | null> {
  const root = authored.nodes.rootPage;
  const extent = (yield* survey(authored)).boxes.slice(4 * root, 4 * root + 4);
  return extent[0] <= extent[2] ? extent : null;
}

/** Moves the infinite sides of box `i` to the objects within it, or if there are none, to its edge. */
function makeFinite(boxes: Float64Array, i: number, objects: Float64Array, j: number): void {
  const hasObjects = objects[4 * j] <= objects[4 * j + 2];
  for (let side = 0; side < 4; side++) {
    if (Number.isFinite(boxes[4 * i + side])) continue;
    const opposite = boxes[4 * i + (side ^ 2)];
    if (hasObjects) boxes[4 * i + side] = objects[4 * j + side];
    else boxes[4 * i + side] = Number.isFinite(opposite) ? opposite : 0;
  }
}

export function* walk(authored: Authored, visitor: TreeVisitor): Steps {
  const { boxes: objects, heights } = yield* survey(authored);
  const viewOf = ({ opened: { page, entries }, overflowPosition }: Frame): NodeView => ({
    page,
    height: heights[page],
    overflowPosition,
    entries,
  });
  yield* traverse(authored, {
    enter(frame) {
      const { count, refs, boxes } = frame.opened.entries;
      if (frame.opened.height > 0) {
        for (let i = 0; i < count; i++) makeFinite(boxes, i, objects, refs[i]);
      }
      visitor.node(viewOf(frame));
    },
    entry: (frame, position) => visitor.entry?.(viewOf(frame), position),
  });
}

export function forEachObject(authored: Authored, visit: ObjectVisitor): Steps {
  const item = new Float64Array(itemLengthOf(entryShape(2, authored.keyBytes)));
  return traverse(authored, {
    census: new PageCensus(authored.nodes),
    entry({ opened: { page, height, entries } }, i) {
      if (height > 0) return;
      getItem(entries, i, item);
      visit(entries.refs[i], item, page);
    },
  });
}

/** Each page is in the tree once or free, each object within all boxes above it, and the tree's rules hold. */
export function* check(authored: Authored): Steps<Fault[]> {
  const census = new PageCensus(authored.nodes);
  yield* traverse(authored, {
    census,
    enter({ box }, node) {
      for (const problem of authored.tree.check?.(node, box.slice()) ?? []) {
        census.report(node.page, String(problem));
      }
    },
    entry({ box, opened: { page, height, entries } }, i) {
      if (height > 0 || covers(box, 0, entries.boxes, i)) return;
      const problem = 'holds an object that the box of a page above does not cover';
      census.report(page, problem, keyAt(entries.refs, entries.highs, i));
    },
  });
  return census.finish();
}

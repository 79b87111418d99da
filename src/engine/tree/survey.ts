/** Uncounted traversals for trees whose internal nodes store no boxes. */
import type { Steps } from '../core/steps.js';
import { clear, copy, enclose, extend } from '../geometry/box.js';
import { EntryList, PLAIN, entryShape } from '../node/entries.js';
import type { NodeKeeper } from './node-keeper.js';
import type { LinkedNode } from './node-path.js';
import { PageCensus } from './page-census.js';
import type { FillLimits, TreeVisitor } from './tree.js';

/** The nodes above the one being visited, by height, and the entry followed in each. */
interface Ancestry<N> {
  nodes: N[];
  positions: number[];
}

/** Puts the box of a leaf's entry `i` into box `j` of `boxes`. */
export type LeafBox<N> = (leaf: N, i: number, boxes: Float64Array, j: number) => void;

interface Hooks<N> {
  /** False skips the page and all beneath it. */
  read(page: number, height: number, into: N): boolean;
  node(node: N, above: Ancestry<N>): void;
  entry?(node: N, position: number): void;
}

/** Depth-first, recursing once for each level. */
function* traverse<N extends LinkedNode>(nodes: NodeKeeper<N>, hooks: Hooks<N>): Steps {
  const above: Ancestry<N> = { nodes: [], positions: [] };
  function* enter(page: number, height: number): Steps {
    const node = (above.nodes[height] ??= nodes.newNode());
    if (!hooks.read(page, height, node)) return;
    hooks.node(node, above);
    for (let i = 0; i < node.count; i++) {
      above.positions[height] = i;
      hooks.entry?.(node, i);
      if (height > 0) yield* enter(node.refs[i], height - 1);
    }
    yield;
  }
  yield* enter(nodes.rootPage, nodes.height);
}

function peekInto<N extends LinkedNode>(nodes: NodeKeeper<N>): Hooks<N>['read'] {
  return (page, height, into) => {
    nodes.peek(page, height, into);
    return true;
  };
}

/** Gives each readable node to `inspect`, after checking its page, depth and fill. */
export function auditNodes<N extends LinkedNode>(
  nodes: NodeKeeper<N>,
  census: PageCensus<N>,
  limitsAt: (height: number) => FillLimits,
  inspect: Hooks<N>['node'],
): Steps {
  return traverse(nodes, {
    read: (page, height, into) => census.read(page, height, into),
    node(node, above) {
      const { minimum, maximum } = limitsAt(node.height);
      const ofRoot = node.height === 0 ? 0 : 2;
      census.checkFill(node, { minimum: node.height === nodes.height ? ofRoot : minimum, maximum });
      inspect(node, above);
    },
  });
}

export function forEachReadableLeaf<N extends LinkedNode>(
  nodes: NodeKeeper<N>,
  visit: (leaf: N) => void,
): Steps {
  const census = new PageCensus(nodes);
  return traverse(nodes, {
    read: (page, height, into) => census.read(page, height, into),
    node(node) {
      if (node.height === 0) visit(node);
    },
  });
}

function leafBoxes<N extends LinkedNode>(leaf: N, leafBox: LeafBox<N>, into: EntryList): void {
  into.reserve(leaf.count);
  for (let i = 0; i < leaf.count; i++) leafBox(leaf, i, into.boxes, i);
}

/** Box p of the result encloses the objects beneath page p. */
function* boxesByPage<N extends LinkedNode>(
  nodes: NodeKeeper<N>,
  leafBox: LeafBox<N>,
): Steps<Float64Array> {
  const boxes = new Float64Array(4 * (nodes.allocator.highestPage + 1));
  const entries = new EntryList(0);
  yield* traverse(nodes, {
    read: peekInto(nodes),
    node(node, above) {
      if (node.height > 0) return clear(boxes, node.page);
      leafBoxes(node, leafBox, entries);
      enclose(boxes, node.page, entries.boxes, node.count);
      for (let height = 1; height <= nodes.height; height++) {
        extend(boxes, above.nodes[height].page, boxes, node.page);
      }
    },
  });
  return boxes;
}

/** Reads the whole tree. */
export function* surveyExtent<N extends LinkedNode>(
  nodes: NodeKeeper<N>,
  leafBox: LeafBox<N>,
): Steps<Float64Array | null> {
  const boxes = yield* boxesByPage(nodes, leafBox);
  const extent = boxes.slice(4 * nodes.rootPage, 4 * nodes.rootPage + 4);
  return extent[0] <= extent[2] ? extent : null;
}

/** Shows each internal entry as the box around the objects beneath it. */
export function* surveyWalk<N extends LinkedNode & { highs: Int32Array | null }>(
  nodes: NodeKeeper<N>,
  leafBox: LeafBox<N>,
  visitor: TreeVisitor,
  keyBytes: number,
): Steps {
  const boxes = yield* boxesByPage(nodes, leafBox);
  const views = Array.from({ length: nodes.height + 1 }, (_, height) => ({
    page: -1,
    height,
    overflowPosition: 0,
    entries: new EntryList(0, false, height === 0 ? entryShape(2, keyBytes) : PLAIN),
  }));
  yield* traverse(nodes, {
    read: peekInto(nodes),
    node(node) {
      const view = views[node.height];
      const { entries } = view;
      view.page = node.page;
      entries.reserve(node.count);
      entries.count = node.count;
      entries.refs.set(node.refs.subarray(0, node.count));
      entries.highs?.set(node.highs!.subarray(0, node.count));
      if (node.height === 0) leafBoxes(node, leafBox, entries);
      else for (let i = 0; i < node.count; i++) copy(boxes, node.refs[i], entries.boxes, i);
      visitor.node(view);
    },
    entry: (node, position) => visitor.entry?.(views[node.height], position),
  });
}

/** Uncounted traversals. They recurse once per level, and `Limits.treeHeight` bounds the levels. */
import type { Steps } from '../../core/steps.js';
import type { BoxNode } from '../../node/box-node.js';
import { type Entries, EntryList, entryShape, getItem, itemLengthOf } from '../../node/entries.js';
import { PageCensus } from '../page-census.js';
import type { ObjectVisitor, TreeVisitor } from '../tree.js';
import type { BoxStructure } from './structure.js';

/** The pages of a group, the primary first. */
export function groupPages({ overflow }: BoxStructure, primary: number): number[] {
  return [primary, ...overflow.pagesOf(primary)];
}

/** A scratch node for each height of the tree. */
export function nodePerHeight({ nodes }: BoxStructure): BoxNode[] {
  return Array.from({ length: nodes.height + 1 }, () => nodes.newNode());
}

/** A node's entries with only the X and Y of their boxes, which is what snapshots draw. */
export function shadowOf({ count, shape, refs, highs, boxes }: BoxNode): Entries {
  const { dims, width } = shape.space;
  const shadow = new EntryList(count, false, entryShape(2, shape.keyBytes));
  shadow.count = count;
  shadow.refs.set(refs.subarray(0, count));
  shadow.highs?.set(highs!.subarray(0, count));
  for (let i = 0; i < count; i++) {
    for (let axis = 0; axis < 2; axis++) {
      shadow.boxes[4 * i + axis] = boxes[width * i + axis];
      shadow.boxes[4 * i + 2 + axis] = boxes[width * i + dims + axis];
    }
  }
  return shadow;
}

export function* walk(
  tree: BoxStructure,
  visitor: TreeVisitor,
  entriesOf: (node: BoxNode) => Entries,
): Steps {
  const scratch = nodePerHeight(tree);
  function* visitGroup(primary: number, height: number): Steps {
    const node = scratch[height];
    for (const [overflowPosition, page] of groupPages(tree, primary).entries()) {
      tree.nodes.peek(page, height, node);
      const view = { page, height, overflowPosition, entries: entriesOf(node) };
      visitor.node(view);
      for (let i = 0; i < node.count; i++) {
        visitor.entry?.(view, i);
        if (height > 0) yield* visitGroup(node.refs[i], height - 1);
      }
      yield;
    }
  }
  yield* visitGroup(tree.nodes.rootPage, tree.nodes.height);
}

export function* forEachObject(tree: BoxStructure, visit: ObjectVisitor): Steps {
  const scratch = nodePerHeight(tree);
  const census = new PageCensus(tree.nodes);
  const item = new Float64Array(itemLengthOf(tree.shape));
  function* visitGroup(primary: number, height: number): Steps {
    const node = scratch[height];
    for (const page of groupPages(tree, primary)) {
      if (!census.read(page, height, node)) continue;
      for (let i = 0; i < node.count; i++) {
        if (height > 0) {
          yield* visitGroup(node.refs[i], height - 1);
        } else {
          getItem(node, i, item);
          visit(node.refs[i], item, page);
        }
      }
      yield;
    }
  }
  yield* visitGroup(tree.nodes.rootPage, tree.nodes.height);
}

export function* extent(tree: BoxStructure, scratch: BoxNode): Steps<Float64Array | null> {
  const { space } = tree.shape;
  const box = new Float64Array(space.width);
  space.clear(box, 0);
  for (const page of groupPages(tree, tree.nodes.rootPage)) {
    tree.nodes.peek(page, tree.nodes.height, scratch);
    for (let i = 0; i < scratch.count; i++) space.extend(box, 0, scratch.boxes, i);
    yield;
  }
  return box[0] <= box[space.dims] ? box : null;
}

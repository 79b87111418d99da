import type { Steps } from '../../core/steps.js';
import { keyAt } from '../../core/wide-keys.js';
import type { BoxNode } from '../../node/box-node.js';
import { PageCensus } from '../page-census.js';
import type { Fault } from '../tree.js';
import type { BoxStructure } from './structure.js';
import { groupPages, nodePerHeight } from './walk.js';

/** A tree's own invariant. It sees the nodes depth-first, each with its parent's entry. */
export type NodeRule = (
  census: PageCensus<BoxNode>,
  node: BoxNode,
  parent: BoxNode | null,
  position: number,
) => void;

/** The key that a fault in entry `i` is reported under; null above the leaves. */
export function faultId({ height, refs, highs }: BoxNode, i: number): Fault['id'] {
  return height > 0 ? null : keyAt(refs, highs, i);
}

function isSound(boxes: Float64Array, i: number, dims: number): boolean {
  for (let low = 2 * dims * i, end = low + dims; low < end; low++) {
    const high = low + dims;
    if (!(-Infinity < boxes[low] && boxes[low] <= boxes[high] && boxes[high] < Infinity)) {
      return false;
    }
  }
  return true;
}

/** Checks pages, fill, depth, and that each parent's box is exactly the one around its child. */
export function* check(tree: BoxStructure, rule: NodeRule | null): Steps<Fault[]> {
  const census = new PageCensus(tree.nodes);
  const { space } = tree.shape;
  const scratch = nodePerHeight(tree);

  function* checkGroup(primary: number, height: number, parent: BoxNode | null, at: number): Steps {
    const node = scratch[height];
    const { minimum, maximum } = tree.limitsAt(height);
    const box = new Float64Array(space.width);
    space.clear(box, 0);
    let entries = 0;
    let isWhole = true;
    for (const page of groupPages(tree, primary)) {
      if (!census.read(page, height, node)) {
        isWhole = false;
        continue;
      }
      census.checkFill(node, { minimum: parent && page === primary ? minimum : 0, maximum });
      rule?.(census, node, parent, at);
      entries += node.count;
      for (let i = 0; i < node.count; i++) {
        if (!isSound(node.boxes, i, space.dims)) {
          census.report(page, `has an inverted or non-finite box in entry ${i}`, faultId(node, i));
        }
        space.extend(box, 0, node.boxes, i);
        if (height > 0) yield* checkGroup(node.refs[i], height - 1, node, i);
      }
      yield;
    }
    if (!isWhole) return;
    if (parent === null) {
      if (height > 0 && entries < 2) census.report(primary, 'is a root with under two children');
    } else if (!space.equals(parent.boxes, at, box, 0)) {
      const flaw = space.covers(parent.boxes, at, box, 0) ? 'is larger than' : 'does not cover';
      census.report(parent.page, `has a box that ${flaw} the entries of page ${primary}`);
    }
  }

  yield* checkGroup(tree.nodes.rootPage, tree.nodes.height, null, 0);
  return census.finish();
}

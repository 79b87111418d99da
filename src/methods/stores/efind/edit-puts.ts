import { type BoxNode, Edit, type EditList } from '../../../engine/node/box-node.js';
import { Change, type ChangeList } from '../../../engine/store/changes.js';

/**
 * Turns the edits of a node that was neither rewritten nor thinned into puts. Positions mean
 * nothing to eFIND, so each edit puts what the node now holds under its reference.
 */
export function addEditPuts(node: BoxNode, changes: ChangeList): void {
  const { edits } = node;
  const { refs } = edits.entries;
  if (edits.count === 1) return addPut(node, refs[0], changes);
  // References that lose entries go first, so that the node fits its page wherever a flush falls.
  for (let i = 0; i < edits.count; i++) if (shrinks(edits, refs[i])) addPut(node, refs[i], changes);
  for (let i = 0; i < edits.count; i++)
    if (!shrinks(edits, refs[i])) addPut(node, refs[i], changes);
}

function shrinks(edits: EditList, ref: number): boolean {
  let growth = 0;
  for (let i = 0; i < edits.count; i++) {
    const kind = edits.kinds.items[i];
    if (edits.entries.refs[i] !== ref || kind === Edit.adjust) continue;
    growth += kind === Edit.remove ? -1 : 1;
  }
  return growth < 0;
}

function addPut(node: BoxNode, ref: number, changes: ChangeList): void {
  const { refs, values, count } = node;
  let last = -1;
  changes.add(Change.put, ref);
  for (let i = 0; i < count; i++) if (refs[i] === ref) changes.entries.push(node, (last = i));
  if (values === null || last < 0) return;
  // A put goes behind the entries of equal Hilbert value, so those behind it are put again.
  for (let i = last + 1; i < count; i++) {
    if (values[2 * i] !== values[2 * last] || values[2 * i + 1] !== values[2 * last + 1]) break;
    changes.addWithEntry(Change.put, refs[i], node, i);
  }
}

import { type BoxNode, Edit, type EditList } from '../../../engine/node/box-node.js';
import { hasReference, highOf } from '../../../engine/node/entries.js';
import { Change, type ChangeList } from '../../../engine/store/changes.js';

/**
 * Turns the edits of a node that was neither rewritten nor thinned into puts. Positions mean
 * nothing to eFIND, so each edit puts what the node now holds under its reference.
 */
export function addEditPuts(node: BoxNode, changes: ChangeList): void {
  const { edits } = node;
  if (edits.count === 1) return addPut(node, 0, changes);
  // References that lose entries go first, so that the node fits its page wherever a flush falls.
  for (let i = 0; i < edits.count; i++) if (shrinks(edits, i)) addPut(node, i, changes);
  for (let i = 0; i < edits.count; i++) if (!shrinks(edits, i)) addPut(node, i, changes);
}

/** Whether the reference of this edit has fewer entries after all the edits. */
function shrinks({ entries, kinds, count }: EditList, edit: number): boolean {
  const ref = entries.refs[edit];
  const high = highOf(entries, edit);
  let growth = 0;
  for (let i = 0; i < count; i++) {
    const kind = kinds.items[i];
    if (!hasReference(entries, i, ref, high) || kind === Edit.adjust) continue;
    growth += kind === Edit.remove ? -1 : 1;
  }
  return growth < 0;
}

/** The first position of `ref` from `start` on, or else `end`. */
function find(refs: Int32Array, start: number, end: number, ref: number): number {
  while (start < end && refs[start] !== ref) start++;
  return start;
}

function addPut(node: BoxNode, edit: number, changes: ChangeList): void {
  const { refs, values, count } = node;
  const ref = node.edits.entries.refs[edit];
  const high = highOf(node.edits.entries, edit);
  let last = -1;
  changes.add(Change.put, ref, high);
  for (let i = find(refs, 0, count, ref); i < count; i = find(refs, i + 1, count, ref)) {
    if (highOf(node, i) === high) changes.entries.push(node, (last = i));
  }
  if (values === null || last < 0) return;
  // A put goes behind the entries of equal Hilbert value, so those behind it are put again.
  for (let i = last + 1; i < count; i++) {
    if (values[2 * i] !== values[2 * last] || values[2 * i + 1] !== values[2 * last + 1]) break;
    changes.addPutOf(node, i);
  }
}

/**
 * Turns nodes and their edits into *puts*, the changes that eFIND buffers. A put gives all the
 * entries that a node now has under one reference, which is a key or a child page. A put without
 * entries is a removal mark.
 */
import { type BoxNode, Edit, type EditList } from '../../../engine/node/box-node.js';
import { type Entries, hasReference, highOf } from '../../../engine/node/entries.js';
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

/** A value that only equal references share. */
export function identityOf(ref: number, high: number): number | string {
  return high === 0 ? ref : `${high} ${ref}`;
}

/** Adds a put for each entry, in order; the entries of a repeated reference go together. */
export function addPuts(entries: Entries, changes: ChangeList): void {
  const { refs, count } = entries;
  if (!hasRepeats(refs, count)) {
    for (let i = 0; i < count; i++) changes.addPutOf(entries, i);
    return;
  }
  const positionsOfRef = new Map<number | string, number[]>();
  for (let i = 0; i < count; i++) {
    const identity = identityOf(refs[i], highOf(entries, i));
    if (!positionsOfRef.get(identity)?.push(i)) positionsOfRef.set(identity, [i]);
  }
  for (const [first, ...others] of positionsOfRef.values()) {
    changes.addPutOf(entries, first);
    for (const i of others) changes.entries.push(entries, i);
  }
}

function hasRepeats(refs: Int32Array, count: number): boolean {
  const sorted = refs.slice(0, count).sort();
  for (let i = 1; i < count; i++) if (sorted[i] === sorted[i - 1]) return true;
  return false;
}

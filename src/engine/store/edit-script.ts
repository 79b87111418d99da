import { copy } from '../geometry/box.js';
import { type BoxNode, Edit } from '../node/box-node.js';
import { type Entries, type EntryList, PLAIN, copyEntry, shiftEntries } from '../node/entries.js';
import { Change, type ChangeList } from './changes.js';
import type { EntryPool } from './entry-pool.js';
import { misfit } from './page-record.js';

const CHANGE_OF_EDIT: Partial<Record<Edit, Change>> = {
  [Edit.append]: Change.append,
  [Edit.insert]: Change.insert,
  [Edit.adjust]: Change.adjust,
  [Edit.remove]: Change.remove,
};

/** Turns the edits of a node that was neither rewritten nor thinned into changes by position. */
export function addPositionalEdits({ edits }: BoxNode, changes: ChangeList): void {
  for (let i = 0; i < edits.count; i++) {
    const kind = CHANGE_OF_EDIT[edits.kinds.items[i] as Edit]!;
    changes.add(kind, edits.positions.items[i]);
    if (kind !== Change.remove) changes.entries.push(edits.entries, i);
  }
}

/** Makes one change by position. False, with nothing done, if it does not fit `target`. */
export function applyEdit(
  target: Entries,
  kind: Change,
  position: number,
  from: Entries,
  i: number,
): boolean {
  const adds = kind === Change.append || kind === Change.insert;
  if (position < 0 || position > (adds ? target.count : target.count - 1)) return false;
  if (kind === Change.remove) {
    shiftEntries(target, position + 1, -1);
    return true;
  }
  if (adds) {
    if (target.count === target.refs.length) return false;
    shiftEntries(target, position, 1);
  }
  copyEntry(from, i, target, position);
  return true;
}

/**
 * The changes by position that a node has received, oldest first. The methods charge for every
 * one; that a change may overwrite or cancel an earlier one here only makes replaying faster.
 */
export class EditScript {
  /** A kind and a position for each change. */
  private readonly steps: number[] = [];
  /** An entry for each change but the removals. */
  entries: EntryList;

  constructor(private readonly pool: EntryPool) {
    this.entries = pool.take(1);
  }

  add(changes: ChangeList, i: number): void {
    if (this.overwrite(changes, i) || this.cancelAppend(changes, i)) return;
    this.steps.push(changes.kind(i), changes.target(i));
    if (changes.kind(i) === Change.remove) return;
    this.entries = this.pool.withRoom(this.entries, this.entries.count + 1);
    this.entries.push(changes.entries, changes.first(i));
  }

  /** It must not be used afterwards. */
  dispose(): void {
    this.pool.give(this.entries);
  }

  /** Every read of an edited node runs this, so the steps that move no entry are spelt out. */
  replayOver(node: BoxNode): void {
    const { steps } = this;
    const { length } = steps;
    const { entries } = this;
    const { refs, boxes, capacity } = node;
    const { refs: ownRefs, boxes: ownBoxes } = entries;
    const isPlain = entries.values === null && entries.shape === PLAIN;
    for (let step = 0, entry = 0; step < length; step += 2) {
      const kind: Change = steps[step];
      const position = steps[step + 1];
      const isAppend = kind === Change.append && position === node.count && position < capacity;
      const isSet = kind === Change.adjust || kind === Change.replace;
      if (isPlain && (isAppend || (isSet && position >= 0 && position < node.count))) {
        refs[position] = ownRefs[entry];
        copy(ownBoxes, entry++, boxes, position);
        if (isAppend) node.count++;
      } else if (!applyEdit(node, kind, position, entries, entry)) {
        throw misfit(node.page);
      } else if (kind !== Change.remove) {
        entry++;
      }
    }
  }

  addTo(changes: ChangeList): void {
    const { steps } = this;
    const { length } = steps;
    for (let step = 0, entry = 0; step < length; step += 2) {
      changes.add(steps[step], steps[step + 1]);
      if (steps[step] !== Change.remove) changes.entries.push(this.entries, entry++);
    }
  }

  /** Folds a change to an entry into the last step that set it, if no entry has moved since. */
  private overwrite(changes: ChangeList, i: number): boolean {
    if (changes.kind(i) !== Change.adjust && changes.kind(i) !== Change.replace) return false;
    const { steps } = this;
    const { length } = steps;
    const position = changes.target(i);
    for (let step = length - 2, entry = this.entries.count - 1; step >= 0; step -= 2, entry--) {
      if (steps[step] === Change.remove) return false;
      if (steps[step + 1] === position) {
        copyEntry(changes.entries, changes.first(i), this.entries, entry);
        return true;
      }
      if (steps[step] === Change.insert) return false;
    }
    return false;
  }

  /** Drops the last step if it appended the entry that this change removes. */
  private cancelAppend(changes: ChangeList, i: number): boolean {
    const { steps } = this;
    const { length } = steps;
    if (changes.kind(i) !== Change.remove || length === 0) return false;
    if (steps[length - 2] !== Change.append || steps[length - 1] !== changes.target(i))
      return false;
    steps.length -= 2;
    this.entries.count--;
    return true;
  }
}

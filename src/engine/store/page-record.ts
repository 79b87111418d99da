import type { FlushableNode } from '../contracts/flushing.js';
import { DamagedPageError } from '../core/errors.js';
import type { BoxNode } from '../node/box-node.js';
import type { Entries } from '../node/entries.js';
import type { ChangeList } from './changes.js';

export enum State {
  new,
  edited,
  deleted,
}

export interface NodeAddress {
  readonly page: number;
  readonly height: number;
}

/** What a write buffer keeps of a changed node. Sizes are the method's nominal charges. */
export abstract class PageRecord implements FlushableNode {
  height = 0;
  state = State.edited;
  /** Creations, edits and deletions received. Each is also a pending item of the log. */
  changes = 0;
  lastChange = 0;
  editCount = 0;
  bytes = 0;
  logBytes = 0;
  /** False once it is flushed. A later change starts another record. */
  isBuffered = true;

  constructor(readonly page: number) {}

  get isDeleted(): boolean {
    return this.state === State.deleted;
  }

  boxes(): Float64Array {
    const entries = this.entries();
    return (
      entries?.boxes.slice(0, entries.shape.space.width * entries.count) ?? new Float64Array(0)
    );
  }

  /** Takes change `i` into its content. A creation or deletion replaces the content. */
  abstract take(changes: ChangeList, i: number): void;

  /** Adds its content to `changes`, which hold its creation or deletion if it had one. */
  abstract describe(changes: ChangeList): void;

  /** Drops its content, whose lists go back to their pool. */
  abstract clear(): void;

  protected abstract entries(): Entries | undefined;
}

/** How a method turns what a tree did to a node into changes, and a record back into the node. */
export interface RecordFormat<R extends PageRecord> {
  start(page: number): R;
  /** Adds the changes that create `node` with its entries. */
  addCreation(node: BoxNode, changes: ChangeList): void;
  /** Adds the changes for edits of single entries, of which `node` has at least one. */
  addEdits(node: BoxNode, changes: ChangeList): void;
  /** Adds the changes for a forced reinsertion. Without this, it is a rewrite like any other. */
  addThinning?(node: BoxNode, changes: ChangeList): void;
  /** Puts the current version of a node that is not deleted into `into`, which is reset to it. */
  assemble(record: R | undefined, into: BoxNode, counted: boolean): void;
}

export function misfit(page: number): DamagedPageError {
  return new DamagedPageError(page, 'does not match the changes buffered for it');
}

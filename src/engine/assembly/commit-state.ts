/** The short form of an IndexState that each commit item of a log carries. */
import { IntList } from '../core/lists.js';
import type { NodeKeeper } from '../tree/node-keeper.js';
import { PageAllocator } from '../tree/page-allocator.js';
import { type IndexState, stateSchema } from './index-state.js';
import type { Inventory } from './inventory.js';

/** Remembers the pages freed since the last commit, which is all a commit says of the free list. */
export class WatchedAllocator extends PageAllocator {
  readonly released = new IntList();

  override release(page: number): void {
    super.release(page);
    this.released.push(page);
  }
}

// Little-endian:
//    0  f64 objects
//    8  i32 root, height, highest page, length of the free list, digest
//   28  i32 each page freed since the last commit
const RELEASED_AT = 28;

export class CommitEncoder {
  private readonly usual = new Uint8Array(RELEASED_AT);
  private readonly usualView = new DataView(this.usual.buffer);

  /** The result is valid until the next call. */
  encode(inventory: Inventory, nodes: NodeKeeper, allocator: WatchedAllocator): Uint8Array {
    const { released } = allocator;
    const isUsual = released.length === 0;
    const bytes = isUsual ? this.usual : new Uint8Array(RELEASED_AT + 4 * released.length);
    const view = isUsual ? this.usualView : new DataView(bytes.buffer);
    view.setFloat64(0, inventory.objects, true);
    view.setInt32(8, nodes.rootPage, true);
    view.setInt32(12, nodes.height, true);
    view.setInt32(16, allocator.highestPage, true);
    view.setInt32(20, allocator.freeCount, true);
    view.setInt32(24, inventory.digest, true);
    for (let i = 0; i < released.length; i++) {
      view.setInt32(RELEASED_AT + 4 * i, released.items[i], true);
    }
    return bytes;
  }
}

/** The state after the commits, or null if they cannot have followed `start`. */
export function applyCommits(start: IndexState, commits: readonly Uint8Array[]): IndexState | null {
  const state = { ...start, freePages: [...start.freePages] };
  let freeCount = state.freePages.length;
  for (const commit of commits) {
    if (commit.length < RELEASED_AT || commit.length % 4 !== 0) return null;
    const view = new DataView(commit.buffer, commit.byteOffset, commit.length);
    state.objects = view.getFloat64(0, true);
    state.root = view.getInt32(8, true);
    state.height = view.getInt32(12, true);
    state.highestPage = view.getInt32(16, true);
    freeCount = view.getInt32(20, true);
    state.digest = view.getInt32(24, true);
    for (let at = RELEASED_AT; at < commit.length; at += 4) {
      state.freePages.push(view.getInt32(at, true));
    }
  }
  if (state.requests !== undefined) state.requests += commits.length;
  if (freeCount < 0 || freeCount > state.freePages.length) return null;
  // The free list is a queue, so whatever was allocated has left from its front.
  state.freePages = state.freePages.slice(state.freePages.length - freeCount);
  return stateSchema.safeParse(state).data ?? null;
}

/** Searches a tree that holds each row under several rectangles, and gives each key once. */
import type { IndexDefinition } from '../core/configuration.js';
import type { IntList } from '../core/lists.js';
import { SeenKeys } from '../core/seen-keys.js';
import { type Steps, atOnce } from '../core/steps.js';
import { hasWideKeys } from '../core/wide-keys.js';
import { BoxTest } from '../geometry/box-test.js';
import type { NearestCursor, Tree } from '../tree/tree.js';

const KEYS_PER_STEP = 16_384;

export interface Searches extends Pick<Tree, 'search' | 'searchInSteps'> {
  /** No limit will exceed `horizon`, so a tree may forget what lies beyond it. */
  nearest(box: Float64Array, horizon?: number): NearestCursor;
}

/** Whether the rectangles are the boxes of the indexed geometry's own members. */
export function storesOwnParts({ options, source }: IndexDefinition): boolean {
  return options.rectangles === source.column_name;
}

/** The column that must be read beside the indexed one, if any. */
export function rectanglesColumn(definition: IndexDefinition): string | null {
  return storesOwnParts(definition) ? null : (definition.options.rectangles ?? null);
}

export class RectangleSearch implements Searches {
  private readonly hasWideKeys: boolean;

  constructor(
    private readonly tree: Searches,
    private readonly definition: IndexDefinition,
  ) {
    this.hasWideKeys = hasWideKeys(definition);
  }

  search(test: BoxTest, box: Float64Array, keys: IntList): void {
    const first = keys.length;
    this.tree.search(this.weakened(test), box, keys);
    if (keys.length > first + 1) atOnce(this.dropRepeats(keys, first));
  }

  *searchInSteps(test: BoxTest, box: Float64Array, keys: IntList): Steps {
    const first = keys.length;
    yield* this.tree.searchInSteps(this.weakened(test), box, keys);
    yield* this.dropRepeats(keys, first);
  }

  /** A key comes at the distance of its nearest rectangle. */
  nearest(box: Float64Array, horizon?: number): NearestCursor {
    return new FirstOfEachKey(this.tree.nearest(box, horizon), this.hasWideKeys);
  }

  /**
   * A row's box may pass a test that none of its rectangles passes, so they need only meet. But if
   * that box is within the window, so are the boxes of the geometry's own members.
   */
  private weakened(test: BoxTest): BoxTest {
    const isInward = test === BoxTest.within || test === BoxTest.strictlyWithin;
    return isInward && storesOwnParts(this.definition) ? test : BoxTest.meets;
  }

  private *dropRepeats(keys: IntList, first: number): Steps {
    const { items, length } = keys;
    const { hasWideKeys } = this;
    const seen = new SeenKeys();
    let kept = first;
    for (let at = first, looked = 0; at < length;) {
      const low = items[at++];
      const high = hasWideKeys ? items[at++] : 0;
      if (seen.add(low, high)) {
        items[kept++] = low;
        if (hasWideKeys) items[kept++] = high;
      }
      if (++looked % KEYS_PER_STEP === 0) yield;
    }
    keys.length = kept;
  }
}

class FirstOfEachKey implements NearestCursor {
  private readonly seen = new SeenKeys();

  constructor(
    private readonly cursor: NearestCursor,
    private readonly hasWideKeys: boolean,
  ) {}

  get key(): number {
    return this.cursor.key;
  }

  get distance(): number {
    return this.cursor.distance;
  }

  get item(): Float64Array {
    return this.cursor.item;
  }

  close(): void {
    this.cursor.close?.();
  }

  advance(limit: number): boolean {
    const { cursor } = this;
    while (cursor.advance(limit)) {
      if (this.seen.add(cursor.key, this.hasWideKeys ? cursor.item.at(-1)! : 0)) return true;
    }
    return false;
  }
}

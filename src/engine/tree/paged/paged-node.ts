import type { Key, Keys, Page, PageLayout } from '../../contracts/paged-tree.js';
import { NODE_HEADER_BYTES, Node } from '../../node/node.js';
import { Misuse } from './misuse.js';

export interface Layouts {
  leaf: PageLayout;
  inner: PageLayout;
}

type Views = Pick<Page, 'keys' | 'values' | 'own' | 'body'> & { width: number };

export function capacityOf(
  { width, own = 0 }: PageLayout,
  pageSize: number,
  refBytes: number,
): number {
  return Math.floor((pageSize - NODE_HEADER_BYTES - 8 * own) / (refBytes + 8 * width));
}

/**
 * References follow the node's header word. The doubles end the page, and 8-byte keys come just
 * before them, so both are aligned.
 */
function viewsOf(page: ArrayBufferLike, layout: PageLayout, refBytes: number): Views {
  const { width, own = 0 } = layout;
  const capacity = capacityOf(layout, page.byteLength, refBytes);
  const ownAt = page.byteLength - 8 * own;
  const valuesAt = ownAt - 8 * width * capacity;
  return {
    width,
    keys:
      refBytes === 8
        ? new BigInt64Array(page, valuesAt - 8 * capacity, capacity)
        : new Int32Array(page, NODE_HEADER_BYTES, capacity),
    values: new Float64Array(page, valuesAt, width * capacity),
    own: new Float64Array(page, ownAt, own),
    body: new DataView(page, NODE_HEADER_BYTES, ownAt - NODE_HEADER_BYTES),
  };
}

export class PagedNode extends Node implements Page {
  refs!: Int32Array;
  keys!: Keys;
  values!: Float64Array;
  own!: Float64Array;
  body!: DataView;
  private width = 0;
  private leafViews: Views | undefined;
  private innerViews: Views | undefined;

  constructor(
    private readonly layouts: Layouts,
    pageSize: number,
    private readonly keyBytes: number,
  ) {
    super(pageSize);
    this.reset(-1, 0);
  }

  get id(): number {
    return this.page;
  }

  get capacity(): number {
    return this.refs.length;
  }

  override reset(page: number, height: number): void {
    super.reset(page, height);
    const views =
      height === 0
        ? (this.leafViews ??= viewsOf(this.bytes.buffer, this.layouts.leaf, this.keyBytes))
        : (this.innerViews ??= viewsOf(this.bytes.buffer, this.layouts.inner, 4));
    this.keys = views.keys;
    this.refs = views.keys as Int32Array;
    this.values = views.values;
    this.own = views.own;
    this.body = views.body;
    this.width = views.width;
  }

  add(ref: Key, values: ArrayLike<number>, at = 0): void {
    const { count, width } = this;
    if (count >= this.capacity) throw new Misuse(`added to page ${this.page}, which is full`);
    this.keys[count] = ref;
    if (this.keys[count] !== ref) throw new Misuse(`added the reference ${ref} to a page`);
    for (let k = 0; k < width; k++) {
      const value = (this.values[width * count + k] = values[at + k]);
      if (value === undefined || Number.isNaN(value)) {
        throw new Misuse(`added an entry with the value ${value} to page ${this.page}`);
      }
    }
    this.count++;
  }

  remove(i: number): void {
    if (!(Number.isInteger(i) && i >= 0 && i < this.count)) {
      throw new Misuse(`removed entry ${i} of page ${this.page}, which holds ${this.count}`);
    }
    const { width } = this;
    const last = --this.count;
    this.keys[i] = this.keys[last];
    this.values.copyWithin(width * i, width * last, width * (last + 1));
  }
}

import type { Page, PageLayout } from '../../contracts/paged-tree.js';
import { NODE_HEADER_BYTES, Node } from '../../node/node.js';
import { Misuse } from './misuse.js';

export interface Layouts {
  leaf: PageLayout;
  inner: PageLayout;
}

type Views = Pick<Page, 'refs' | 'values' | 'own' | 'body'> & { width: number };

export function capacityOf({ width, own = 0 }: PageLayout, pageSize: number): number {
  return Math.floor((pageSize - NODE_HEADER_BYTES - 8 * own) / (4 + 8 * width));
}

/** References follow the node's header word. The doubles end the page, so they are aligned. */
function viewsOf(page: ArrayBufferLike, layout: PageLayout): Views {
  const { width, own = 0 } = layout;
  const capacity = capacityOf(layout, page.byteLength);
  const ownAt = page.byteLength - 8 * own;
  return {
    width,
    refs: new Int32Array(page, NODE_HEADER_BYTES, capacity),
    values: new Float64Array(page, ownAt - 8 * width * capacity, width * capacity),
    own: new Float64Array(page, ownAt, own),
    body: new DataView(page, NODE_HEADER_BYTES, ownAt - NODE_HEADER_BYTES),
  };
}

export class PagedNode extends Node implements Page {
  refs!: Int32Array;
  values!: Float64Array;
  own!: Float64Array;
  body!: DataView;
  private width = 0;
  private leafViews: Views | undefined;
  private innerViews: Views | undefined;

  constructor(
    private readonly layouts: Layouts,
    pageSize: number,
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
        ? (this.leafViews ??= viewsOf(this.bytes.buffer, this.layouts.leaf))
        : (this.innerViews ??= viewsOf(this.bytes.buffer, this.layouts.inner));
    this.refs = views.refs;
    this.values = views.values;
    this.own = views.own;
    this.body = views.body;
    this.width = views.width;
  }

  add(ref: number, values: ArrayLike<number>, at = 0): void {
    const { count, width } = this;
    if (count >= this.capacity) throw new Misuse(`added to page ${this.page}, which is full`);
    this.refs[count] = ref;
    if (this.refs[count] !== ref) throw new Misuse(`added the reference ${ref} to a page`);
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
    this.refs[i] = this.refs[last];
    this.values.copyWithin(width * i, width * last, width * (last + 1));
  }
}

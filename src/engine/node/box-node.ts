import { IntList } from '../core/lists.js';
import {
  type Entries,
  EntryList,
  type EntryShape,
  PLAIN,
  copyEntry,
  entryShape,
  shiftEntries,
} from './entries.js';
import { NODE_HEADER_BYTES, Node } from './node.js';

export const HILBERT_VALUE_BYTES = 8;
/** Capacities allow for a fifth header byte in Hilbert trees, as FESTIval's do. */
const HILBERT_HEADER_BYTES = 5;

export interface BoxLayout {
  pageSize: number;
  hilbert: boolean;
  /** Of a leaf's entries; PLAIN if absent. */
  shape?: EntryShape;
}

/** Internal entries refer to pages, whose numbers take 4 bytes whatever the keys do. */
export function shapeAt({ shape = PLAIN }: BoxLayout, height: number): EntryShape {
  return height === 0 || shape === PLAIN ? shape : entryShape(shape.space.dims, 4);
}

export function entryBytes(layout: BoxLayout, height: number): number {
  const { space, keyBytes } = shapeAt(layout, height);
  return keyBytes + 8 * space.width + (layout.hilbert && height > 0 ? HILBERT_VALUE_BYTES : 0);
}

export function nodeBytes(layout: BoxLayout, height: number, count: number): number {
  const header = layout.hilbert ? HILBERT_HEADER_BYTES : NODE_HEADER_BYTES;
  return header + count * entryBytes(layout, height);
}

export function boxCapacity(layout: BoxLayout, height: number): number {
  return Math.floor((layout.pageSize - nodeBytes(layout, height, 0)) / entryBytes(layout, height));
}

type Views = Omit<Entries, 'count'>;

/**
 * References follow the header, and their high words follow them. Boxes end the page, so they are
 * aligned, and values precede them.
 */
function viewsOf(page: ArrayBufferLike, layout: BoxLayout, height: number): Views {
  const capacity = boxCapacity(layout, height);
  const shape = shapeAt(layout, height);
  const doubles = shape.space.width * capacity;
  const highsAt = NODE_HEADER_BYTES + 4 * capacity;
  const boxesAt = layout.pageSize - 8 * doubles;
  const hasValues = layout.hilbert && height > 0;
  return {
    shape,
    refs: new Int32Array(page, NODE_HEADER_BYTES, capacity),
    highs: shape.keyBytes === 8 ? new Int32Array(page, highsAt, capacity) : null,
    boxes: new Float64Array(page, boxesAt, doubles),
    values: hasValues ? new Uint32Array(page, boxesAt - 8 * capacity, 2 * capacity) : null,
  };
}

export enum Edit {
  /** An entry was added at the end. */
  append,
  /** An entry was added before another. */
  insert,
  /** An entry kept its reference and got a new box or Hilbert value. */
  adjust,
  remove,
  /** The content was replaced whole, by a split or a redistribution. */
  rewrite,
  /** The content was replaced whole, by what a forced reinsertion left. */
  thin,
}

/** What was done to a node since it was read or written. Flash-aware stores buffer just this. */
export class EditList {
  readonly kinds = new IntList(4);
  readonly positions = new IntList(4);
  /** For each edit its entry: as added, as adjusted, or as it was when removed. */
  readonly entries: EntryList;

  constructor(shape: EntryShape) {
    this.entries = new EntryList(4, true, shape);
  }

  get count(): number {
    return this.kinds.length;
  }

  add(kind: Edit, node: Entries, position: number): void {
    this.kinds.push(kind);
    this.positions.push(position);
    this.entries.push(node, position);
  }

  clear(): void {
    this.kinds.length = this.positions.length = this.entries.count = 0;
  }
}

/** A node of the R-tree family. Trees change it only through the methods that record edits. */
export class BoxNode extends Node implements Entries {
  shape: EntryShape;
  refs: Int32Array;
  highs: Int32Array | null;
  boxes: Float64Array;
  values: Uint32Array | null;
  readonly edits: EditList;
  /** After `Edit.thin`, the entries that the node held before. */
  readonly beforeThinning: EntryList;
  private readonly leafViews: Views;
  private readonly internalViews: Views;

  constructor(layout: BoxLayout) {
    super(layout.pageSize);
    this.leafViews = viewsOf(this.bytes.buffer, layout, 0);
    const isUniform = !layout.hilbert && this.leafViews.highs === null;
    this.internalViews = isUniform ? this.leafViews : viewsOf(this.bytes.buffer, layout, 1);
    this.shape = this.leafViews.shape;
    this.edits = new EditList(this.shape);
    this.beforeThinning = new EntryList(0, false, this.shape);
    this.refs = this.leafViews.refs;
    this.highs = this.leafViews.highs;
    this.boxes = this.leafViews.boxes;
    this.values = this.leafViews.values;
  }

  get capacity(): number {
    return this.refs.length;
  }

  override reset(page: number, height: number): void {
    super.reset(page, height);
    const views = height === 0 ? this.leafViews : this.internalViews;
    this.shape = views.shape;
    this.refs = views.refs;
    this.highs = views.highs;
    this.boxes = views.boxes;
    this.values = views.values;
    this.edits.clear();
  }

  append(from: Entries, i: number): void {
    this.insert(this.count, from, i);
  }

  insert(position: number, from: Entries, i: number): void {
    const kind = position === this.count ? Edit.append : Edit.insert;
    shiftEntries(this, position, 1);
    copyEntry(from, i, this, position);
    this.edits.add(kind, this, position);
  }

  /** Replaces the entry at `position` by one with the same reference. */
  adjust(position: number, from: Entries, i: number): void {
    copyEntry(from, i, this, position);
    this.edits.add(Edit.adjust, this, position);
  }

  remove(position: number): void {
    this.edits.add(Edit.remove, this, position);
    shiftEntries(this, position + 1, -1);
  }

  /**
   * Replaces the content by the entries `order[start … end−1]` of `from`, or by that range of
   * `from` itself if `order` is null. Earlier edits are void, and none may follow before a write.
   */
  rewrite(from: Entries, order: Int32Array | null, start: number, end: number): void {
    this.replace(Edit.rewrite, from, order, start, end);
  }

  /** As `rewrite`, for a forced reinsertion. Earlier edits may only be adjustments. */
  thin(from: Entries, order: Int32Array, start: number, end: number): void {
    this.beforeThinning.count = 0;
    this.beforeThinning.pushAll(this);
    // The voided adjustments never reached the store, so those entries must not look unchanged.
    for (const position of this.edits.positions.view()) {
      this.beforeThinning.boxes[this.shape.space.width * position] = NaN;
    }
    this.replace(Edit.thin, from, order, start, end);
  }

  private replace(
    kind: Edit,
    from: Entries,
    order: Int32Array | null,
    start: number,
    end: number,
  ): void {
    for (let i = start; i < end; i++) copyEntry(from, order ? order[i] : i, this, i - start);
    this.count = end - start;
    this.edits.clear();
    this.edits.add(kind, this, 0);
  }
}

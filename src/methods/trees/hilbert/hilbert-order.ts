import type { HilbertCurve } from '../../../engine/geometry/hilbert-curve.js';
import type { BoxNode } from '../../../engine/node/box-node.js';
import { type Entries, EntryList, type EntryShape } from '../../../engine/node/entries.js';
import { type NodeRule, faultId } from '../../../engine/tree/box/check.js';
import { RadixSorter, compareKeys } from '../../../engine/tree/bulk/radix-sort.js';

/**
 * The order of a Hilbert tree's entries.
 *
 * Always, each node ascends and each internal entry has its subtree's largest value. The leaves
 * also ascend from one to the next, until two siblings first have the same largest value, which
 * takes a whole node of equal values. Their values no longer tell which of those two comes first,
 * so from then on the ranges of subtrees may interleave.
 */
export class HilbertOrder {
  private readonly probe = new Uint32Array(2);
  private readonly copy: EntryList;
  private readonly radix = new RadixSorter();

  constructor(
    readonly curve: HilbertCurve,
    public mayInterleave: boolean,
    shape: EntryShape,
  ) {
    this.copy = new EntryList(0, true, shape);
  }

  /** The first entry of an internal node whose largest value is at least `value`, else the last. */
  entryFor({ values, count }: BoxNode, value: Uint32Array): number {
    let low = 0;
    let high = count - 1;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (compareKeys(values!, middle, value, 0) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The position in a leaf after all values up to `value`. */
  positionFor({ boxes, count }: BoxNode, value: Uint32Array): number {
    let low = 0;
    let high = count;
    while (low < high) {
      const middle = (low + high) >> 1;
      this.curve.locate(boxes, middle, this.probe, 0);
      if (compareKeys(this.probe, 0, value, 0) <= 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Puts a node's largest value into `out[0]` and `out[1]`. */
  largest({ boxes, values, count }: BoxNode, out: Uint32Array): void {
    if (values === null) return this.curve.locate(boxes, count - 1, out, 0);
    out[0] = values[2 * count - 2];
    out[1] = values[2 * count - 1];
  }

  /** A node's entries with their values, which leaves do not store. The next call overwrites them. */
  withValues(node: BoxNode): Entries {
    this.copy.count = 0;
    this.copy.pushAll(node);
    if (node.height === 0) this.locateAll(this.copy);
    return this.copy;
  }

  /** The order in which to deal out entries pooled from adjacent nodes; null for the stored one. */
  ofPool(pool: Entries, height: number): Int32Array | null {
    if (!this.mayInterleave) return null;
    if (height === 0) this.locateAll(pool);
    return this.radix.sort(pool.values!, pool.count);
  }

  /** Readies a changed node for the store: notes ties, and sorts what interleaving has upset. */
  settle(node: BoxNode): void {
    const { values, count } = node;
    if (values === null) return;
    let ascends = true;
    for (let i = 1; i < count; i++) {
      const step = compareKeys(values, i, values, i - 1);
      if (step === 0) this.mayInterleave = true;
      if (step < 0) ascends = false;
    }
    if (!ascends) node.rewrite(this.withValues(node), this.radix.sort(values, count), 0, count);
  }

  /** The invariant above, for one run of the checker. */
  rule(): NodeRule {
    const previousLeaf = new Uint32Array(2);
    return (census, node, parent, position) => {
      const { page, count, height } = node;
      if (count === 0) return;
      const values = this.withValues(node).values!;
      const mayTie = height === 0 || this.mayInterleave;
      for (let i = 1; i < count; i++) {
        const step = compareKeys(values, i, values, i - 1);
        if (step > 0 || (step === 0 && mayTie)) continue;
        census.report(page, `is out of Hilbert order at entry ${i}`, faultId(node, i));
      }
      if (parent && compareKeys(parent.values!, position, values, count - 1) !== 0) {
        census.report(parent.page, `has the wrong largest Hilbert value for page ${page}`);
      }
      if (height > 0 || this.mayInterleave) return;
      if (compareKeys(values, 0, previousLeaf, 0) < 0) {
        census.report(page, 'is out of Hilbert order with the leaf before it');
      }
      this.largest(node, previousLeaf);
    };
  }

  private locateAll({ boxes, values, count }: Entries): void {
    for (let i = 0; i < count; i++) this.curve.locate(boxes, i, values!, i);
  }
}

/** One acknowledged request: a removal, an insertion, or both. A null item leaves out its half. */
export interface Change {
  oldKey: number;
  oldItem: Float64Array | null;
  newKey: number;
  newItem: Float64Array | null;
}

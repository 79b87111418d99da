/** A binary heap of integers by priority. Equal priorities leave in ascending order of value. */
export class MinHeap {
  size = 0;
  private priorities = new Float64Array(64);
  private values = new Int32Array(64);

  /** The least priority; Infinity if the heap is empty. */
  get least(): number {
    return this.size === 0 ? Infinity : this.priorities[0];
  }

  push(priority: number, value: number): void {
    if (this.size === this.values.length) this.grow();
    let hole = this.size++;
    while (hole > 0) {
      const parent = (hole - 1) >> 1;
      if (this.precedes(parent, priority, value)) break;
      this.move(parent, hole);
      hole = parent;
    }
    this.priorities[hole] = priority;
    this.values[hole] = value;
  }

  pop(): number {
    const first = this.values[0];
    const last = --this.size;
    const priority = this.priorities[last];
    const value = this.values[last];
    let hole = 0;
    for (let child = 1; child < last; child = 2 * hole + 1) {
      if (
        child + 1 < last &&
        !this.precedes(child, this.priorities[child + 1], this.values[child + 1])
      )
        child++;
      if (!this.precedes(child, priority, value)) break;
      this.move(child, hole);
      hole = child;
    }
    this.move(last, hole);
    return first;
  }

  private precedes(slot: number, priority: number, value: number): boolean {
    const own = this.priorities[slot];
    return own < priority || (own === priority && this.values[slot] < value);
  }

  private move(from: number, to: number): void {
    this.priorities[to] = this.priorities[from];
    this.values[to] = this.values[from];
  }

  private grow(): void {
    const { priorities, values } = this;
    this.priorities = new Float64Array(2 * this.size);
    this.values = new Int32Array(2 * this.size);
    this.priorities.set(priorities);
    this.values.set(values);
  }
}

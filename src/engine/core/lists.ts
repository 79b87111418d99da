/** Growable typed arrays. `items` is replaced when a list grows, so do not keep it across a push. */

export class IntList {
  items: Int32Array;
  length = 0;

  constructor(capacity = 16) {
    this.items = new Int32Array(capacity);
  }

  push(value: number): void {
    if (this.length === this.items.length) {
      const larger = new Int32Array(this.length * 2 + 16);
      larger.set(this.items);
      this.items = larger;
    }
    this.items[this.length++] = value;
  }

  pop(): number {
    return this.items[--this.length];
  }

  view(): Int32Array {
    return this.items.subarray(0, this.length);
  }
}

export class DoubleList {
  items: Float64Array;
  length = 0;

  constructor(capacity = 16) {
    this.items = new Float64Array(capacity);
  }

  push(value: number): void {
    if (this.length === this.items.length) {
      const larger = new Float64Array(this.length * 2 + 16);
      larger.set(this.items);
      this.items = larger;
    }
    this.items[this.length++] = value;
  }

  view(): Float64Array {
    return this.items.subarray(0, this.length);
  }
}

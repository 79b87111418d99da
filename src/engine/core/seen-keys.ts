const MIXER = 0x9e3779b1;

/** A hash set of keys of two words, with linear probing. The built-in Set holds only 2^24 members. */
export class SeenKeys {
  /** Three numbers a slot: whether it is taken, the low word and the high word. */
  private slots = new Int32Array(3 * 16);
  private size = 0;

  /** False if it was there already. */
  add(low: number, high: number): boolean {
    const { slots } = this;
    const mask = slots.length / 3 - 1;
    // Fibonacci hashing: the high bits of the product.
    let slot = Math.imul(low ^ Math.imul(high, MIXER), MIXER) >>> Math.clz32(mask);
    for (; slots[3 * slot] === 1; slot = (slot + 1) & mask) {
      if (slots[3 * slot + 1] === low && slots[3 * slot + 2] === high) return false;
    }
    slots[3 * slot] = 1;
    slots[3 * slot + 1] = low;
    slots[3 * slot + 2] = high;
    if (2 * ++this.size > mask) this.grow();
    return true;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(2 * old.length);
    this.size = 0;
    for (let at = 0; at < old.length; at += 3)
      if (old[at] === 1) this.add(old[at + 1], old[at + 2]);
  }
}

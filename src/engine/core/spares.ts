/**
 * Objects kept for reuse, because a typed array of more than 64 bytes costs over a
 * microsecond to make and free. One that is never given back is simply collected.
 */
export class Spares<T> {
  private readonly kept: T[] = [];

  constructor(
    private readonly make: () => T,
    private readonly most = 4,
  ) {}

  take(): T {
    return this.kept.pop() ?? this.make();
  }

  give(spare: T): void {
    if (this.kept.length < this.most) this.kept.push(spare);
  }
}

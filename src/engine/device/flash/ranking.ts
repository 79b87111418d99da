export const NOBODY = -1;

/** A binary heap of the integers below `capacity`, whose members can be re-ranked or removed. */
export class Ranking {
  // Positions start at 1, so that untouched memory means "absent".
  private readonly heap: Int32Array;
  private readonly positions: Int32Array;
  private readonly scores: Float64Array;
  private readonly turns: Float64Array;
  private size = 0;

  constructor(capacity: number) {
    this.heap = new Int32Array(capacity + 1);
    this.positions = new Int32Array(capacity);
    this.scores = new Float64Array(capacity);
    this.turns = new Float64Array(capacity);
  }

  /** The member with the least score, and among those the earliest turn; or NOBODY. */
  get first(): number {
    return this.size === 0 ? NOBODY : this.heap[1];
  }

  set(member: number, score: number, turn: number): void {
    this.scores[member] = score;
    this.turns[member] = turn;
    this.settle(member, this.positions[member] || ++this.size);
  }

  delete(member: number): void {
    const position = this.positions[member];
    if (position === 0) return;
    this.positions[member] = 0;
    const last = this.heap[this.size--];
    if (last !== member) this.settle(last, position);
  }

  private settle(member: number, hole: number): void {
    const { heap } = this;
    for (; hole > 1 && this.precedes(member, heap[hole >> 1]); hole >>= 1) {
      this.place(heap[hole >> 1], hole);
    }
    for (let child = 2 * hole; child <= this.size; hole = child, child *= 2) {
      if (child < this.size && this.precedes(heap[child + 1], heap[child])) child++;
      if (!this.precedes(heap[child], member)) break;
      this.place(heap[child], hole);
    }
    this.place(member, hole);
  }

  private precedes(a: number, b: number): boolean {
    const { scores, turns } = this;
    return scores[a] < scores[b] || (scores[a] === scores[b] && turns[a] < turns[b]);
  }

  private place(member: number, position: number): void {
    this.heap[position] = member;
    this.positions[member] = position;
  }
}

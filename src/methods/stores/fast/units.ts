import type { FlushableNode } from '../../../engine/contracts/flushing.js';
import { MinHeap } from '../../../engine/core/min-heap.js';
import type { CheckedFlushing, OfferedUnit } from '../../../engine/store/checked-flushing.js';

const CLEAN = -1;

/** A page, which stays in the unit that it joined at its first change. */
export interface Member {
  readonly page: number;
  readonly unit: Unit;
  height: number;
  /** Null while it has no buffered changes. */
  record: FlushableNode | null;
  /** Its deletion is written, so there is nothing to read or rewrite. */
  isGone: boolean;
}

export class Unit implements OfferedUnit {
  readonly members: Member[] = [];
  changes = 0;
  lastChange = 0;
  /** Its place among the units with changes, or CLEAN. */
  slot = CLEAN;
  /** Whether `score` is current. */
  isRanked = true;
  score = 0;

  /** Units are numbered from the oldest. */
  constructor(readonly number: number) {}

  get nodes(): FlushableNode[] {
    return this.members.flatMap((member) => member.record ?? []);
  }
}

/** FAST's flushing units. Their scores are kept in a heap, so that a flush need not visit all. */
export class Units {
  private readonly all: Unit[] = [];
  private readonly members = new Map<number, Member>();
  private readonly dirty: Unit[] = [];
  /** Has each dirty unit that is not in `unranked`. Stale entries stay until `takeBest` meets them. */
  private readonly ranking = new MinHeap();
  private readonly unranked: Unit[] = [];

  constructor(
    private readonly unitSize: number,
    private readonly policy: CheckedFlushing,
  ) {}

  join(page: number): Member {
    let member = this.members.get(page);
    if (member === undefined) {
      let unit = this.all.at(-1);
      if (unit === undefined || unit.members.length === this.unitSize) {
        unit = new Unit(this.all.length);
        this.all.push(unit);
      }
      member = { page, unit, height: 0, record: null, isGone: false };
      unit.members.push(member);
      this.members.set(page, member);
    }
    return member;
  }

  addChanges(unit: Unit, count: number, time: number): void {
    if (unit.slot === CLEAN) unit.slot = this.dirty.push(unit) - 1;
    unit.changes += count;
    unit.lastChange = time;
    this.unrank(unit);
  }

  removeChanges(unit: Unit, count: number): void {
    unit.changes -= count;
    this.unrank(unit);
    if (unit.changes > 0) return;
    const last = this.dirty.pop()!;
    last.slot = unit.slot;
    if (last !== unit) this.dirty[last.slot] = last;
    unit.slot = CLEAN;
  }

  /** Oldest first. */
  withChanges(): Unit[] {
    return this.dirty.toSorted((a, b) => a.number - b.number);
  }

  /** Some unit must have changes. */
  chooseByPolicy(): readonly Unit[] {
    const { policy, dirty } = this;
    if (policy.isScoring) return [this.takeBest()];
    return policy.choose(dirty, () => dirty.flatMap((unit) => unit.nodes));
  }

  private unrank(unit: Unit): void {
    if (unit.isRanked) this.unranked.push(unit);
    unit.isRanked = false;
  }

  /** The unit with the highest score, the oldest on a tie. */
  private takeBest(): Unit {
    const { ranking, unranked } = this;
    if (ranking.size > 2 * this.dirty.length) {
      ranking.size = 0;
      for (const unit of this.dirty) this.unrank(unit);
    }
    for (const unit of unranked) {
      if (unit.slot !== CLEAN) {
        unit.score = this.policy.score(unit);
        ranking.push(-unit.score, unit.number);
      }
      unit.isRanked = true;
    }
    unranked.length = 0;
    for (;;) {
      const score = -ranking.least;
      const unit = this.all[ranking.pop()];
      if (unit.slot === CLEAN || unit.score !== score) continue;
      // Should its flush fail, it must be found again.
      this.unrank(unit);
      return unit;
    }
  }
}

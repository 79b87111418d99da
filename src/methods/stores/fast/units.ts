import type { FastConfig } from '../../../engine/core/configuration.js';
import { MinHeap } from '../../../engine/core/min-heap.js';
import { Random } from '../../../engine/core/random.js';

const CLEAN = -1;

/** A page, which stays in the unit that it joined at its first change. */
export interface Member {
  readonly page: number;
  readonly unit: Unit;
  height: number;
  /** Its deletion is written, so there is nothing to read or rewrite. */
  isGone: boolean;
}

export class Unit {
  readonly members: Member[] = [];
  /** Summed over its members' records. */
  changeCount = 0;
  lastTick = 0;
  /** Its place among the units with changes, or CLEAN. */
  slot = CLEAN;
  isRanked = true;

  /** Units are numbered from the oldest. */
  constructor(readonly number: number) {}
}

/** FAST's flushing units, and the policies that choose among them. */
export class Units {
  private readonly all: Unit[] = [];
  private readonly members = new Map<number, Member>();
  private readonly dirty: Unit[] = [];
  private readonly random: Random;
  private changesSeen = 0;
  /** Holds each dirty unit that is not in `unranked`, among entries that are out of date. */
  private readonly ranking = new MinHeap();
  private readonly unranked: Unit[] = [];

  constructor(
    private readonly config: FastConfig,
    seed: number,
  ) {
    this.random = new Random(seed);
  }

  join(page: number): Member {
    let member = this.members.get(page);
    if (member === undefined) {
      let unit = this.all.at(-1);
      if (unit === undefined || unit.members.length === this.config.flushing_unit_size) {
        this.all.push((unit = new Unit(this.all.length)));
      }
      unit.members.push((member = { page, unit, height: 0, isGone: false }));
      this.members.set(page, member);
    }
    return member;
  }

  addChanges(unit: Unit, count: number): void {
    if (unit.slot === CLEAN) unit.slot = this.dirty.push(unit) - 1;
    unit.changeCount += count;
    this.changesSeen += count;
    unit.lastTick = Math.floor(this.changesSeen / this.config.changes_per_tick);
    this.unrank(unit);
  }

  removeChanges(unit: Unit, count: number): void {
    unit.changeCount -= count;
    this.unrank(unit);
    if (unit.changeCount > 0) return;
    const last = this.dirty.pop()!;
    if (last !== unit) this.dirty[(last.slot = unit.slot)] = last;
    unit.slot = CLEAN;
  }

  /** The units with changes, oldest first. */
  chooseAll(): Unit[] {
    return this.dirty.toSorted((a, b) => a.number - b.number);
  }

  /** Some unit must have changes. */
  choose(): Unit[] {
    switch (this.config.flushing_policy) {
      case 'FLUSH ALL':
        return this.chooseAll();
      case 'RANDOM FLUSH':
        return [this.dirty[this.random.below(this.dirty.length)]];
      default:
        return [this.takeBest()];
    }
  }

  private score({ changeCount, lastTick }: Unit): number {
    const favoursIdle = this.config.flushing_policy === 'FAST STAR FLUSHING POLICY';
    return favoursIdle ? changeCount - lastTick : changeCount;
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
      unit.isRanked = true;
      if (unit.slot !== CLEAN) ranking.push(-this.score(unit), unit.number);
    }
    unranked.length = 0;
    for (;;) {
      const score = -ranking.least;
      const unit = this.all[ranking.pop()];
      if (unit.slot === CLEAN || this.score(unit) !== score) continue;
      // Should its flush fail, it must be found again.
      this.unrank(unit);
      return unit;
    }
  }
}

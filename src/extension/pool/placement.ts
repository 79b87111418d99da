/** Which worker owns each index, and which should get the next. */
import { Limits } from '../../engine/core/limits.js';
import { type Lane, isPluginLane } from '../service/lanes.js';

const REMEMBERED_HOMES = 1024;

/** A worker that is running or starting. */
export interface Seat {
  lane: Lane;
  /** Indices that wait for the worker to start. */
  awaited: number;
}

export class Placement<S extends Seat> {
  private readonly owners = new Map<string, number>();
  /** The ordinary worker that last had each path. */
  private readonly homes = new Map<string, number>();
  private turn = 0;

  constructor(
    private readonly ordinaryWorkers: number,
    /** By the worker's number. */
    private readonly seats: ReadonlyMap<number, S>,
  ) {}

  ownerOf(path: string): number | undefined {
    return this.owners.get(path);
  }

  /** The index's owner. Indices that have none go to each ordinary worker in turn. */
  firstToAsk(path: string): number {
    return this.owners.get(path) ?? this.nextOrdinaryWorker();
  }

  /** Null if the path is now this worker's; otherwise its owner. */
  claim(worker: number, path: string): number | null {
    const owner = this.owners.get(path) ?? worker;
    this.owners.set(path, owner);
    if (owner < this.ordinaryWorkers) {
      if (this.homes.size > REMEMBERED_HOMES) this.homes.clear();
      this.homes.set(path, owner);
    }
    return owner === worker ? null : owner;
  }

  release(worker: number, path: string): void {
    if (this.owners.get(path) === worker) this.owners.delete(path);
  }

  releaseAll(worker: number): void {
    for (const path of this.owners.keys()) this.release(worker, path);
  }

  /** It may have yet to be started. Undefined if the lane has no room. */
  workerFor(lane: Lane, path: string): number | undefined {
    if (isPluginLane(lane)) return this.vacantPluginWorker(lane);
    if (lane === 'slow') return this.emptiestSlowWorker();
    // An experiment builds all its indices at one path. Its warm-up has warmed one worker only.
    return this.homes.get(path) ?? this.nextOrdinaryWorker();
  }

  /** The workers of plug-ins: the vacant ones first, and the oldest first. */
  retirementOrder(): S[] {
    return [...this.seats]
      .filter(([, { lane, awaited }]) => isPluginLane(lane) && awaited === 0)
      .sort(([a], [b]) => Number(this.isVacant(b)) - Number(this.isVacant(a)))
      .map(([, seat]) => seat);
  }

  private isVacant(worker: number): boolean {
    return this.seats.get(worker)!.awaited === 0 && ![...this.owners.values()].includes(worker);
  }

  /** One that has run these plug-ins before, and so has optimised them; or else a free number. */
  private vacantPluginWorker(lane: Lane): number | undefined {
    const first = this.ordinaryWorkers + Limits.slowWorkers;
    const numbers = Array.from({ length: Limits.pluginWorkers }, (_, i) => first + i);
    return (
      numbers.find((worker) => this.seats.get(worker)?.lane === lane && this.isVacant(worker)) ??
      numbers.find((worker) => !this.seats.has(worker))
    );
  }

  private nextOrdinaryWorker(): number {
    return this.turn++ % this.ordinaryWorkers;
  }

  /**
   * The first of those with the fewest indices. An empty worker is kept and used again: a new one
   * runs its code unoptimised at first, which would show in the times of its index.
   */
  private emptiestSlowWorker(): number {
    const first = this.ordinaryWorkers;
    const loads = Array.from(
      { length: Limits.slowWorkers },
      (_, i) => this.seats.get(first + i)?.awaited ?? 0,
    );
    for (const owner of this.owners.values()) {
      if (this.seats.get(owner)?.lane === 'slow') loads[owner - first]++;
    }
    return first + loads.indexOf(Math.min(...loads));
  }
}

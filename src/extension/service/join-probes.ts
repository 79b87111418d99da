/** What a round of a join holds: its probe rows, and pairs of a probe and a candidate. */
import { IntList } from '../../engine/core/lists.js';
import type { SqlValue } from '../config/database.js';

/** Probes are known by their number in the round. Their EWKB stays where it arrived. */
export class Probes {
  readonly ids: SqlValue[] = [];
  readonly buffers: Buffer[] = [];
  readonly starts = new IntList();
  readonly ends = new IntList();

  /** Returns its number. */
  add(id: SqlValue, bytes: Buffer, start: number, end: number): number {
    this.buffers.push(bytes);
    this.starts.push(start);
    this.ends.push(end);
    return this.ids.push(id) - 1;
  }

  ewkb(probe: number): Buffer {
    return this.buffers[probe].subarray(this.starts.items[probe], this.ends.items[probe]);
  }

  clear(): void {
    this.ids.length = this.buffers.length = this.starts.length = this.ends.length = 0;
  }
}

export class Pairs {
  readonly probes = new IntList();
  readonly keys = new IntList();

  get count(): number {
    return this.keys.length;
  }

  add(probe: number, key: number): void {
    this.probes.push(probe);
    this.keys.push(key);
  }

  /** Each stretch of one probe's keys, cut into pieces of at most `size`. */
  *byProbe(size: number): Iterable<[probe: number, keys: Int32Array]> {
    const probes = this.probes.view();
    for (let from = 0, to = 0; from < probes.length; from = to) {
      while (to - from < size && probes[to] === probes[from]) to++;
      yield [probes[from], this.keys.items.slice(from, to)];
    }
  }

  clear(): void {
    this.probes.length = this.keys.length = 0;
  }
}

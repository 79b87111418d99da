import { Counter } from '../../../engine/core/counters.js';
import type { Meter } from '../../../engine/core/meter.js';
import type { NodeAddress } from '../../../engine/store/page-record.js';
import type { EfindConfig } from './parameters.js';

/** eFIND's temporal control of writes: it prefers pages next to, or far from, those just written. */
export class WriteControl {
  /** A ring of the pages last written. */
  private readonly history: number[] = [];
  private readonly capacity: number;
  private writes = 0;

  constructor(
    private readonly config: EfindConfig,
    private readonly meter: Meter,
  ) {
    this.capacity = config.write_temporal_control_size * config.flushing_unit_size;
  }

  written(page: number): void {
    if (this.capacity > 0) this.history[this.writes++ % this.capacity] = page;
  }

  /** The candidates to keep. They come, and stay, in ascending page order. */
  narrow<N extends NodeAddress>(candidates: readonly N[]): readonly N[] {
    if (this.history.length === 0) return candidates;
    const { near, far, both } = this.classify(candidates);
    const unit = this.config.flushing_unit_size;
    const keep = (kept: readonly N[], counter: Counter): readonly N[] => {
      this.meter.count(counter);
      return kept;
    };
    if (near.length > far.length && near.length >= unit) {
      return keep(near, Counter.efind_write_tc_sequential);
    }
    if (far.length >= unit) return keep(far, Counter.efind_write_tc_stride);
    if (both.length >= unit) return keep(both, Counter.efind_write_tc_seqstride);
    return keep(candidates, Counter.efind_write_tc_filled);
  }

  /** By the distance to the other pages last written. `both` has the near and the far together. */
  private classify<N extends NodeAddress>(
    candidates: readonly N[],
  ): Record<'near' | 'far' | 'both', N[]> {
    const written = Int32Array.from(new Set(this.history)).sort();
    const classes = { near: [] as N[], far: [] as N[], both: [] as N[] };
    let lower = 0;
    for (const candidate of candidates) {
      const { page } = candidate;
      while (lower < written.length && written[lower] < page) lower++;
      const higher = lower < written.length && written[lower] === page ? lower + 1 : lower;
      const hasLower = lower > 0;
      const hasHigher = higher < written.length;
      if (!hasLower && !hasHigher) continue;
      const nearest = Math.min(
        hasLower ? page - written[lower - 1] : Infinity,
        hasHigher ? written[higher] - page : Infinity,
      );
      const farthest = Math.max(page - written[0], written[written.length - 1] - page);
      if (nearest <= this.config.write_temporal_control_mindist) classes.near.push(candidate);
      else if (farthest >= this.config.write_temporal_control_stride) classes.far.push(candidate);
      else continue;
      classes.both.push(candidate);
    }
    return classes;
  }
}

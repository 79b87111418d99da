/** FAST's flushing policies. */
import { defineFlushing } from '../../engine/contracts/flushing.js';
import { ALL_DIMENSIONS } from '../../engine/geometry/box-space.js';

const OF_FAST = {
  version: 1,
  paper: 'Sarwat, Mokbel, Zhou and Nath, SSTD 2011',
  stores: ['fast'],
  dimensions: ALL_DIMENSIONS,
};

export const flushAll = defineFlushing({
  ...OF_FAST,
  name: 'flush_all',
  spelling: { text: 'FLUSH ALL' },
  create: () => ({ choose: (units) => units.toSorted((a, b) => a.number - b.number) }),
});

export const randomFlush = defineFlushing({
  ...OF_FAST,
  name: 'random',
  spelling: { text: 'RANDOM FLUSH' },
  create: ({ random }) => ({ choose: (units) => [units[random.below(units.length)]] }),
});

export const fast = defineFlushing({
  ...OF_FAST,
  name: 'fast',
  spelling: { text: 'FAST FLUSHING POLICY' },
  create: () => ({ score: (unit) => unit.changes }),
});

/**
 * FAST*: a unit scores its changes plus the ticks since its last one. The present tick is the same
 * for all units, so it is left out, and a score stays valid until its unit changes.
 */
export const fastStar = defineFlushing({
  ...OF_FAST,
  name: 'fast_star',
  spelling: { text: 'FAST STAR FLUSHING POLICY' },
  create({ store }) {
    const changesPerTick = Number(store.changes_per_tick);
    return { score: (unit) => unit.changes - Math.floor(unit.lastChange / changesPerTick) };
  },
});

import type { OfferedUnit } from '../../../engine/store/checked-flushing.js';
import type { EfindRecord } from './records.js';

/** Lasts for one flush. */
export interface Unit extends OfferedUnit {
  readonly nodes: readonly EfindRecord[];
}

/** Each has `size` consecutive records, but the last may be short. */
export function cutIntoUnits(records: readonly EfindRecord[], size: number): Unit[] {
  const units: Unit[] = [];
  for (let start = 0; start < records.length; start += size) {
    const nodes = records.slice(start, start + size);
    let changes = 0;
    let lastChange = 0;
    for (const node of nodes) {
      changes += node.changes;
      lastChange = Math.max(lastChange, node.lastChange);
    }
    units.push({ number: units.length, slot: units.length, nodes, changes, lastChange });
  }
  return units;
}

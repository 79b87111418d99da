/** eFIND's flushing policies: what a node adds to the score of its unit. */
import type { EfindConfig } from '../../../engine/core/configuration.js';
import { area, enclose, overlap } from '../../../engine/geometry/box.js';
import { State } from '../../../engine/store/write-buffer.js';
import type { EfindRecord } from './efind-record.js';

type Score = (record: EfindRecord) => number;

const byCount: Score = (record) => record.changeCount;
const byHeight: Score = (record) => record.changeCount * (record.height + 1);

/** Each is given the whole write buffer. */
export const SCORES: Record<
  EfindConfig['flushing_policy'],
  (records: readonly EfindRecord[]) => Score
> = {
  'EFIND FLUSH MOD': () => byCount,
  'EFIND FLUSH MOD TIME': () => byCount,
  'EFIND FLUSH MOD TIME HEIGHT': () => byHeight,
  'EFIND FLUSH MOD TIME HEIGHT AREA': (records) => byShape(records, false),
  'EFIND FLUSH MOD TIME HEIGHT AREA OVERLAP': (records) => byShape(records, true),
};

function byShape(records: readonly EfindRecord[], withOverlap: boolean): Score {
  let areaScale = 1;
  let overlapScale = 1;
  for (const record of records) {
    if (record.measuredAt !== record.changedAt) measure(record, withOverlap);
    areaScale = Math.max(areaScale, record.area);
    overlapScale = Math.max(overlapScale, record.overlap);
  }
  return (record) =>
    byHeight(record) *
    (record.area / areaScale) *
    (withOverlap ? record.overlap / overlapScale : 1);
}

const bounds = new Float64Array(4);

function measure(record: EfindRecord, withOverlap: boolean): void {
  record.measuredAt = record.changedAt;
  record.area = record.overlap = record.state === State.deleted ? 1 : 0;
  if (record.latest === null || record.latest.entries.count === 0) return;
  const { boxes, count } = record.latest.entries;
  enclose(bounds, 0, boxes, count);
  record.area = finite(area(bounds, 0));
  if (!withOverlap) return;
  let shared = 0;
  for (let i = 1; i < count; i++) for (let j = 0; j < i; j++) shared += overlap(boxes, i, boxes, j);
  record.overlap = finite(2 * shared);
}

/** Huge boxes overflow to Infinity, or to NaN if they are flat. */
function finite(measure: number): number {
  return measure > 0 ? Math.min(measure, Number.MAX_VALUE) : 0;
}

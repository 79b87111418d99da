/** The ids of trial_data's rows in ascending order, held as runs, since there may be many millions. */
import type { Festival } from '../../client/festival.js';
import type { Step } from './definition.js';

/** The part of an array that is needed. */
export interface Ids {
  length: number;
  at(place: number): number | undefined;
}

/** Ids go up by one from `id`, which is at `place`, until the next run. */
interface Run {
  place: number;
  id: number;
}

const ROWS = 'trial_data WHERE NOT ST_IsEmpty(geom::geometry)';

function idsOf(runs: Run[], length: number): Ids {
  return {
    length,
    at(place) {
      let low = 0;
      for (let high = runs.length - 1; low < high;) {
        const middle = (low + high + 1) >>> 1;
        if (runs[middle].place <= place) low = middle;
        else high = middle - 1;
      }
      return runs[low].id + place - runs[low].place;
    },
  };
}

function mayLeaveGaps(step: Step): boolean {
  if (step.kind === 'mix') return Boolean(step.shares?.delete);
  return step.kind === 'delete' || step.kind === 'sql';
}

/** Of the rows that are not empty, after the `earlier` steps. */
export async function readIds(festival: Festival, earlier: Step[]): Promise<Ids> {
  if (!earlier.some(mayLeaveGaps)) {
    const [{ max }] = await festival.sql<{ max: number }>('SELECT max(id) FROM trial_data');
    return idsOf([{ place: 0, id: 1 }], max);
  }
  const runs = await festival.sql<Run>(`
    SELECT place, id FROM (
      SELECT id, row_number() OVER w - 1 AS place, lag(id::int8) OVER w + 1 AS expected
      FROM ${ROWS} WINDOW w AS (ORDER BY id)) numbered
    WHERE id IS DISTINCT FROM expected ORDER BY place`);
  const [{ count }] = await festival.sql<{ count: number }>(`SELECT count(*) FROM ${ROWS}`);
  return idsOf(runs, count);
}

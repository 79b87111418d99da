/**
 * Search objects and changes. They follow from the seed, the step and the table, by
 * arithmetic alone, so that they are the same on every host whatever its version of GEOS.
 */
import type { Festival } from '../../client/festival.js';
import type { Random } from '../../engine/core/random.js';
import type { Definition, GeneratedStep } from './definition.js';
import { draw } from './draws.js';
import { shapesOnGlobe } from './globe-shapes.js';
import { readIds } from './row-ids.js';
import { bound, spaceOf } from './space.js';
import { EXTENT_TABLE } from './trial-table.js';

/** Arrays, as PostgreSQL writes them: the columns of the table trial_operations. */
export interface Operations {
  actions: string;
  ids: string;
  geoms: string;
  rectangles: string;
}

/** The field of a draw that is uniform along each axis. */
const DRAWN: Record<string, string> = { X: 'u', Y: 'v', Z: 'w', M: 't' };

function pointAt(axes: string, ordinate: (axis: string) => string): string {
  return `${axes === 'XYM' ? 'ST_MakePointM' : 'ST_MakePoint'}(${[...axes].map(ordinate).join()})`;
}

/** ST_Translate knows no M, which therefore changes places with X for a moment. */
function moved(axes: string, geometry: string): string {
  const shifts = [...axes.replace('M', '')].map((axis) => `shift_${axis}`);
  const inSpace = `ST_Translate(${geometry}, ${shifts.join()})`;
  return axes.includes('M')
    ? `ST_SwapOrdinates(ST_Translate(ST_SwapOrdinates(${inSpace}, 'xm'), shift_M, 0), 'xm')`
    : inSpace;
}

/**
 * A search is centred, with distribution=data, on the middle of a polygon's box, or else on the
 * first vertex. A window of more than two dimensions is given by its diagonal. A new geometry is its
 * model moved, but not out of the extent. $2 is whether the distribution is uniform, $3 a window's
 * share of each side, and $4 the greatest shift's.
 */
function shapesInSpace(axes: string, rectangles: string): string {
  const each = (column: (axis: string) => string): string => [...axes].map(column).join(', ');
  const [low, high] = (['Min', 'Max'] as const).map((end) => (a: string) => bound(end, a, 'geom'));
  const corner = (sign: string): string =>
    pointAt(axes, (a) => `centre_${a} ${sign} $3::float8 * side_${a} / 2`);
  const diagonal = `ST_MakeLine(${corner('-')}, ${corner('+')})`;
  return `
    WITH extent AS MATERIALIZED (
      SELECT *, ${each((a) => `high_${a} - low_${a} side_${a}`)}
      FROM ${EXTENT_TABLE} LIMIT 1
    )
    SELECT n, action, d.id, ST_SetSRID(CASE
      WHEN action IN ('points', 'nearest', 'within') THEN ${pointAt(axes, (a) => `centre_${a}`)}
      WHEN action = 'windows' THEN ${axes === 'XY' ? `ST_Envelope(${diagonal})` : diagonal}
      WHEN action <> 'delete' THEN ${moved(axes, 'geom')}
      END, ST_SRID(geom)) AS geom,
      CASE WHEN action IN ('insert', 'update') THEN ${moved(axes, rectangles)} END AS rectangles
    FROM ROWS FROM (json_to_recordset($1)
                    AS (action text, id int, model int, u float8, v float8, w float8, t float8))
      WITH ORDINALITY d (action, id, model, u, v, w, t, n)
    JOIN trial_data data ON data.id = d.model, extent,
    LATERAL (SELECT CASE WHEN ST_Dimension(geom) = 2
      THEN ${pointAt(axes, (a) => `(${low(a)} + ${high(a)}) / 2`)}
      ELSE (SELECT vertex.geom FROM ST_DumpPoints(data.geom) vertex LIMIT 1) END AS anchor) a,
    LATERAL (SELECT ${each(
      (a) =>
        `CASE WHEN $2 THEN low_${a} + ${DRAWN[a]} * side_${a} ELSE ST_${a}(anchor) END centre_${a}`,
    )}) centre,
    LATERAL (SELECT ${each(
      (a) => `greatest(low_${a} - ${low(a)}, least(high_${a} - ${high(a)},
        CASE WHEN $2 THEN centre_${a} - ST_${a}(anchor)
             ELSE (2 * ${DRAWN[a]} - 1) * $4::float8 * side_${a} END)) shift_${a}`,
    )}) move`;
}

/** The operations of a step that begins with the table trial_data as it is now. */
export async function generateOperations(
  festival: Festival,
  definition: Definition,
  step: GeneratedStep,
  random: Random,
): Promise<Operations> {
  const { globe, rectangles: column } = definition.found ?? {};
  const rectangles = column ? 'rectangles' : 'NULL::geometry';
  const { axes } = spaceOf(definition, step);
  const earlier = definition.steps.slice(0, definition.steps.indexOf(step));
  const draws = draw(step, await readIds(festival, earlier), random);
  const share = (step.selectivity ?? 0) / 100;
  const [shapes, values] = globe
    ? await shapesOnGlobe(festival, step, draws, globe, rectangles)
    : [
        shapesInSpace(axes, rectangles),
        [
          // The further axes are drawn last, so that X and Y are the same in any dimensions.
          JSON.stringify(draws.map((each) => ({ ...each, w: random.next(), t: random.next() }))),
          step.distribution === 'uniform',
          axes === 'XY' ? Math.sqrt(share) : share ** (1 / axes.length),
          (step.shift ?? 0) / 100,
        ],
      ];
  const [operations] = await festival.sql<Operations>(
    `SELECT array_agg(action ORDER BY n)::text AS actions, array_agg(id ORDER BY n)::text AS ids,
       array_agg(geom ORDER BY n)::text AS geoms, array_agg(rectangles ORDER BY n)::text AS rectangles
     FROM (${shapes}) shape`,
    values,
  );
  return operations;
}

export async function loadOperations(festival: Festival, operations: Operations): Promise<void> {
  await festival.sql(
    `INSERT INTO trial_operations
     SELECT n, action, id, geom, rectangles
     FROM unnest($1::text[], $2::int[], $3::geometry[], $4::geometry[])
       WITH ORDINALITY given (action, id, geom, rectangles, n)`,
    [operations.actions, operations.ids, operations.geoms, operations.rectangles],
  );
}

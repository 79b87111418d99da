/**
 * Search objects and changes. They follow from the seed, the step and the table, by
 * arithmetic alone, so that they are the same on every host whatever its version of GEOS.
 */
import { createHash } from 'node:crypto';
import type { Festival } from '../../client/festival.js';
import { invalidParameter } from '../../engine/core/errors.js';
import { Random } from '../../engine/core/random.js';
import {
  ACTIONS,
  isReadOnly,
  type Action,
  type Definition,
  type GeneratedStep,
} from './definition.js';
import { inputTable } from './inputs.js';

/** Three arrays, as PostgreSQL writes them: the columns of the table trial_operations. */
export interface Operations {
  actions: string;
  ids: string;
  geoms: string;
}

/** `model` is the row that the geometry is made from, and `u` and `v` are uniform in [0, 1). */
interface Draw {
  action: Action | 'nearest';
  id: number;
  model: number;
  u: number;
  v: number;
}

/** A generator of its own for each use of one seed. */
export function randomFor(seed: number, use: string): Random {
  return new Random(createHash('sha256').update(`${seed} ${use}`).digest().readInt32LE());
}

/**
 * Queries draw by their kind alone, so that they may be reordered, and windows of all sizes have
 * the same centres. Changes draw by their place among the changes. An experiment that carries its
 * caches draws by position, as version 0.1.0 did: there a step must not repeat the one before.
 */
export function randomOfStep({ seed, cache = 'carry', steps }: Definition, number: number): Random {
  const step = steps[number - 1];
  if (cache === 'carry') return randomFor(seed, `step ${number}`);
  if (isReadOnly(step)) return randomFor(seed, step.kind);
  const changes = steps.slice(1, number).filter((it) => it.kind !== 'sql' && !isReadOnly(it));
  return randomFor(seed, `change ${changes.length}`);
}

function drawAction({ kind, shares = {} }: GeneratedStep, random: Random): Draw['action'] {
  if (kind !== 'mix') return kind;
  const weighted = ACTIONS.filter((action) => shares[action]);
  let rest = random.next() * weighted.reduce((sum, action) => sum + shares[action]!, 0);
  return weighted.find((action) => (rest -= shares[action]!) < 0) ?? weighted.at(-1)!;
}

function draw(step: GeneratedStep, ids: number[], random: Random): Draw[] {
  const live = [...ids];
  const models = new Map<number, number>();
  let highest = ids.at(-1) ?? 0;
  return Array.from({ length: step.count }, () => {
    const action = drawAction(step, random);
    const [u, v] = [random.next(), random.next()];
    const takesRow = action === 'delete' || action === 'update';
    const among = takesRow ? live : ids;
    if (among.length === 0) throw invalidParameter('the table has run out of rows');
    const place = random.below(among.length);
    const id = action === 'insert' ? ++highest : among[place];
    const model = models.get(among[place]) ?? among[place];
    if (action === 'insert') {
      live.push(id);
      models.set(id, model);
    } else if (action === 'delete') {
      live[place] = live.at(-1)!;
      live.pop();
    }
    return { action, id, model, u, v };
  });
}

/**
 * A search is centred on (x, y): with distribution=data the middle of a polygon's box, or else the
 * first vertex. A new geometry is its model moved by (dx, dy), but not out of the extent.
 */
const SHAPES = `
  WITH extent AS (
    SELECT ST_XMin(box) x1, ST_YMin(box) y1, ST_XMax(box) x2, ST_YMax(box) y2,
           ST_XMax(box) - ST_XMin(box) width, ST_YMax(box) - ST_YMin(box) height
    FROM (SELECT ST_3DExtent(geom) box FROM ${inputTable(0)}) whole
  ), shape AS (
    SELECT n, action, d.id, ST_SetSRID(CASE
      WHEN action IN ('points', 'nearest') THEN ST_MakePoint(x, y)
      WHEN action = 'windows' THEN ST_Envelope(ST_MakeLine(
        ST_MakePoint(x - $3::float8 * width / 2, y - $3::float8 * height / 2),
        ST_MakePoint(x + $3::float8 * width / 2, y + $3::float8 * height / 2)))
      WHEN action <> 'delete' THEN ST_Translate(geom,
        greatest(x1 - ST_XMin(geom), least(x2 - ST_XMax(geom), dx)),
        greatest(y1 - ST_YMin(geom), least(y2 - ST_YMax(geom), dy)))
      END, ST_SRID(geom)) AS geom
    FROM ROWS FROM (json_to_recordset($1) AS (action text, id int, model int, u float8, v float8))
      WITH ORDINALITY d (action, id, model, u, v, n)
    JOIN trial_data t ON t.id = d.model, extent,
    LATERAL (SELECT CASE WHEN ST_Dimension(geom) = 2
      THEN ST_MakePoint((ST_XMin(geom) + ST_XMax(geom)) / 2, (ST_YMin(geom) + ST_YMax(geom)) / 2)
      ELSE (SELECT vertex.geom FROM ST_DumpPoints(t.geom) vertex LIMIT 1) END AS anchor) a,
    LATERAL (SELECT CASE WHEN $2 THEN x1 + u * width ELSE ST_X(anchor) END x,
                    CASE WHEN $2 THEN y1 + v * height ELSE ST_Y(anchor) END y) centre,
    LATERAL (SELECT CASE WHEN $2 THEN x - ST_X(anchor) ELSE (2 * u - 1) * $4::float8 * width END dx,
                    CASE WHEN $2 THEN y - ST_Y(anchor) ELSE (2 * v - 1) * $4::float8 * height END dy) move
  )
  SELECT array_agg(action ORDER BY n)::text AS actions, array_agg(id ORDER BY n)::text AS ids,
         array_agg(geom ORDER BY n)::text AS geoms
  FROM shape`;

/** The operations of a step that begins with the table trial_data as it is now. */
export async function generateOperations(
  festival: Festival,
  step: GeneratedStep,
  random: Random,
): Promise<Operations> {
  const [{ ids }] = await festival.sql<{ ids: number[] | null }>(
    'SELECT json_agg(id ORDER BY id) AS ids FROM trial_data WHERE NOT ST_IsEmpty(geom)',
  );
  const [operations] = await festival.sql<Operations>(SHAPES, [
    JSON.stringify(draw(step, ids ?? [], random)),
    step.distribution === 'uniform',
    Math.sqrt((step.selectivity ?? 0) / 100),
    (step.shift ?? 0) / 100,
  ]);
  return operations;
}

export async function loadOperations(festival: Festival, operations: Operations): Promise<void> {
  await festival.sql(
    `INSERT INTO trial_operations
     SELECT n, action, id, geom
     FROM unnest($1::text[], $2::int[], $3::geometry[]) WITH ORDINALITY given (action, id, geom, n)`,
    [operations.actions, operations.ids, operations.geoms],
  );
}

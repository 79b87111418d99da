/**
 * The statement that a step times. Ours and PostGIS's are one loop over trial_operations, which
 * changes the table and keeps the keys of each answer in trial_answers; only the index differs.
 */
import pg from 'pg';
import { predicateNumber } from '../../client/arguments.js';
import type { Definition, GeneratedStep, Predicate } from './definition.js';
import { STOPWATCH } from './latency.js';
import { boxesMeet, isSpatial, isWithin, spaceOf, testOf, type Space } from './space.js';

/** Pieces of SQL that may refer to the current operation, `op`, and to a row as it `was`. */
export interface Engine {
  table: string;
  search(queryType: number, predicate: Predicate): string;
  /** A query for (id, distance), nearest first. */
  nearest(k: number): string;
  /** A query for (id). */
  within(distance: number): string;
  /** A query for (probe_id, id). */
  join(probes: string, predicate: Predicate): string;
  /** What must follow a change to the table. */
  upkeep: { insert: string; delete: string; update: string };
}

/** How one of our indices is called. */
export interface Access {
  apath: string;
  /** The axes that it indexes. */
  dims: number;
  /** Distances are asked of it by vector, and so in its own metric. */
  byVector: boolean;
  /** It stores rows under the table's column `rectangles`. */
  takesRectangles: boolean;
}

const RANGE_QUERY = 2;
const POINT_QUERY = 3;

function upkeepOf(index: string, { takesRectangles }: Access): Engine['upkeep'] {
  const more = (rectangles: string): string => (takesRectangles ? `, ${rectangles}` : '');
  const insert = `PERFORM FT_Insert(${index}, op.id, op.geom${more('op.rectangles')});`;
  const remove = `PERFORM FT_Delete(${index}, op.id, was${more('was_rectangles')});`;
  const update = `PERFORM FT_Update(${index}, op.id, was, op.id, op.geom);`;
  return { insert, delete: remove, update: takesRectangles ? remove + insert : update };
}

export function festivalEngine(access: Access, space: Space): Engine {
  const index = `${pg.escapeLiteral(access.apath)}::text`;
  const vector = 'ARRAY[ST_X(op.geom), ST_Y(op.geom)]';
  const unindexed = space.axes.slice(access.dims);
  /** The axes that the index lacks are left to refinement. */
  const byBox = (predicate: Predicate, s: string): string => {
    const rest =
      predicate === 'envelope'
        ? boxesMeet(unindexed, s, 'geo')
        : testOf(space, predicate, s, 'geo');
    return `SELECT id FROM FT_QueryEnvelope(${index}, ${s})${rest && ` WHERE ${rest}`}`;
  };
  return {
    table: 'trial_data',
    search(queryType, predicate) {
      if (predicate === 'envelope' || unindexed) return byBox(predicate, 'op.geom');
      return space.type === 'geography' || predicate === 'intersects_3d'
        ? `SELECT id FROM FT_Query(${index}, op.geom, '${predicate}')`
        : `SELECT id FROM FT_QuerySpatialIndex(${index}, ${queryType}, op.geom, ${predicateNumber(predicate)})`;
    },
    nearest: (k) =>
      access.byVector
        ? `SELECT id, distance FROM FT_VectorNearest(${index}, ${vector}, ${k})`
        : `SELECT id, distance FROM FT_Nearest(${index}, op.geom, ${k})`,
    within: (distance) =>
      access.byVector
        ? `SELECT id FROM FT_VectorRange(${index}, ${vector}, ${distance})`
        : `SELECT id FROM FT_WithinDistance(${index}, op.geom, ${distance})`,
    join: (probes, predicate) =>
      predicate === 'envelope' || unindexed
        ? `SELECT p.id AS probe_id, o.id FROM ${probes} p, LATERAL (${byBox(predicate, 'p.geom')}) o`
        : `SELECT * FROM FT_SpatialJoin(${index}, '${probes}', ${predicateNumber(predicate)})`,
    upkeep: upkeepOf(index, access),
  };
}

/**
 * On geography `<->` measures along a sphere, and so may rank otherwise than ST_Distance. Its k
 * nearest only bound the distance within which the true ones are then sought.
 */
function nearestOnSpheroid(table: string, s: string, k: number): string {
  const near = `SELECT geom FROM ${table} ORDER BY geom <-> ${s} LIMIT ${k}`;
  const reach = `SELECT max(ST_Distance(${s}, geom)) * 1.000001 + 0.001 FROM (${near}) near`;
  return `SELECT id, ST_Distance(${s}, geom) AS distance FROM ${table}
          WHERE ST_DWithin(geom, ${s}, (${reach})) ORDER BY distance LIMIT ${k}`;
}

/**
 * `isNd` is whether the table's index is n-dimensional. That serves a planar search too, but only
 * through operators of its own. `search` is what stands for the search object.
 */
export function postgisEngine(
  table: string,
  space: Space,
  isNd = isSpatial(space),
  search = 'op.geom',
): Engine {
  const filter = (o: string, box: string): string =>
    isNd && !isSpatial(space) ? `${o} &&& ST_Force2D(${box}) AND ` : '';
  const probe = `p.geom::${space.type}`;
  return {
    table,
    search: (_, predicate) =>
      `SELECT id FROM ${table} WHERE ${filter('geom', search)}${testOf(space, predicate, search, 'geom')}`,
    nearest: (k) =>
      space.type === 'geography'
        ? nearestOnSpheroid(table, search, k)
        : `SELECT id, geom ${isNd ? '<<->>' : '<->'} ${search} AS distance FROM ${table} ORDER BY distance LIMIT ${k}`,
    within: (distance) =>
      `SELECT id FROM ${table} WHERE ${filter('geom', `ST_Expand(${search}, ${distance})`)}${isWithin(space, search, 'geom', distance)}`,
    join: (probes, predicate) =>
      `SELECT p.id AS probe_id, o.id FROM ${probes} p JOIN ${table} o ON ${filter('o.geom', probe)}${testOf(space, predicate, probe, 'o.geom')}`,
    upkeep: { insert: '', delete: '', update: '' },
  };
}

export function block(body: string): string {
  return `DO ${pg.escapeLiteral(body)}`;
}

/** With `isTimed`, a stopwatch takes the time of each operation. */
export function operationsStatement(
  engine: Engine,
  definition: Definition,
  step: GeneratedStep,
  isTimed = false,
): string {
  const timing = (part: keyof typeof STOPWATCH): string => (isTimed ? STOPWATCH[part] : '');
  const { table, upkeep } = engine;
  const { predicate = 'intersects', k = 1, distance = 0 } = step;
  const { type } = spaceOf(definition);
  const answer = (query: string): string =>
    `INSERT INTO trial_answers VALUES (op.n, ARRAY(${query}));`;
  const [columns, values, old] = definition.found?.rectangles
    ? ['geom, rectangles', 'op.geom, op.rectangles', 'was, was_rectangles']
    : ['geom', 'op.geom', 'was'];
  return block(`
    DECLARE
      op record;
      was ${type};
      was_rectangles ${type};
      ${timing('variables')}
    BEGIN
      FOR op IN SELECT * FROM trial_operations ORDER BY n LOOP
        ${timing('start')}
        CASE op.action
        WHEN 'windows' THEN ${answer(engine.search(RANGE_QUERY, predicate))}
        WHEN 'points' THEN ${answer(engine.search(POINT_QUERY, predicate))}
        WHEN 'nearest' THEN
          INSERT INTO trial_answers
          SELECT op.n, coalesce(array_agg(id), '{}'), array_agg(distance) FROM (${engine.nearest(k)}) found;
        WHEN 'insert' THEN
          INSERT INTO ${table} (id, ${columns}) VALUES (op.id, ${values});
          ${upkeep.insert}
        WHEN 'delete' THEN
          DELETE FROM ${table} WHERE id = op.id RETURNING ${columns} INTO ${old};
          ${upkeep.delete}
        WHEN 'update' THEN
          SELECT ${columns} INTO ${old} FROM ${table} WHERE id = op.id;
          UPDATE ${table} SET (${columns}) = ROW(${values}) WHERE id = op.id;
          ${upkeep.update}
        WHEN 'within' THEN ${answer(engine.within(distance))}
        END CASE;
        ${timing('stop')}
      END LOOP;
    END`);
}

export function joinStatement(engine: Engine, probes: string, predicate: Predicate): string {
  return `INSERT INTO trial_answers SELECT probe_id, ARRAY[id] FROM (${engine.join(probes, predicate)}) pairs`;
}

/** EXECUTE refuses COMMIT and ROLLBACK, so the user's SQL cannot end the trial's transaction. */
export function userStatement(sql: string, apath: string): string {
  const filled = sql.replaceAll(":'apath'", () => `${pg.escapeLiteral(apath)}::text`);
  return block(`BEGIN EXECUTE ${pg.escapeLiteral(filled)}; END`);
}

/**
 * The statement that a step times. Ours and PostGIS's are one loop over trial_operations, which
 * changes the table and keeps the keys of each answer in trial_answers; only the index differs.
 */
import pg from 'pg';
import { predicateNumber } from '../../client/arguments.js';
import { POSTGIS_TESTS, type GeneratedStep, type Predicate } from './definition.js';

/** Pieces of SQL that may refer to the current operation, `op`, and a row's geometry, `was`. */
export interface Engine {
  table: string;
  search(queryType: number, predicate: Predicate): string;
  /** A query for (id, distance), nearest first. */
  nearest(k: number): string;
  /** A query for (probe_id, id). */
  join(probes: string, predicate: Predicate): string;
  /** What must follow a change to the table. */
  upkeep: { insert: string; delete: string; update: string };
}

const RANGE_QUERY = 2;
const POINT_QUERY = 3;

export function festivalEngine(apath: string): Engine {
  const index = `${pg.escapeLiteral(apath)}::text`;
  return {
    table: 'trial_data',
    search: (queryType, predicate) =>
      `SELECT id FROM FT_QuerySpatialIndex(${index}, ${queryType}, op.geom, ${predicateNumber(predicate)})`,
    nearest: (k) => `SELECT id, distance FROM FT_Nearest(${index}, op.geom, ${k})`,
    join: (probes, predicate) =>
      `SELECT * FROM FT_SpatialJoin(${index}, '${probes}', ${predicateNumber(predicate)})`,
    upkeep: {
      insert: `PERFORM FT_Insert(${index}, op.id, op.geom);`,
      delete: `PERFORM FT_Delete(${index}, op.id, was);`,
      update: `PERFORM FT_Update(${index}, op.id, was, op.id, op.geom);`,
    },
  };
}

/** `search` is what stands for the search object. */
export function postgisEngine(table: string, search = 'op.geom'): Engine {
  return {
    table,
    search: (_, predicate) =>
      `SELECT id FROM ${table} WHERE ${POSTGIS_TESTS[predicate](search, 'geom')}`,
    nearest: (k) =>
      `SELECT id, geom <-> ${search} AS distance FROM ${table} ORDER BY distance LIMIT ${k}`,
    join: (probes, predicate) =>
      `SELECT p.id AS probe_id, o.id FROM ${probes} p JOIN ${table} o ON ${POSTGIS_TESTS[predicate]('p.geom', 'o.geom')}`,
    upkeep: { insert: '', delete: '', update: '' },
  };
}

function block(body: string): string {
  return `DO ${pg.escapeLiteral(body)}`;
}

export function operationsStatement(engine: Engine, step: GeneratedStep): string {
  const { table, upkeep } = engine;
  const { predicate = 'intersects', k = 1 } = step;
  const answer = (query: string): string =>
    `INSERT INTO trial_answers VALUES (op.n, ARRAY(${query}));`;
  return block(`
    DECLARE
      op record;
      was geometry;
    BEGIN
      FOR op IN SELECT * FROM trial_operations ORDER BY n LOOP
        CASE op.action
        WHEN 'windows' THEN ${answer(engine.search(RANGE_QUERY, predicate))}
        WHEN 'points' THEN ${answer(engine.search(POINT_QUERY, predicate))}
        WHEN 'nearest' THEN
          INSERT INTO trial_answers
          SELECT op.n, coalesce(array_agg(id), '{}'), array_agg(distance) FROM (${engine.nearest(k)}) found;
        WHEN 'insert' THEN
          INSERT INTO ${table} (id, geom) VALUES (op.id, op.geom);
          ${upkeep.insert}
        WHEN 'delete' THEN
          DELETE FROM ${table} WHERE id = op.id RETURNING geom INTO was;
          ${upkeep.delete}
        WHEN 'update' THEN
          SELECT geom INTO was FROM ${table} WHERE id = op.id;
          UPDATE ${table} SET geom = op.geom WHERE id = op.id;
          ${upkeep.update}
        END CASE;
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

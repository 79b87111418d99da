/** The large tables, reduced in the database to what a picture can show. */
import type { Festival } from '../../../client/festival.js';
import { toVector } from '../../experiment/globe.js';
import { NUMBERED_EXECUTIONS, type Subject } from '../selection.js';
import type { Projection } from './projection.js';

export const MOST_ACCESSES = 2500;
export const MOST_BOXES = 3000;
const MOST_OBJECTS = 5000;
const WEAR_BINS = 400;
/** A longer edge is drawn in pieces, so that it bends as its great circle does. */
const ARC_METRES = 500_000;

export type Point = [x: number, y: number];
export type Box = [xmin: number, ymin: number, xmax: number, ymax: number];

/** Orders rows at random, but the same way each time. Taking every nth would alias with loops. */
const shuffled = (key: string): string => `hashint8(${key})`;

export interface Accesses {
  total: number;
  pages: number;
  /** Position in the order, from 1, and page. */
  reads: Point[];
  writes: Point[];
}

export async function withAccesses(db: Festival, executions: number[]): Promise<Set<number>> {
  const rows = await db.sql<{ id: number }>(
    `SELECT id FROM unnest($1::int[]) id
     WHERE EXISTS (SELECT FROM fds.ReadWriteOrder WHERE pe_id = id)`,
    [executions],
  );
  return new Set(rows.map(({ id }) => id));
}

export async function loadAccesses(db: Festival, execution: number): Promise<Accesses> {
  const points = (type: string): string =>
    `coalesce(json_agg(ARRAY[position, page_id] ORDER BY position)
              FILTER (WHERE upper(op_type) = '${type}'), '[]')`;
  const [accesses] = await db.sql<Accesses>(
    `SELECT whole.*, sample.*
     FROM (SELECT count(*) AS total, max(page_id) AS pages
           FROM fds.ReadWriteOrder WHERE pe_id = $1) whole,
       (SELECT ${points('READ')} AS reads, ${points('WRITE')} AS writes
        FROM (SELECT * FROM (SELECT row_number() OVER (ORDER BY rw_order) AS position, page_id, op_type
                             FROM fds.ReadWriteOrder WHERE pe_id = $1) numbered
              ORDER BY ${shuffled('position')} LIMIT ${MOST_ACCESSES}) chosen) sample`,
    [execution],
  );
  return accesses;
}

export interface Wear {
  configuration: number;
  total: number;
  /** Runs of blocks, `to` excluded, with the erases of the most worn. */
  bins: { from: number; to: number; most: number }[];
}

export function loadWear(db: Festival, experiment: number): Promise<Wear[]> {
  return db.sql(
    `SELECT DISTINCT ON (configuration) configuration, total, bins
     FROM fds.Trial t, LATERAL (
       SELECT sum(erases)::float8 AS total,
         json_agg(json_build_object('from', first, 'to', last + 1, 'most', most) ORDER BY first) AS bins
       FROM (SELECT min(block) AS first, max(block) AS last, max(erase_count) AS most,
                    sum(erase_count) AS erases
             FROM (SELECT *, ntile(${WEAR_BINS}) OVER (ORDER BY block) AS bin
                   FROM fds.TrialWear w WHERE w.trial_id = t.trial_id) blocks
             GROUP BY bin) runs) wear
     WHERE exp_id = $1 AND total IS NOT NULL ORDER BY configuration, repetition`,
    [experiment],
  );
}

/** The executions of a subject, as (configuration, pe_id), to be filtered with AND. */
function executionsOf(subject: Subject): [sql: string, values: unknown[]] {
  return 'experiment' in subject
    ? [
        `SELECT configuration, pe_id FROM fds.Trial JOIN fds.TrialStep e USING (trial_id)
         WHERE exp_id = $1`,
        [subject.experiment],
      ]
    : [`SELECT configuration, pe_id FROM ${NUMBERED_EXECUTIONS} WHERE true`, [subject.executions]];
}

export interface Shape {
  configuration: number;
  execution: number;
  height: number;
  internal: number;
  leaves: number;
  entries: number;
  overlap: number;
  deadSpace: number;
  /** What the tree reports of itself. */
  figures: Record<string, number> | null;
}

/** The first snapshot of each configuration. */
export function loadShapes(db: Festival, subject: Subject): Promise<Shape[]> {
  const [executions, values] = executionsOf(subject);
  return db.sql(
    `SELECT DISTINCT ON (configuration) configuration, pe_id AS execution, height, num_int_nodes AS internal,
       num_leaf_nodes AS leaves, avg_num_entries_pnode::float8 AS entries,
       avg_overlap_area_pnode::float8 AS overlap, avg_dead_space_pnode::float8 AS "deadSpace",
       figures
     FROM (${executions}) x JOIN fds.IndexSnapshot USING (pe_id) ORDER BY configuration, pe_id`,
    values,
  );
}

interface PrintedTree {
  configuration: number;
  execution: number;
}

/** The first execution with PrintIndex rows of each configuration. */
export function findPrintedTrees(db: Festival, subject: Subject): Promise<PrintedTree[]> {
  const [executions, values] = executionsOf(subject);
  return db.sql(
    `SELECT configuration, min(pe_id) AS execution
     FROM (${executions} AND EXISTS (SELECT FROM fds.PrintIndex p WHERE p.pe_id = e.pe_id)) x
     GROUP BY 1 ORDER BY 1`,
    values,
  );
}

export interface Level {
  /** 0 for the leaves. */
  height: number;
  nodes: number;
  /** Equal for levels with the same boxes. */
  digest: string;
  boxes: Box[];
}

export const BOX = 'ARRAY[ST_XMin(geom), ST_YMin(geom), ST_XMax(geom), ST_YMax(geom)]';

/** From the root down. A node's box is on the row of the entry that leads to it. */
export function loadLevels(db: Festival, execution: number): Promise<Level[]> {
  return db.sql(
    `SELECT height, count(*) AS nodes, sum(hashtextextended(box::text, 0))::text AS digest,
       json_agg(box ORDER BY place) FILTER (WHERE place <= ${MOST_BOXES}) AS boxes
     FROM (SELECT *, row_number() OVER (PARTITION BY height ORDER BY ${shuffled('node_id')}) AS place
           FROM (SELECT node_id, node_height - (parent_node <> -1)::int AS height, ${BOX} AS box
                 FROM fds.PrintIndex
                 WHERE pe_id = $1 AND (node_height > 0 OR parent_node = -1)) nodes) placed
     GROUP BY height ORDER BY height DESC`,
    [execution],
  );
}

function toLines(coordinates: unknown[]): Point[][] {
  if (coordinates.length === 0) return [];
  if (typeof coordinates[0] === 'number') return [[coordinates as Point]];
  if (typeof (coordinates[0] as unknown[])[0] === 'number') return [coordinates as Point[]];
  return (coordinates as unknown[][]).flatMap(toLines);
}

/** A sample of the data, as lines and lone points: an experiment's own, or else the leaves' entries. */
export async function loadBackdrop(
  db: Festival,
  subject: Subject,
  execution: number,
  projection: Projection,
): Promise<Point[][]> {
  // The sample has longitudes and latitudes, whereas the leaves' entries are geocentric already.
  const inDegrees = projection === 'geocentric' && 'experiment' in subject;
  const sample = inDegrees ? `ST_Segmentize(geom::geography, ${ARC_METRES})::geometry` : 'geom';
  const [objects, id] =
    'experiment' in subject
      ? [`SELECT ${sample} AS geom FROM fds.ExperimentSample WHERE exp_id = $1`, subject.experiment]
      : [
          `SELECT geom FROM fds.PrintIndex WHERE pe_id = $1 AND node_height = 0 AND parent_node <> -1
           ORDER BY ${shuffled('coalesce(object_key, node_id)')} LIMIT ${MOST_OBJECTS}`,
          execution,
        ];
  const rows = await db.sql<{ coordinates: unknown[] | null }>(
    `SELECT ST_AsGeoJSON(part.geom, 17, 0)::json -> 'coordinates' AS coordinates
     FROM (${objects}) objects, ST_Dump(ST_ForceSFS(ST_Force2D(objects.geom))) part`,
    [id],
  );
  const lines = rows.flatMap(({ coordinates }) => toLines(coordinates ?? []));
  if (!inDegrees) return lines;
  return lines.map((line) => line.map((place) => toVector(place).slice(0, 2) as Point));
}

/** A tree's boxes as a GeoJSON feature collection. */
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type pg from 'pg';
import { Festival } from '../../../client/festival.js';
import { FestivalError, SqlState } from '../../../engine/core/errors.js';
import { BOX } from '../load/details.js';
import { projectionOf } from '../load/projection.js';
import { inSnapshot, notFound } from '../selection.js';
import { jsonArray } from './json.js';

interface BoxOptions {
  /** A `pe_id` that has PrintIndex rows, or the path of an index. */
  tree: { execution: number } | { index: string };
  /** Also the boxes of the indexed objects. */
  objects?: boolean;
}

interface Row {
  box: [number, number, number, number];
  height: number;
  ref: number | bigint;
  [property: string]: unknown;
}

/** A node's box is on the row of the entry that leads to it, one level up. */
const BOXES = `
  SELECT ${BOX} AS box,
    node_height - (parent_node <> -1)::int AS height, coalesce(object_key, node_id) AS ref,
    nullif(parent_node, -1) AS parent, elem_position AS position, o_node AS overflow,
    hilbert_value::text
  FROM fds.PrintIndex WHERE pe_id = $1 AND ($2 OR node_height > 0 OR parent_node = -1)
  ORDER BY height DESC, parent_node, o_node, elem_position, ref`;

function toFeature({ box: [x1, y1, x2, y2], ...properties }: Row): string {
  // Nodes are polygons even without an area, so that QGIS loads them all as one layer.
  const geometry =
    properties.height < 0 && x1 === x2 && y1 === y2
      ? { type: 'Point', coordinates: [x1, y1] }
      : {
          type: 'Polygon',
          coordinates: [
            [
              [x1, y1],
              [x2, y1],
              [x2, y2],
              [x1, y2],
              [x1, y1],
            ],
          ],
        };
  const ref = String(properties.ref);
  const feature = { type: 'Feature', properties: { ...properties, ref }, geometry };
  // JSON has numbers of any length, though JSON.stringify writes no bigint.
  return JSON.stringify(feature).replace(`"ref":"${ref}"`, `"ref":${ref}`);
}

async function requireBoxes(db: Festival, execution: number): Promise<number> {
  const found = await db.sql('SELECT FROM fds.PrintIndex WHERE pe_id = $1::bigint LIMIT 1', [
    execution,
  ]);
  if (found.length > 0) return execution;
  const latest = await db.sql<{ pe_id: number }>(
    `SELECT pe_id FROM fds.Execution e
     WHERE EXISTS (SELECT FROM fds.PrintIndex p WHERE p.pe_id = e.pe_id) ORDER BY pe_id DESC LIMIT 10`,
  );
  throw notFound(
    `fds.PrintIndex has no boxes for execution ${execution}`,
    latest.length > 0
      ? `The latest executions with boxes are ${latest.map(({ pe_id }) => pe_id).join(', ')}.`
      : 'Store statistics with option 3 or 4, or name an index instead.',
  );
}

/** Stored boxes have no SRID. This is that of the experiment's data, or of the source if readable. */
async function sridOf(db: Festival, execution: number): Promise<number> {
  const [sampled] = await db.sql<{ srid: number }>(
    `SELECT ST_SRID(geom) AS srid FROM fds.TrialStep JOIN fds.Trial USING (trial_id)
     JOIN fds.ExperimentSample USING (exp_id) WHERE pe_id = $1 LIMIT 1`,
    [execution],
  );
  if (sampled) return sampled.srid;
  const [source] = await db.sql<{ query: string }>(
    `SELECT format('SELECT ST_SRID(%1$I) AS srid FROM %2$s WHERE %1$I IS NOT NULL LIMIT 1',
                   attname, source) AS query
     FROM fds.Results r
     JOIN pg_namespace n ON has_schema_privilege(n.oid, 'USAGE')
     JOIN pg_class c ON relnamespace = n.oid AND format('%I.%I', nspname, relname) = source
     JOIN pg_attribute ON attrelid = c.oid AND attname = column_name
     WHERE pe_id = $1 AND atttypid = 'geometry'::regtype AND relkind IN ('r', 'p')
       AND has_column_privilege(c.oid, attnum, 'SELECT')`,
    [execution],
  );
  return (source && (await db.sql<{ srid: number }>(source.query))[0]?.srid) ?? 0;
}

/** GeoJSON means WGS 84 unless it has this member, which is from its first edition and GDAL reads. */
async function crsMember(db: Festival, execution: number): Promise<string> {
  const [system] = await db.sql<{ name: string }>(
    `SELECT format('urn:ogc:def:crs:%s::%s', auth_name, auth_srid) AS name
     FROM spatial_ref_sys WHERE srid = $1 AND srid <> 4326 AND auth_name IS NOT NULL`,
    [await sridOf(db, execution)],
  );
  return system ? `"crs":${JSON.stringify({ type: 'name', properties: system })},` : '';
}

export async function exportBoxes(
  client: pg.ClientBase,
  { tree, objects = false }: BoxOptions,
  output: Writable,
): Promise<void> {
  const db = await Festival.connect(client);
  await inSnapshot(db, async () => {
    const execution =
      'index' in tree
        ? await db.storeStatistics(tree.index, { printIndex: true })
        : await requireBoxes(db, tree.execution);
    if ((await projectionOf(db, execution)) === 'geocentric') {
      throw new FestivalError(
        SqlState.featureNotSupported,
        'the boxes of an index on geography are geocentric, and have no place on a map',
        {
          hint: 'fds.PrintIndex has their X and Y on the unit sphere, and "pg-festival report" draws them.',
        },
      );
    }
    const start = `{"type":"FeatureCollection",${await crsMember(db, execution)}"features":`;
    const rows = db.stream<Row>(BOXES, [execution, objects]);
    await pipeline(jsonArray(rows, toFeature, [start, '}']), output);
  });
}

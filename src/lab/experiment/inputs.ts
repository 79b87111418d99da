/** Private copies of the data, in temporary tables (id int, geom geometry). */
import pg from 'pg';
import type { Festival } from '../../client/festival.js';
import { invalidParameter } from '../../engine/core/errors.js';
import { loadDataset } from '../server/datasets.js';
import { inputName, type Input } from './definition.js';

export interface Copy {
  rows: number;
  bytes: number;
  /** Rows that are NULL, empty or invalid. */
  skipped: number;
  srid: number;
  checksum: string;
}

interface Column {
  name: string;
  type: string;
  primary: boolean;
}

const IS_VALID = `CASE WHEN GeometryType(geom) IN ('TIN', 'POLYHEDRALSURFACE') THEN true
                       ELSE ST_IsValid(geom, 0) END`;
const TREATMENTS = {
  skip: `CASE WHEN ${IS_VALID} THEN geom END`,
  repair: `CASE WHEN ${IS_VALID} THEN geom ELSE ST_MakeValid(geom) END`,
  keep: 'geom',
};

export function inputTable(input: number): string {
  return `pg_temp.trial_input_${input}`;
}

/** The sum of the rows' hashes, which needs neither an order nor memory. */
export async function checksumOf(festival: Festival, table: string): Promise<string> {
  const [{ checksum }] = await festival.sql<{ checksum: string }>(`
    SELECT count(*) || ':' || coalesce(sum(('x' || encode(substr(
      sha256(int4send(id) || ST_AsEWKB(geom, 'NDR')), 1, 8), 'hex'))::bit(64)::int8), 0) AS checksum
    FROM ${table}`);
  return checksum;
}

function columnNamed(columns: Column[], name: string, table: string): Column {
  const column =
    columns.find((each) => each.name === name) ??
    columns.find((each) => each.name.toLowerCase() === name.toLowerCase());
  if (column === undefined) throw invalidParameter(`table ${table} has no column "${name}"`);
  return column;
}

function onlyGeometry(columns: Column[], table: string): Column {
  const found = columns.filter(({ type }) => type === 'geometry' || type === 'geography');
  if (found.length === 1) return found[0];
  if (found.length === 0) throw invalidParameter(`table ${table} has no geometry column`);
  throw invalidParameter(`table ${table} has several geometry columns`, {
    hint: `Choose with "column" among ${found.map(({ name }) => name).join(', ')}.`,
  });
}

/** A query for the geometries of a table, each with its `place` in the order of the key. */
async function rowsInOrder(festival: Festival, name: string, input: Input): Promise<string> {
  // As SQL would read the name, or else exactly as it is written.
  const [{ table }] = await festival.sql<{ table: string | null }>(
    `SELECT coalesce(CASE WHEN $1 ~ '^(("([^"]|"")+"|[[:alnum:]_$]+)(\\.(?!$)|$)){1,2}$' THEN to_regclass($1) END,
                     to_regclass(quote_ident($1)))::text AS table`,
    [name],
  );
  if (table === null) throw invalidParameter(`table "${name}" does not exist`);
  const columns = await festival.sql<Column>(
    `SELECT attname AS name, typname AS type, EXISTS (
       SELECT FROM pg_constraint WHERE conrelid = attrelid AND contype = 'p' AND attnum = ANY (conkey)) AS primary
     FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
     WHERE attrelid = $1::regclass AND attnum > 0 ORDER BY attnum`,
    [table],
  );
  const quoted = ({ name }: Column): string => `t.${pg.escapeIdentifier(name)}`;
  const column = input.column
    ? columnNamed(columns, input.column, table)
    : onlyGeometry(columns, table);
  const geom = `${quoted(column)}::geometry`;
  const primary = columns.filter((each) => each.primary);
  const keys = input.key
    ? [columnNamed(columns, input.key, table)]
    : primary.length > 0
      ? primary
      : columns.filter((each) => each.name === 'id');
  // The bytes settle the order where keys are equal or missing, so that every run has the same.
  const order = [...keys.map(quoted), `sha256(ST_AsEWKB(${geom}))`];
  return `SELECT row_number() OVER (ORDER BY ${order.join(', ')}) AS place, ${geom} AS geom FROM ${table} t`;
}

async function describeCopy(
  festival: Festival,
  table: string,
  name: string,
): Promise<Omit<Copy, 'skipped'>> {
  const [{ rows, bytes, srids }] = await festival.sql<Copy & { srids: number[] }>(
    `SELECT count(*) AS rows, pg_table_size('${table}') AS bytes,
            array_agg(DISTINCT ST_SRID(geom)) AS srids FROM ${table}`,
  );
  if (rows === 0) throw invalidParameter(`"${name}" has no row with a usable geometry`);
  if (srids.length > 1) throw invalidParameter(`"${name}" mixes the SRIDs ${srids.join(', ')}`);
  return { rows, bytes, srid: srids[0], checksum: await checksumOf(festival, table) };
}

/** Fills `inputTable(number)`, numbering the rows from 1. */
export async function copyInput(
  client: pg.Client,
  festival: Festival,
  input: Input,
  number: number,
): Promise<Copy> {
  const table = inputTable(number);
  await festival.sql('BEGIN');
  if (input.dataset) {
    await festival.sql(
      "SELECT set_config('search_path', 'pg_temp, ' || current_setting('search_path'), true)",
    );
    await loadDataset(client, input.dataset);
  }
  const source = await rowsInOrder(festival, inputName(input), input);
  await festival.sql(`CREATE TEMP TABLE trial_source ON COMMIT DROP AS
    SELECT place, ${TREATMENTS[input.invalid]} AS geom FROM (${source}) source`);
  const [{ usable, total }] = await festival.sql<Record<string, number>>(
    'SELECT count(*) FILTER (WHERE NOT ST_IsEmpty(geom)) AS usable, count(*) AS total FROM trial_source',
  );
  // Of n usable rows, keeps those at which the count of rows wanted so far goes up.
  const wanted = Math.min(input.rows ?? usable, usable);
  await festival.sql(`CREATE TABLE ${table} AS
    SELECT (n * ${wanted} / ${usable})::int AS id, geom
    FROM (SELECT row_number() OVER (ORDER BY place) AS n, geom FROM trial_source WHERE NOT ST_IsEmpty(geom)) usable
    WHERE n * ${wanted} / ${usable} > (n - 1) * ${wanted} / ${usable} ORDER BY n`);
  if (input.dataset) await festival.sql(`DROP TABLE pg_temp.${input.dataset}`);
  await festival.sql('COMMIT');
  return { ...(await describeCopy(festival, table, inputName(input))), skipped: total - usable };
}

/** Nothing is reprojected, so such a join would find nothing, or pairs that mean nothing. */
export function requireOneSrid(inputs: Input[], copies: Copy[]): void {
  const other = copies.findIndex(({ srid }) => srid !== copies[0].srid);
  if (other < 0) return;
  const [data, probes] = [0, other].map((i) => ({ name: inputName(inputs[i]), ...copies[i] }));
  // An unknown SRID cannot be transformed, and a bundled data set cannot be changed.
  const adjustsData = probes.srid !== 0 && (data.srid === 0 || inputs[other].dataset !== undefined);
  const [from, to] = adjustsData ? [data, probes] : [probes, data];
  const remedy = from.srid === 0 ? 'ST_SetSRID' : 'ST_Transform';
  const condition = from.srid === 0 ? ', if its coordinates are in that system' : '';
  throw invalidParameter(
    `cannot join "${probes.name}", which has SRID ${probes.srid}, with "${data.name}", which has SRID ${data.srid}`,
    {
      hint: `Make a view of "${from.name}" that has ${remedy}(geometry, ${to.srid})${condition}, and name it as the table.`,
    },
  );
}

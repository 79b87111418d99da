/** Private copies of the data, in temporary tables (id int, geom geometry [, rectangles geometry]). */
import type pg from 'pg';
import type { Festival } from '../../client/festival.js';
import { invalidParameter } from '../../engine/core/errors.js';
import { FILE_TABLE, loadFile, type LoadedFile } from '../data/load-file.js';
import { loadDataset } from '../server/datasets.js';
import {
  FOLDER,
  inputName,
  type Definition,
  type Found,
  type GlobeExtent,
  type Input,
} from './definition.js';
import { generateInto } from './generated.js';
import { extentOf } from './globe.js';
import { checksumOf, inputTable } from './input-table.js';
import { Unsupported } from './refusals.js';
import {
  IS_FINITE,
  KEYS_TABLE,
  SKIPPED_DEFINITION,
  SKIPPED_TABLE,
  isValid,
  reasonSql,
  reasonsOf,
  type Skipped,
} from './skipped-rows.js';
import {
  columnNamed,
  findSourceTable,
  quoted,
  type Column,
  type SourceTable,
} from './source-table.js';
import { ownConfigurations, rectanglesOf } from './traits.js';

export interface Copy {
  rows: number;
  bytes: number;
  /** The rows left out. */
  skipped: number;
  reasons: Skipped[];
  srid: number;
  checksum: string;
  found: Found;
  file?: LoadedFile;
}

const INTEGERS = ['int2', 'int4', 'int8'];

/** The column besides the indexed one that the grid takes rectangles from. */
function rectanglesColumn(definition: Definition, source: SourceTable): Column | undefined {
  const names = ownConfigurations(definition).flatMap((each) => rectanglesOf(each) ?? []);
  const missing = names.find(
    (name) => !source.columns.some((it) => it.name.toLowerCase() === name),
  );
  if (missing)
    throw new Unsupported(`table ${source.table} has no column "${missing}" for rectangles`);
  const named = new Set(names.map((name) => columnNamed(source.columns, name, source.table)));
  named.delete(source.column);
  const [column, another] = named;
  if (another) {
    throw new Unsupported(
      `an experiment takes rectangles from one column besides "${source.column.name}", not from both "${column.name}" and "${another.name}"`,
    );
  }
  if (column && column.base !== 'geometry' && column.base !== 'geography') {
    throw new Unsupported(`rectangles cannot be "${column.name}", which is ${column.type}`);
  }
  return column;
}

/** A geography column is flattened only where the file says so. */
function isOnGlobe(
  { inputs, found }: Definition,
  number: number,
  { column }: SourceTable,
): boolean {
  const [data, input] = [inputs[0], inputs[number]];
  const isGeography = column.base === 'geography' && !input.planar && !data.planar;
  if (number === 0) return isGeography || data.geography === true;
  if (found?.globe && input.planar) {
    throw new Unsupported(`"${inputName(input)}" cannot be planar in a join with geography`);
  }
  if (found?.globe || !isGeography) return found?.globe !== undefined;
  throw new Unsupported(
    `cannot join "${inputName(input)}", which is geography, with "${inputName(data)}", which is geometry`,
    {
      hint: 'Give "geography: true" under data to join on the globe, or "planar: true" in the join to flatten its table.',
    },
  );
}

/** PostGIS would bend any coordinates into range. */
async function requireDegrees(
  festival: Festival,
  { table, column }: SourceTable,
  { file }: Input,
): Promise<void> {
  const [stray] = await festival.sql<{ box: string }>(
    `SELECT Box2D(geom)::text AS box FROM (SELECT ${quoted(column)}::geometry AS geom FROM ${table} t) source
     WHERE (ST_XMin(geom) < -360 OR ST_XMax(geom) > 360 OR ST_YMin(geom) < -90 OR ST_YMax(geom) > 90)
       AND ${IS_FINITE} LIMIT 1`,
  );
  if (stray === undefined) return;
  throw new Unsupported(`${file ?? table} cannot be geography: ${stray.box} is not in degrees`, {
    hint: file
      ? 'Convert the file with ogr2ogr -t_srs EPSG:4326.'
      : 'Make a view that has ST_Transform(geometry, 4326), and name it as the table.',
  });
}

/** The axes that the experiment needs of this input, and those that it has besides. */
async function findAxes(
  festival: Festival,
  definition: Definition,
  number: number,
): Promise<Pick<Found, 'axes' | 'unusedAxes'>> {
  const { inputs, steps } = definition;
  const concerned =
    number === 0 ? steps : steps.filter((it) => 'input' in it && it.input === number);
  const dims = Math.max(
    ...concerned.map((step) => ('dims' in step && step.dims) || 2),
    ...(number === 0 ? ownConfigurations(definition).map((each) => each.dims) : []),
  );
  const [{ z, m }] = await festival.sql<{ z: boolean; m: boolean }>(
    `SELECT bool_or(ST_Zmflag(geom) >= 2) AS z, bool_or(ST_Zmflag(geom) % 2 = 1) AS m
     FROM trial_source WHERE NOT ST_IsEmpty(geom)`,
  );
  const present = `XY${z ? 'Z' : ''}${m ? 'M' : ''}`;
  if (number > 0 && dims > 2) {
    if (z) return { axes: 'XYZ' };
    throw new Unsupported(`"${inputName(inputs[number])}" has no Z, which intersects_3d needs`);
  }
  if (present.length < dims) {
    throw new Unsupported(
      `dims cannot be ${dims}: "${inputName(inputs[number])}" has only the axes ${[...present].join(', ')}`,
    );
  }
  return {
    ...(dims > 2 && { axes: present.slice(0, dims) }),
    ...(present.length > dims && { unusedAxes: present.slice(dims) }),
  };
}

/** Of the vertices, which are gathered by whole degrees of longitude. */
async function extentOnGlobe(festival: Festival, table: string): Promise<GlobeExtent> {
  const strips = await festival.sql<Record<'west' | 'east' | 'south' | 'north', number>>(
    `SELECT min(x) AS west, max(x) AS east, min(y) AS south, max(y) AS north
     FROM (SELECT ST_X(v.geom) x, ST_Y(v.geom) y FROM ${table} t, ST_DumpPoints(t.geom) v) vertices
     WHERE x IS NOT NULL GROUP BY floor(x) ORDER BY 1`,
  );
  return extentOf(
    strips.map(({ west, east }) => [west, east]),
    Math.min(...strips.map(({ south }) => south)),
    Math.max(...strips.map(({ north }) => north)),
  );
}

async function hasLongKeys(festival: Festival, { keys }: SourceTable): Promise<boolean> {
  if (keys.length !== 1 || !INTEGERS.includes(keys[0].base)) return false;
  const long = await festival.sql(
    'SELECT FROM trial_source WHERE key::int8 NOT BETWEEN -2147483648 AND 2147483647 LIMIT 1',
  );
  return long.length > 0;
}

/** Fills trial_source with the rows, each with its `place` in the order of the key. */
async function readSource(
  festival: Festival,
  { table, column, keys }: SourceTable,
  rectangles: Column | undefined,
  isGlobe: boolean,
  hasProblems: boolean,
): Promise<void> {
  const shape = (each: Column): string =>
    `${quoted(each)}${isGlobe ? '::geography' : ''}::geometry`;
  // The bytes settle the order where keys are equal or missing, so that every run has the same.
  const order = [...keys.map(quoted), `sha256(ST_AsEWKB(${shape(column)}))`];
  const key = keys.length === 0 ? 'NULL' : `(${keys.map(quoted).join()})`;
  await festival.sql(`CREATE TEMP TABLE trial_source ON COMMIT DROP AS
    SELECT row_number() OVER (ORDER BY ${order.join(', ')}) AS place, ${key}::text AS key,
           ${hasProblems ? 'problem,' : ''}
           ${shape(column)} AS geom ${rectangles ? `, ${shape(rectangles)} AS rectangles` : ''}
    FROM ${table} t`);
}

/** Loads a bundled data set into a temporary table, and returns that table's name. */
async function stageDataset(client: pg.Client, input: Input): Promise<string | undefined> {
  if (input.dataset === undefined) return undefined;
  await client.query(
    "SELECT set_config('search_path', 'pg_temp, ' || current_setting('search_path'), true)",
  );
  await loadDataset(client, input.dataset);
  return `pg_temp.${input.dataset}`;
}

async function generateInput(
  festival: Festival,
  definition: Definition,
  number: number,
): Promise<Copy> {
  const [input, table] = [definition.inputs[number], inputTable(number)];
  const name = inputName(input);
  if (number > 0 && definition.found?.globe) {
    throw new Unsupported(`cannot join geography with "${name}", which lie in the unit square`);
  }
  await generateInto(festival, table, definition, number);
  await festival.sql(SKIPPED_DEFINITION);
  // One row has the columns and the axes of them all.
  await festival.sql(
    `BEGIN; CREATE TEMP TABLE trial_source ON COMMIT DROP AS TABLE ${table} LIMIT 1`,
  );
  const found = await findAxes(festival, definition, number);
  await festival.sql('COMMIT');
  if (number === 0) {
    const source = await findSourceTable(festival, input, table);
    // Called for its refusal: generated data has no column of rectangles.
    rectanglesColumn(definition, { ...source, table: `"${name}"` });
  }
  const [{ bytes }] = await festival.sql<{ bytes: number }>(
    `SELECT pg_table_size('${table}') AS bytes`,
  );
  const checksum = await checksumOf(festival, table);
  return { rows: input.rows!, bytes, skipped: 0, reasons: [], srid: 0, checksum, found };
}

/** Fills `inputTable(number)`, numbering the rows from 1. The data must be copied before the rest. */
export async function copyInput(
  client: pg.Client,
  festival: Festival,
  definition: Definition,
  number: number,
): Promise<Copy> {
  const input = definition.inputs[number];
  if (input.generate) return generateInput(festival, definition, number);
  const [table, name] = [inputTable(number), inputName(input)];
  await festival.sql('BEGIN');
  const file =
    input.file === undefined
      ? undefined
      : await loadFile(client, input.file, input, definition[FOLDER] ?? '.');
  const staged = file ? FILE_TABLE : await stageDataset(client, input);
  // A file's column and key have been chosen already.
  const source = await findSourceTable(festival, file ? { invalid: input.invalid } : input, staged);
  const isGeography = source.column.base === 'geography';
  const isGlobe = isOnGlobe(definition, number, source);
  if (isGlobe && !isGeography) await requireDegrees(festival, source, input);
  const rectangles = number === 0 ? rectanglesColumn(definition, source) : undefined;
  await readSource(festival, source, rectangles, isGlobe, file !== undefined);

  const found: Found = {
    ...(!isGlobe && (await findAxes(festival, definition, number))),
    ...(isGeography && !isGlobe && { isFlattened: true }),
    ...((await hasLongKeys(festival, source)) && { hasLongKeys: true }),
    ...(rectangles && { rectangles: rectangles.name.toLowerCase() }),
  };
  if (input.invalid === 'repair' && !isGlobe) {
    await festival.sql(
      `UPDATE trial_source SET geom = ST_MakeValid(geom) WHERE NOT ${isValid(found.axes)}`,
    );
  }
  const ofShape = reasonSql(input.invalid === 'skip', isGlobe, found.axes);
  const reason = file ? `coalesce(problem, ${ofShape})` : ofShape;
  await festival.sql(`
    ${SKIPPED_DEFINITION};
    WITH unusable AS (DELETE FROM trial_source WHERE ${reason} IS NOT NULL RETURNING *)
    INSERT INTO ${SKIPPED_TABLE} SELECT ${number}, place, key, ${reason} FROM unusable`);
  const [{ usable }] = await festival.sql<{ usable: number }>(
    'SELECT count(*) AS usable FROM trial_source',
  );
  if (usable === 0) throw invalidParameter(`"${name}" has no row with a usable geometry`);

  // Of n usable rows, keeps those at which the count of rows wanted so far goes up.
  const wanted = Math.min(input.rows ?? usable, usable);
  const chosen = (columns: string): string => `
    SELECT (n * ${wanted} / ${usable})::int AS id, ${columns}
    FROM (SELECT row_number() OVER (ORDER BY place) AS n, ${columns} FROM trial_source) usable
    WHERE n * ${wanted} / ${usable} > (n - 1) * ${wanted} / ${usable} ORDER BY n`;
  await festival.sql(
    `CREATE TABLE ${table} AS ${chosen(rectangles ? 'geom, rectangles' : 'geom')}`,
  );
  if (number === 0) await festival.sql(`CREATE TABLE ${KEYS_TABLE} AS ${chosen('key')}`);
  if (staged) await festival.sql(`DROP TABLE ${staged}`);
  await festival.sql('COMMIT');

  const [{ bytes, srids }] = await festival.sql<{ bytes: number; srids: number[] }>(
    `SELECT pg_table_size('${table}') AS bytes, array_agg(DISTINCT ST_SRID(geom)) AS srids FROM ${table}`,
  );
  if (srids.length > 1) throw invalidParameter(`"${name}" mixes the SRIDs ${srids.join(', ')}`);
  if (isGlobe) found.globe = await extentOnGlobe(festival, table);
  const reasons = await reasonsOf(festival, `${SKIPPED_TABLE} WHERE input = ${number}`);
  return {
    rows: wanted,
    bytes,
    skipped: reasons.reduce((sum, { rows }) => sum + rows, 0),
    reasons,
    srid: srids[0],
    checksum: await checksumOf(festival, table, rectangles !== undefined),
    found,
    ...(file && { file }),
  };
}

/** Nothing is reprojected, so such a join would find nothing, or pairs that mean nothing. */
export function requireOneSrid(inputs: Input[], copies: Copy[]): void {
  const other = copies.findIndex(({ srid }) => srid !== copies[0].srid);
  if (other < 0) return;
  const [data, probes] = [0, other].map((i) => ({ name: inputName(inputs[i]), ...copies[i] }));
  const generated = [0, other].find((i) => inputs[i].generate);
  // An unknown SRID cannot be transformed, and a bundled data set cannot be changed.
  const adjustsData = probes.srid !== 0 && (data.srid === 0 || inputs[other].dataset !== undefined);
  const [from, to] = adjustsData ? [data, probes] : [probes, data];
  const remedy = from.srid === 0 ? 'ST_SetSRID' : 'ST_Transform';
  const condition = from.srid === 0 ? ', if its coordinates are in that system' : '';
  const ofFile =
    from.srid === 0
      ? `Give "srid: ${to.srid}" beside "${from.name}"${condition}.`
      : `Convert "${from.name}" with ogr2ogr -t_srs EPSG:${to.srid}.`;
  throw invalidParameter(
    `cannot join "${probes.name}", which has SRID ${probes.srid}, with "${data.name}", which has SRID ${data.srid}`,
    {
      hint:
        generated !== undefined
          ? 'Generated data lies in the unit square, with SRID 0. Join it with other generated data, or with a table made by FT_Generate.'
          : from.file
            ? ofFile
            : `Make a view of "${from.name}" that has ${remedy}(geometry, ${to.srid})${condition}, and name it as the table.`,
    },
  );
}

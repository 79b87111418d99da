/** Loads a data file into a temporary table. The file is read here, so the server need not see it. */
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { ClientBase } from 'pg';
import { FestivalError, SqlState, invalidParameter, messageOf } from '../../engine/core/errors.js';
import { checksumOfFile } from './checksum.js';
import { settleSrid } from './coordinate-system.js';
import { isCsv, readCsv } from './csv.js';
import {
  UNREADABLE,
  type DataFile,
  type FileOptions,
  type FileRow,
  type Reader,
} from './file-source.js';
import { readWithGdal } from './gdal.js';

type Client = Pick<ClientBase, 'query'>;

/** (id, geom, problem). `id` is the key, or else the line or feature. With a problem, geom is NULL. */
export const FILE_TABLE = 'pg_temp.trial_file';
const RAW_TABLE = 'pg_temp.trial_file_rows';
const BATCH_BYTES = 2 ** 21;

export interface LoadedFile {
  /** SHA-256 */
  checksum: string;
  srid: number;
  /** What names a row. */
  unit: Reader['unit'] | 'key';
  warnings: string[];
}

const PARSER = `
  CREATE OR REPLACE FUNCTION pg_temp.trial_parse(shape text, OUT geom geometry, OUT problem text)
  LANGUAGE plpgsql STRICT AS $$
  BEGIN
    geom := CASE WHEN shape LIKE '{%' THEN ST_GeomFromGeoJSON(shape) ELSE shape::geometry END;
  EXCEPTION WHEN internal_error OR data_exception THEN
    problem := CASE WHEN SQLERRM LIKE '%non-closed%' THEN 'with an open ring'
                    WHEN SQLERRM LIKE '%more points%' THEN 'with too few points'
                    ELSE '${UNREADABLE}' END;
  END $$`;

function locate(name: string, folder: string): string {
  const location = path.resolve(folder, name);
  const status = fs.statSync(location, { throwIfNoEntry: false });
  if (status === undefined) {
    const isRemote = /^(\w{2,}:|\/vsi)/.test(name);
    throw new FestivalError(SqlState.undefinedFile, `file "${name}" does not exist`, {
      detail: `There is no ${location}.`,
      hint: isRemote
        ? '"file" takes only a file on this machine. Download the data first, or give "table" for a database.'
        : 'A relative path starts from the directory of the experiment file.',
    });
  }
  if (status.isDirectory() || (status.isFile() && status.size > 0)) return location;
  throw invalidParameter(`"${name}" is ${status.isFile() ? 'empty' : 'not a regular file'}`);
}

function requireFittingKeys(file: DataFile): void {
  const [unfit, what] = isCsv(file.name)
    ? [['layer'] as const, 'a CSV file']
    : [['x', 'y', 'z', 'decimal'] as const, 'not a CSV file'];
  const given = unfit.find((key) => file[key] !== undefined);
  if (given) throw invalidParameter(`${given} does not apply to "${file.name}", which is ${what}`);
}

async function insertRows(client: Client, rows: AsyncIterable<FileRow>): Promise<void> {
  const send = (batch: FileRow[]): Promise<unknown> => {
    const column = (name: 'key' | 'shape' | 'problem'): (string | undefined)[] =>
      batch.map((row) => row[name]?.replaceAll('\0', ''));
    return client.query(
      `INSERT INTO ${RAW_TABLE} SELECT place, key, geom, coalesce(given.problem, parsed.problem)
       FROM unnest($1::int8[], $2::text[], $3::text[], $4::text[]) given (place, key, shape, problem),
         pg_temp.trial_parse(shape) parsed`,
      [batch.map(({ place }) => place), column('key'), column('shape'), column('problem')],
    );
  };
  let [batch, bytes] = [[] as FileRow[], 0];
  let sending: Promise<unknown> = Promise.resolve();
  for await (const row of rows) {
    batch.push(row);
    if ((bytes += 32 + (row.shape?.length ?? 0)) < BATCH_BYTES) continue;
    // The server parses one batch while we read the next.
    await sending;
    sending = send(batch);
    sending.catch(() => {});
    [batch, bytes] = [[], 0];
  }
  await sending;
  await send(batch);
}

/** Keys that are all numbers are ordered as numbers, and other keys alike on every server. */
async function keySql(client: Client): Promise<string> {
  const { rows } = await client.query(
    `SELECT bool_and(key ~ '^-?\\d{1,18}$') AS "isInteger", bool_and(key ~ '^-?\\d{1,99}(\\.\\d{1,99})?$') AS "isNumber"
     FROM ${RAW_TABLE} WHERE key <> '' AND problem IS NULL`,
  );
  const [{ isInteger, isNumber }] = rows;
  if (isInteger) return "CASE WHEN key ~ '^-?\\d{1,18}$' THEN key::int8 END";
  if (isNumber) return "CASE WHEN key ~ '^-?\\d{1,99}(\\.\\d{1,99})?$' THEN key::numeric END";
  return 'key COLLATE "C"';
}

async function requireSomeRow(
  client: Client,
  { name }: DataFile,
  { warnings }: Reader,
): Promise<void> {
  const { rows } = await client.query(
    `SELECT problem, count(*) FROM ${RAW_TABLE} GROUP BY 1 ORDER BY min(place)`,
  );
  if (rows.some(({ problem }) => problem === null)) return;
  if (rows.length === 0)
    throw invalidParameter(`"${name}" has no rows`, { detail: warnings.join('\n') || undefined });
  const counts = rows.map(({ problem, count }) => `${count} ${problem}`).join(', ');
  throw invalidParameter(`"${name}" has no row with a usable geometry`, {
    detail: [`It has ${counts}.`, ...warnings].join('\n'),
    hint: counts.includes('too many fields')
      ? 'Where commas separate the fields, WKT and numbers with a decimal comma need quotes.'
      : undefined,
  });
}

async function load(client: Client, file: DataFile, scratch: string): Promise<LoadedFile> {
  const checksum = await checksumOfFile(file.location);
  const reader = await (isCsv(file.name) ? readCsv(file) : readWithGdal(file, scratch));
  await client.query(
    `${PARSER}; CREATE TABLE ${RAW_TABLE} (place int8, key text, geom geometry, problem text)`,
  );
  await insertRows(client, reader.rows);
  if ((await checksumOfFile(file.location)) !== checksum) {
    throw new FestivalError(SqlState.objectInUse, `"${file.name}" changed while it was read`);
  }
  await requireSomeRow(client, file, reader);
  const srid = await settleSrid(client, RAW_TABLE, file, reader);
  await client.query(`
    CREATE TABLE ${FILE_TABLE} AS
    SELECT ${file.key === undefined ? 'place' : await keySql(client)} AS id, ST_SetSRID(geom, ${srid}) AS geom, problem
    FROM ${RAW_TABLE};
    DROP TABLE ${RAW_TABLE}`);
  const unit = file.key === undefined ? reader.unit : 'key';
  return { checksum, srid, unit, warnings: reader.warnings };
}

/** Creates FILE_TABLE. Must run in a transaction. A relative path starts from `folder`. */
export async function loadFile(
  client: Client,
  name: string,
  options: FileOptions,
  folder: string,
): Promise<LoadedFile> {
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'pg-festival-'));
  try {
    const file = { ...options, name, location: locate(name, folder) };
    requireFittingKeys(file);
    return await load(client, file, scratch);
  } catch (error) {
    // The errors of the file system and of zlib have a number.
    if (!Object.hasOwn(error as object, 'errno')) throw error;
    throw new FestivalError(SqlState.ioError, `could not read "${name}": ${messageOf(error)}`);
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}

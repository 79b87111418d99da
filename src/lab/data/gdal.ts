/** Reads a layer of any file that GDAL can, through ogr2ogr. */
import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream';
import { text as readAll } from 'node:stream/consumers';
import { parse } from 'csv-parse';
import { invalidParameter, messageOf } from '../../engine/core/errors.js';
import {
  NO_GEOMETRY,
  WGS_84,
  excerpt,
  noSuchColumn,
  type DataFile,
  type FileRow,
  type Reader,
} from './file-source.js';
import { chooseLayer, layersOf, named, sridOf, type Layer } from './gdal-layers.js';
import { startGdal } from './gdal-programs.js';
import { sampleOf, textOf } from './text.js';

const MOST_MESSAGES = 3;
const MOST_JSON_TO_DIAGNOSE = 2 ** 26;

const isJson = (name: string): boolean => /\.(geo|topo|nd)?json[ls]?(\.gz)?$/i.test(name);
const identifier = (name: string): string => `"${name.replace(/["\\]/g, '\\$&')}"`;

/** The arguments that open the file. GDAL takes JSON only in UTF-8, so `scratch` may get a copy. */
async function sourceOf({ location }: DataFile, scratch: string): Promise<string[]> {
  if (isJson(location)) {
    const { encoding } = await sampleOf(location);
    if (encoding.startsWith('utf-16')) {
      const copy = path.join(scratch, path.basename(location).replace(/\.gz$/i, ''));
      await fs.promises.writeFile(copy, textOf(location, encoding));
      return [copy];
    }
  }
  if (/\.zip$/i.test(location)) return [`/vsizip/${location}`];
  if (/\.gz$/i.test(location)) return [`/vsigzip/${location}`];
  return /\.gml$/i.test(location) ? ['-oo', 'WRITE_GFS=NO', location] : [location];
}

/** Takes the directory out: warnings are part of an experiment's fingerprint. */
function tidy(messages: string[], source: string[]): string[] {
  const directory = path.join(path.dirname(source.at(-1)!), '/');
  return messages.slice(0, MOST_MESSAGES).map((text) => text.replaceAll(directory, ''));
}

async function whyUnreadable({ location }: DataFile, messages: string[]): Promise<string> {
  if (/\.vrt$/i.test(location))
    return 'A VRT file only points to data. Name the file that holds it.';
  if (messages.some((text) => text.includes('SHAPE_RESTORE_SHX'))) {
    return 'A Shapefile is several files, and its .shx is missing. Copy them all.';
  }
  if (isJson(location) && fs.statSync(location).size < MOST_JSON_TO_DIAGNOSE) {
    try {
      JSON.parse(await readAll(textOf(location, (await sampleOf(location)).encoding)));
    } catch (error) {
      return `It is not JSON: ${messageOf(error).replace(/\s+/g, ' ')}`;
    }
    return messages.join('\n') || 'It is JSON, but neither a FeatureCollection nor a geometry.';
  }
  return messages.join('\n') || 'It is in no format that GDAL knows. A CSV file must end in .csv.';
}

function queryOf(layer: Layer, file: DataFile, column: string | undefined): string {
  const { key } = file;
  const field = key === undefined ? undefined : named(layer.fields, (it) => it, key);
  if (key !== undefined && field === undefined) throw noSuchColumn(file, key, layer.fields);
  // GDAL adds a layer's only geometry unasked. Within SQL, no name can be taken for an option.
  const geometry = layer.geometries > 1 ? `, ${identifier(column!)}` : '';
  return `SELECT ${field === undefined ? 0 : identifier(field)} AS row_key${geometry} FROM ${identifier(layer.name)}`;
}

function chooseSystem({ systems }: Layer, { name, column }: DataFile): Layer['systems'][number] {
  const chosen = column === undefined ? systems[0] : named(systems, (it) => it.column, column);
  if (chosen && (column !== undefined || systems.length === 1)) return chosen;
  if (systems.length === 0) return { wkt: '' };
  const problem = chosen ? 'several geometry columns' : `no geometry column "${column}"`;
  const names = systems.map((it) => excerpt(it.column ?? '')).join(', ');
  throw invalidParameter(`"${name}" has ${problem}`, {
    hint: systems.length > 1 ? `Choose with "column" among ${names}.` : 'Leave "column" out.',
  });
}

/** GDAL 3.6 strips trailing zeros from exponents too, and so writes a Z of 4.5E-10 as 4.5E-1. */
function mend(wkt: string): string {
  // A whole exponent has at least two digits.
  return wkt.replace(/E[+-]\d(?!\d)/g, (exponent) => `${exponent}0`);
}

/** As WKT, because GDAL's binary outputs give all features the dimensions of their layer. */
async function* rowsOf(
  file: DataFile,
  source: string[],
  query: string,
  warnings: string[],
): AsyncGenerator<FileRow> {
  const { output, ended, stop } = await startGdal('ogr2ogr', [
    ...['-f', 'CSV', '-lco', 'GEOMETRY=AS_WKT', '-dialect', 'OGRSQL', '-sql', query],
    ...['/vsistdout/', ...source],
  ]);
  const parser = parse({ from: 2, relax_column_count: true });
  let place = 0;
  try {
    for await (const [shape, key] of pipeline(output, parser, () => {})) {
      yield {
        place: ++place,
        key,
        ...(shape === '' ? { problem: NO_GEOMETRY } : { shape: mend(shape) }),
      };
    }
    const { ok, messages } = await ended;
    if (!ok) {
      throw invalidParameter(`could not read "${file.name}" beyond feature ${place}`, {
        detail: tidy(messages, source).join('\n'),
      });
    }
    warnings.push(...tidy(messages, source).map((text) => `GDAL says: ${text}`));
  } finally {
    stop();
  }
}

/** `scratch` is an empty directory, which must last until the rows are read. */
export async function readWithGdal(file: DataFile, scratch: string): Promise<Reader> {
  const source = await sourceOf(file, scratch);
  const info = await startGdal('ogrinfo', [
    ...['-ro', '-so', '-al', '-nomd', '-nocount', '-noextent'],
    ...source,
  ]);
  const [summary, { ok, messages }] = await Promise.all([readAll(info.output), info.ended]);
  if (!ok) {
    const detail = await whyUnreadable(file, tidy(messages, source));
    throw invalidParameter(`could not read "${file.name}"`, { detail });
  }
  const layer = chooseLayer(layersOf(summary), file);
  const { column, wkt } = chooseSystem(layer, file);
  const srid = sridOf(wkt);
  const warnings: string[] = [];
  const system = /^\w+\["(?!Undefined)([^"]*)"/.exec(wkt)?.[1];
  if (srid === 0 && system !== undefined && file.srid === undefined) {
    warnings.push(
      `its coordinate system, ${excerpt(system)}, has no EPSG code, so the SRID is 0; give "srid" if you know it`,
    );
  }
  return {
    unit: 'feature',
    srid,
    // GeoJSON is in WGS 84 by its standard, which many files ignore.
    isSridAssumed: srid === WGS_84 && /using driver `(GeoJSON|TopoJSON)/.test(summary),
    rows: rowsOf(file, source, queryOf(layer, file, column), warnings),
    warnings,
  };
}

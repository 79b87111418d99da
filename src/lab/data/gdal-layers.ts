/** What ogrinfo says of a file's layers, and the choice among them. */
import { invalidParameter } from '../../engine/core/errors.js';
import { WGS_84, excerpt, type DataFile } from './file-source.js';

export interface Layer {
  name: string;
  /** How many columns of geometry it has. */
  geometries: number;
  /** The names of those columns, where the format has any, and their coordinate systems as WKT. */
  systems: { column?: string; wkt: string }[];
  fields: string[];
}

/** GDAL gives GeoJSON with heights the three-dimensional twin of WGS 84. */
const WGS_84_WITH_HEIGHT = 4979;

/** Reads the output of `ogrinfo -so -al`. Its JSON form needs GDAL 3.7, which Debian 12 lacks. */
export function layersOf(summary: string): Layer[] {
  return summary
    .split(/^Layer name: /m)
    .slice(1)
    .map((text) => ({
      name: text.slice(0, text.indexOf('\n')),
      geometries: [...text.matchAll(/^Geometry(?: \(.*\))?: (?!None$)/gm)].length,
      systems: [...text.matchAll(/^(?:Layer SRS WKT|SRS WKT \((.*)\)):\n(.*(?:\n .*)*)/gm)].map(
        ([, column, wkt]) => ({
          column: column ?? /^Geometry Column (?:NOT NULL )?= (.*)/m.exec(text)?.[1],
          wkt,
        }),
      ),
      fields: [...text.matchAll(/^(.*): \w+(?:\(\w+\))? \(\d+\.\d+\)|^FID Column = (.*)/gm)].map(
        ([, field, fid]) => field ?? fid,
      ),
    }));
}

export function named<T>(
  all: T[],
  nameOf: (each: T) => string | undefined,
  name: string,
): T | undefined {
  return (
    all.find((each) => nameOf(each) === name) ??
    all.find((each) => nameOf(each)?.toLowerCase() === name.toLowerCase())
  );
}

export function chooseLayer(layers: Layer[], { name, layer }: DataFile): Layer {
  const spatial = layers.filter(({ geometries }) => geometries > 0);
  if (spatial.length === 0) {
    throw invalidParameter(`"${name}" has no layer with geometries`, {
      hint: 'If it is a table with columns of coordinates, save it as CSV.',
    });
  }
  const chosen = layer === undefined ? spatial[0] : named(spatial, (it) => it.name, layer);
  if (chosen && (layer !== undefined || spatial.length === 1)) return chosen;
  const problem = chosen ? 'several layers' : `no layer "${layer}" with geometries`;
  throw invalidParameter(`"${name}" has ${problem}`, {
    hint: `Choose with "layer" among ${spatial.map((it) => excerpt(it.name)).join(', ')}.`,
  });
}

/** The EPSG code of a coordinate system, or 0. */
export function sridOf(wkt: string): number {
  // The last ID, in the outermost brackets, is that of the whole.
  const [, authority, code] = /\n {4}ID\["(\w+)","?(\w+)"?\]\]$/.exec(wkt) ?? [];
  if (authority === 'OGC' && code.startsWith('CRS84')) return WGS_84;
  if (authority !== 'EPSG' && authority !== 'ESRI') return 0;
  return +code === WGS_84_WITH_HEIGHT ? WGS_84 : +code;
}

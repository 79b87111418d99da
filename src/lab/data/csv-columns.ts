/** Which columns of a CSV file hold its geometry. */
import type { FileOptions } from './file-source.js';

/** Columns count from 0. */
export type Columns =
  | { shape: number }
  | { axes: number[]; /** Their names say longitude and latitude. */ isDegrees: boolean };

/** WKT, with or without an SRID; hexadecimal WKB; GeoJSON. */
const SHAPE =
  /^((srid=\d+;\s*)?((multi)?(point|linestring|polygon|curve|surface)|geometrycollection|circularstring|compoundcurve|curvepolygon|polyhedralsurface|triangle|tin)\s*(z|m|zm)?\s*(\(|empty)|(010[1-9a-f]0000[0-9a-f]0|01[0-9a-f]{2}0[37b]0000|00[0-9a-f]000000[1-9a-f])[0-9a-f]{8,}$|\{.*"(coordinates|geometries)")/is;
const SHAPE_NAME = /^(the )?(e?wk[tb]|geom|geometry|geog|geography|shape)( |$)/;

interface Naming {
  x: RegExp;
  y: RegExp;
  isDegrees: boolean;
}

const word = (words: string): RegExp => new RegExp(`(?<=^| )(${words})(?= |$)`);
const whole = (names: string): RegExp => new RegExp(`^(${names})$`);
/** Two columns are a pair if their names differ only in these, as stop_lon and stop_lat do. */
const NAMINGS: Naming[] = [
  {
    x: word('lon|lng|long|longitude?|longitudine|langengrad|laengengrad|lange|laenge'),
    y: word('lat|latitude?|latitudine|breitengrad|breite'),
    isDegrees: true,
  },
  { x: word('x'), y: word('y'), isDegrees: false },
  { x: whole('xcoord|coordx'), y: whole('ycoord|coordy'), isDegrees: false },
  { x: word('easting|east|rechtswert'), y: word('northing|north|hochwert'), isDegrees: false },
];

/** In lower case, without accents or a unit in brackets, and with one blank between words. */
function wordsOf(name: string): string {
  return name
    .normalize('NFKD')
    .replace(/\p{M}|[([].*[)\]]/gu, '')
    .replace(/([a-z]{2})(?=[A-Z][a-z]|[XYZ]$)/g, '$1 ')
    .replace(/([a-z])(?=\d)/gi, '$1 ')
    .toLowerCase()
    .replace(/[^\p{L}\d]+/gu, ' ')
    .trim();
}

export function looksLikeShape(text: string): boolean {
  return SHAPE.test(text);
}

/** By its exact name, its name in any case, or its number from 1. Else -1. */
export function columnOf(header: string[], name: string): number {
  const fold = (text: string): string => text.normalize().toLowerCase();
  if (header.includes(name)) return header.indexOf(name);
  const folded = header.map(fold).indexOf(fold(name));
  return folded < 0 && /^[1-9]\d*$/.test(name) && +name <= header.length ? +name - 1 : folded;
}

function pairsOf(header: string[]): Columns[] {
  const names = header.map(wordsOf);
  const pairs: Columns[] = [];
  for (const { x, y, isDegrees } of NAMINGS) {
    const stems = (axis: RegExp): (string | undefined)[] =>
      names.map((name) => (axis.test(name) ? name.replace(axis, '*') : undefined));
    const [xs, ys, zs] = [x, y, word('z')].map(stems);
    for (const [i, stem] of xs.entries()) {
      if (stem === undefined) continue;
      const z = zs.includes(stem) ? [zs.indexOf(stem)] : [];
      for (const j of ys.keys()) if (ys[j] === stem) pairs.push({ axes: [i, j, ...z], isDegrees });
    }
  }
  return pairs;
}

/** Every way to find a geometry under this header. `rows` are some of those below it. */
export function choicesOf(header: string[], rows: string[][], options: FileOptions): Columns[] {
  const { column, x, y, z } = options;
  if (column !== undefined) {
    const shape = columnOf(header, column);
    return shape < 0 ? [] : [{ shape }];
  }
  if (x !== undefined && y !== undefined) {
    const axes = [x, y, ...(z === undefined ? [] : [z])].map((name) => columnOf(header, name));
    if (axes.includes(-1)) return [];
    const [{ x: longitude, y: latitude }] = NAMINGS;
    const [first, second] = axes.map((i) => wordsOf(header[i]));
    return [{ axes, isDegrees: longitude.test(first) && latitude.test(second) }];
  }
  const shapes = [...header.keys()].filter((i) => rows.some((row) => looksLikeShape(row[i] ?? '')));
  return [...shapes.map((shape) => ({ shape })), ...pairsOf(header)];
}

export function namesShape(name: string): boolean {
  return SHAPE_NAME.test(wordsOf(name));
}

/** Whether x is called a latitude and y a longitude. */
export function areNamesSwapped(x: string, y: string): boolean {
  return NAMINGS[0].y.test(wordsOf(x)) && NAMINGS[0].x.test(wordsOf(y));
}

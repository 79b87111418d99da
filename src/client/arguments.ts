/** Turns JavaScript values into the arguments of the SQL functions. */
import { formatParameters } from '../engine/parameters/parameter-syntax.js';
import { invalidParameter } from '../engine/core/errors.js';
import type { Geometry, IndexParameters, Key } from './types.js';

/** The SQL functions number these from 1, in this order. So too the query types. */
const PREDICATES = [
  'intersects',
  'overlap',
  'disjoint',
  'meet',
  'inside',
  'coveredby',
  'contains',
  'covers',
  'equal',
  'area_intersect',
  'lines_cross',
  'common_vertex',
  'common_segment',
  'common_vertex_or_segment',
  'identical',
  'intersects_3d',
] as const;
const QUERY_TYPES = ['selection', 'range', 'point'] as const;

/** Reads "search object PREDICATE indexed object". */
export type Predicate = (typeof PREDICATES)[number];
export type QueryType = (typeof QUERY_TYPES)[number];

function numberOf(what: string, names: readonly string[], name: string): number {
  if (names.includes(name)) return names.indexOf(name) + 1;
  throw invalidParameter(`unknown ${what} "${name}"`, { hint: `Use one of ${names.join(', ')}.` });
}

export function predicateNumber(predicate: Predicate = 'intersects'): number {
  return numberOf('predicate', PREDICATES, predicate);
}

export function queryTypeNumber(type: QueryType = 'selection'): number {
  return numberOf('query type', QUERY_TYPES, type);
}

/** A number beyond 2⁵³ has been rounded already, and would name another row. */
export function exactKey(key: Key): Key {
  if (typeof key !== 'number' || !(Math.abs(key) > Number.MAX_SAFE_INTEGER)) return key;
  throw invalidParameter(`the key ${key} is too large for a number to hold exactly`, {
    hint: 'Give it as a bigint, such as 9007199254740993n.',
  });
}

/** A replacer for JSON.stringify, which writes NaN and holes as null. PostGIS reads null as 0. */
function refuseNonFinite(this: unknown, _key: string, value: unknown): unknown {
  const isHole = Array.isArray(this) && (value === null || value === undefined);
  if (isHole || (typeof value === 'number' && !Number.isFinite(value))) {
    throw invalidParameter(`a GeoJSON coordinate is ${value}`);
  }
  return value;
}

/** PostGIS's input function takes WKT, EWKT, hexadecimal EWKB and GeoJSON. */
export function geometryText(geometry: Geometry): string {
  if (typeof geometry === 'string') return geometry;
  if (ArrayBuffer.isView(geometry)) return Buffer.from(geometry).toString('hex');
  return JSON.stringify(geometry, refuseNonFinite);
}

export function parameterText(parameters: IndexParameters): string {
  const pairs = Object.entries(parameters).filter(([, value]) => value !== undefined);
  for (const [key] of pairs) {
    if (!/^\w+$/.test(key)) throw invalidParameter(`"${key}" is not the name of a parameter`);
  }
  return formatParameters(pairs.map(([key, value]) => [key, String(value)]));
}

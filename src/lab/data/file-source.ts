/** What the readers of data files are given, and what they give. */
import { invalidParameter } from '../../engine/core/errors.js';

/** The keys of an experiment file that say how to read a file. */
export interface FileOptions {
  layer?: string;
  /** The system that the coordinates are in. Nothing is reprojected. */
  srid?: number;
  /** The column of geometries. */
  column?: string;
  key?: string;
  /** A CSV file's columns of coordinates, by name or by number from 1. */
  x?: string;
  y?: string;
  z?: string;
  decimal?: DecimalMark;
}

export const DECIMAL_MARKS = ['point', 'comma'] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

export interface DataFile extends FileOptions {
  /** As the user wrote it. */
  name: string;
  /** Absolute, so that GDAL cannot take it for an option, a URL or a connection string. */
  location: string;
}

export const WGS_84 = 4326;
/** Problems are worded to follow a number of rows. */
export const NO_GEOMETRY = 'without a geometry';
export const UNREADABLE = 'with an unreadable geometry';

export interface FileRow {
  /** Its line, or its number among the features, from 1. */
  place: number;
  key?: string;
  /** Text that PostGIS reads as a geometry. Absent if there is a problem. */
  shape?: string;
  problem?: string;
}

export interface Reader {
  /** What `place` counts. */
  unit: 'line' | 'feature';
  /** 0 if the file does not say. */
  srid: number;
  /** The SRID is only what such files usually have. */
  isSridAssumed: boolean;
  rows: AsyncIterable<FileRow>;
  /** What the user should know. Complete once the rows are read. */
  warnings: string[];
}

/** A text of the file, fit for one line of a message. */
export function excerpt(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

export function noSuchColumn({ name }: DataFile, column: string, columns: string[]): Error {
  return invalidParameter(`"${name}" has no column "${column}"`, {
    hint: `Its columns are ${columns.map(excerpt).join(', ') || 'none'}.`,
  });
}

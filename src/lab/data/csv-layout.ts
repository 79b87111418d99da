/** Finds the separator, the header and the columns of a CSV file from its first lines. */
import type { Options } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import { invalidParameter } from '../../engine/core/errors.js';
import { choicesOf, looksLikeShape, namesShape, type Columns } from './csv-columns.js';
import { excerpt, type DataFile } from './file-source.js';
import { readNumber } from './numbers.js';

/** The first wins a tie, so that a lone column of WKT needs no quotes. */
const SEPARATORS = ['\t', ';', ',', '|'];
const MOST_LINES_ABOVE = 50;
const ROWS_TO_JUDGE = 1000;

export interface Layout {
  separator: string;
  /** The lines up to and including the header. */
  linesAbove: number;
  /** The names are empty if the file has no header. */
  header: string[];
  columns: Columns;
  /** The first rows, but for empty ones. */
  rows: string[][];
}

type Candidate = Omit<Layout, 'columns'> & { choices: Columns[] };

export function dialect(separator: string): Options {
  return {
    delimiter: separator,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    ltrim: true,
  };
}

export function isBlank(fields: string[]): boolean {
  return fields.every((field) => field.trim() === '');
}

function rowsOf(lines: string[], separator: string): string[][] {
  const text = lines.join('\n');
  // The sample may end within quotes, and then the added one closes them.
  const rows = [text, `${text}"`].map((each): string[][] =>
    parse(each, { ...dialect(separator), skip_records_with_error: true }),
  );
  return rows[rows[1].length > rows[0].length ? 1 : 0]
    .filter((row) => !isBlank(row))
    .map((row) => row.map((field) => field.trim()));
}

function isNumber(text = ''): boolean {
  return (readNumber(text, 'point') ?? readNumber(text, 'comma')) !== undefined;
}

function holdsGeometry(row: string[], columns: Columns): boolean {
  if ('shape' in columns) return looksLikeShape(row[columns.shape] ?? '');
  return columns.axes.every((i) => isNumber(row[i]));
}

function followsAsRow(header: string[], fields: string[]): boolean {
  const filled = (row: string[]): number => row.filter(Boolean).length;
  return fields.length === header.length && filled(fields) <= filled(header);
}

/** The last line that names the columns before the first row of data, or else that row itself. */
function candidateFor(lines: string[], separator: string, file: DataFile): Candidate | undefined {
  const rowsFrom = (line: number): string[][] =>
    rowsOf(lines.slice(line, line + ROWS_TO_JUDGE), separator);
  let found: Candidate | undefined;
  let previous: { linesAbove: number; header: string[] } | undefined;
  for (const [i, line] of lines.slice(0, MOST_LINES_ABOVE + 1).entries()) {
    const [fields] = rowsOf([line], separator);
    if (fields === undefined) continue;
    if (found?.choices.some((columns) => holdsGeometry(fields, columns))) break;
    const nameless = { linesAbove: i, header: fields.map(() => '') };
    const isData = choicesOf(nameless.header, [fields], file).some((it) =>
      holdsGeometry(fields, it),
    );
    if (isData && found === undefined) {
      const above = previous?.header.length === fields.length ? previous : nameless;
      const rows = rowsFrom(above.linesAbove);
      return { ...above, separator, rows, choices: choicesOf(above.header, rows, file) };
    }
    if (isData) break;
    // A first row that is bad must be reported, not taken for the header.
    if (previous && followsAsRow(previous.header, fields) && !fields.some(namesShape)) {
      if (found ? fields.some(isNumber) : choicesOf(fields, [], file).length === 0) continue;
    }
    previous = { linesAbove: i + 1, header: fields };
    if (!fields.some(namesShape) && choicesOf(fields, [], file).length === 0) continue;
    const rows = rowsFrom(i + 1);
    const choices = choicesOf(fields, rows, file);
    if (choices.length > 0) found = { ...previous, separator, rows, choices };
  }
  return found;
}

function describe(header: string[], columns: Columns): string {
  const name = (i: number): string => (header[i] ? excerpt(header[i]) : String(i + 1));
  if ('shape' in columns) return `column: ${name(columns.shape)}`;
  return columns.axes.map((i, axis) => `${'xyz'[axis]}: ${name(i)}`).join(', ');
}

function noColumns({ name, column, x, y, z }: DataFile, lines: string[]): Error {
  const first = lines.find((line) => line.trim() !== '');
  if (first === undefined) return invalidParameter(`"${name}" is empty`);
  const wanted = [column, x, y, z].flatMap((it) => (it === undefined ? [] : excerpt(it)));
  const what = wanted.length > 0 ? wanted.join(' and ') : 'coordinates or WKT';
  return invalidParameter(`"${name}" has no columns of ${what}`, {
    detail: `It begins with ${excerpt(first)}.`,
    hint: 'Give "x" and "y", or "column" for WKT, by their names in the header or their numbers from 1. Commas, semicolons, tabs or bars must separate the fields.',
  });
}

export function layoutOf(sample: string, file: DataFile): Layout {
  const lines = sample.split('\n');
  const usable = ({ rows, choices, header }: Candidate): number =>
    rows.filter((row) => choices.some((it) => holdsGeometry(row, it) && fits(row, header, it)))
      .length;
  const cutsEwkt = ({ rows, separator }: Candidate): boolean =>
    separator === ';' && rows.some((row) => row.some((field) => /^srid=\d+$/i.test(field)));
  const candidates = SEPARATORS.flatMap((separator) => candidateFor(lines, separator, file) ?? []);
  // A separator that yields some geometry wins, and then the one with the most columns.
  const [best] = candidates
    .filter((it) => !cutsEwkt(it))
    .sort(
      (a, b) => Math.sign(usable(b)) - Math.sign(usable(a)) || b.header.length - a.header.length,
    );
  if (best === undefined) throw noColumns(file, lines);
  const { choices, ...layout } = best;
  const filled = choices.filter((it) => layout.rows.some((row) => holdsGeometry(row, it)));
  const [columns, ...others] = filled.length > 0 ? filled : choices;
  if (others.length === 0) return { ...layout, columns };
  const ways = [columns, ...others].map((it) => `{${describe(layout.header, it)}}`);
  throw invalidParameter(`"${file.name}" has several columns that could be its geometry`, {
    hint: `Choose by adding one of these beside "file": ${ways.join(' or ')}.`,
  });
}

/** A wrong separator cuts a geometry short. */
function fits(row: string[], header: string[], columns: Columns): boolean {
  if (!('shape' in columns)) return true;
  const shape = row[columns.shape];
  const isWhole = shape.split(/[({]/).length === shape.split(/[)}]/).length;
  return isWhole && row.length <= header.length + 1;
}
